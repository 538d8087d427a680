"""Makes a certificate after the race. Several ways to prove it run side by side, and the first to end counts."""

from __future__ import annotations

import ctypes
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from time import monotonic, sleep
from typing import Any, NamedTuple

from portfolio.encoders.cnf.encodings import misfit
from portfolio.encoders.sat.engines import Answer, Engine
from portfolio.encoders.sat.listing import Listing
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.limits import allow_nesting
from portfolio.hierarchy.scoring.score import Dos, Values
from portfolio.hierarchy.scoring.snapshot import Snapshot
from portfolio.installation import PACKAGE
from portfolio.result import Result, Status
from portfolio.runtime.stopping import Stopper
from portfolio.runtime.workers.machine import usable_cores
from portfolio.saved.files import Path
from portfolio.version import __version__

from . import lrat
from .checking import FORMAT, MANIFEST, SOLUTION, VARIABLES, VERSION, WITNESS, digest_of
from .claims import Claim, claims
from .cores import find_cores

LIMIT = 60.0  # seconds, unless another is given
_WAYS = [(encoding, by_cores) for encoding in ("hybrid", "order", "direct", "log") for by_cores in (True, False)]
_OURS = re.compile(r"\d+\.(cnf|lrat)|" + "|".join(map(re.escape, (MANIFEST, SOLUTION, VARIABLES, WITNESS))))
_SLICE = 20_000  # conflicts
_PROOF_BYTES = 2 << 30  # a longer proof could not be checked in memory


class _Job(NamedTuple):
    snapshot: Snapshot
    values: Values | None
    dos: Dos | None
    manifest: dict[str, Any]
    solution: dict[str, Any] | None


def guard_folder(path: Path) -> None:
    """It must be new, empty, or hold an earlier certificate and nothing else."""
    name = os.fspath(path)
    try:
        found = os.listdir(name) if os.path.lexists(name) else []
        if found:
            with suppress(OSError), open(os.path.join(name, MANIFEST), "rb") as file:
                found = (
                    [each for each in found if not _OURS.fullmatch(each)]
                    if FORMAT.encode() in file.read(200)
                    else found
                )
        if found:
            raise InputError(f"the folder holds something else, such as {min(found)!r}; give a new or empty one", name)
        os.rmdir(tempfile.mkdtemp(dir=os.path.dirname(os.path.abspath(name))))
    except OSError as failure:
        raise InputError(f"cannot write a certificate there: {failure.strerror}", name) from None


def _refutation(claim: Claim, path: str, parent: int) -> list[bytes]:
    engine = Engine("cadical")
    with open(path, "w+b") as file:
        engine.trace(file)
        engine.add(claim.clauses, 0)
        while (answer := engine.solve([], _SLICE)) is Answer.UNDECIDED:
            if os.getppid() != parent or os.path.getsize(path) > _PROOF_BYTES:
                raise SystemExit("the proof grew too long")
        if answer is Answer.YES:
            raise SystemExit(f"it is not true that {claim.text}; please report this")
        ctypes.CDLL(None).fflush(None)
        file.seek(0)
        return lrat.needed_lines(file.read())


def _write(job: _Job, encoding: str, by_cores: bool, folder: str, parent: int) -> None:
    def put(name: str, content: Any) -> None:
        with open(os.path.join(folder, name), "wb") as file:
            file.write(content if isinstance(content, bytes) else json.dumps(content).encode() + b"\n")

    snapshot, proofs = job.snapshot, list[dict[str, str]]()
    listing, cores = Listing(snapshot, encoding), [list[Any]() for _ in snapshot.levels]
    if by_cores and job.dos:
        cores = list(map(list, find_cores(Listing(snapshot, encoding).formula, job.dos)))
    for number, claim in enumerate(claims(listing, [level.name for level in snapshot.levels], job.dos, cores)):
        proofs.append({"formula": f"{number}.cnf", "proof": f"{number}.lrat", "claim": claim.text})
        lines = _refutation(claim, os.path.join(folder, f"{number}.lrat"), parent)
        lrat.check(claim.clauses, lines)
        put(f"{number}.cnf", claim.dimacs())
        put(f"{number}.lrat", b"\n".join(lines) + b"\n")
    put(VARIABLES, listing.meanings())
    if job.values is not None:
        formula = listing.formula
        fixing = [literal for pair in enumerate(job.values) for literal in formula.encoder.fixing(*pair)]
        if formula.solve(fixing, 1 << 30) is not Answer.YES:
            raise SystemExit("the encoding does not admit the solution; please report this")
        put(WITNESS, formula.engine.model()[: formula.cnf.variables])
        put(SOLUTION, job.solution)
    put(MANIFEST, job.manifest | {"encoding": encoding, "proofs": proofs, "cores": cores})


def main(stored: str, way: str, folder: str, parent: str) -> None:
    allow_nesting()
    with open(stored, "rb") as file:
        _write(pickle.load(file), *_WAYS[int(way)], folder, int(parent))
    os._exit(0)


def _race(job: _Job, scratch: str, workers: int, deadline: float, stopper: Stopper) -> tuple[str | None, str]:
    """The folder of the way that ended first, or else the cause."""
    allow_nesting()
    with open(stored := os.path.join(scratch, "job"), "wb") as file:
        pickle.dump(job, file)
    ways = [
        n
        for n, (encoding, by_cores) in enumerate(_WAYS)
        if (job.dos or not by_cores) and not misfit(job.snapshot, encoding)
    ]
    paths = [os.path.dirname(PACKAGE), *filter(os.path.isabs, sys.path)]
    program = f"import sys; sys.path[:] = {paths!r}; from {__name__} import main; main(*sys.argv[1:])"
    running: dict[str, subprocess.Popen[bytes]] = {}
    cause = ""
    try:
        while (ways or running) and monotonic() < deadline and not stopper.interrupted:
            if ways and len(running) < workers:
                os.mkdir(folder := os.path.join(scratch, str(ways[0])))
                command = [sys.executable, "-P", "-c", program, stored, str(ways.pop(0)), folder, str(os.getpid())]
                with open(folder + ".log", "wb") as log:
                    running[folder] = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
                continue
            sleep(0.01)
            for folder in [folder for folder, process in running.items() if process.poll() is not None]:
                if running.pop(folder).returncode == 0:
                    return folder, ""
                with open(folder + ".log", errors="replace") as text:
                    cause = (text.read().strip().splitlines() or ["its process was ended"])[-1]
                if "please report" in cause:
                    return None, cause
                shutil.rmtree(folder)
    finally:
        for process in running.values():
            process.kill()
            process.wait()
    return None, "it was interrupted" if stopper.interrupted else "its time ran out" if ways or running else cause


def _install(made: str | None, folder: str) -> None:
    """An earlier certificate goes in any case, lest it be taken for this result's."""
    guard_folder(folder)
    for name in sorted(os.listdir(folder), key=MANIFEST.__eq__) if os.path.isdir(folder) else ():
        os.remove(os.path.join(folder, name))
    if made:
        os.makedirs(folder, exist_ok=True)
        for name in sorted(os.listdir(made), key=MANIFEST.__ne__):
            shutil.move(os.path.join(made, name), os.path.join(folder, name))


def certify(result: Result, path: Path, limit: float | None, workers: int | None, stopper: Stopper) -> None:
    snapshot, folder, made = result.snapshot, os.path.abspath(path), None
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        result.notices += ("no certificate was written, as nothing was proved",)
        return
    cause = "certificates do not cover tolerances" if snapshot.tolerances else "some bounds are only assumed"
    manifest = {"format": FORMAT, "version": VERSION, "release": __version__, "model": digest_of(snapshot)}
    manifest |= {"status": result.status.value, "cost": None if result.cost is None else list(map(str, result.cost))}
    job = _Job(snapshot, result.values, result.score and result.score.dos, manifest, result.assignment)
    try:
        with tempfile.TemporaryDirectory(prefix=".certificate-", dir=os.path.dirname(folder)) as scratch:
            if not snapshot.tolerances and not snapshot.provisional:
                deadline = monotonic() + (LIMIT if limit is None else limit)
                made, cause = _race(job, scratch, max(2, workers or usable_cores()), deadline, stopper)
            _install(made, folder)
    except (OSError, InputError) as failure:
        made, cause = None, str(failure)
    result.certified = made is not None
    result.notices += () if made else (f"{result.status}, not certified: {cause}",)
