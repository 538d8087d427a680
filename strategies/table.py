"""Every strategy, and what the runtime needs to know of it. To add one, write its file and its row here."""

from typing import Any, Literal, NamedTuple


class Traits(NamedTuple):
    home: str  # its module and function, imported when it first runs
    role: Literal["prover", "probe", "analyst"] = "prover"  # what it may publish; see lanes/search.py
    encodes: bool = True  # it uses our encodings and engines
    keeps_structure: bool = False  # it takes global constraints whole, and so waits for no decomposition
    needs_terms: bool = True  # otherwise it runs before any other lane of its worker
    stand_in: str | None = None  # it may have nothing to do; this strategy then keeps its worker busy
    instead_of_a_second: str | None = None  # a second such lane would only repeat the first
    without_symmetry: str | None = None  # it works from the symmetries that are found; this runs if none are sought
    leads: bool = False  # it needs no encoding, so on a large model it goes first
    threads: bool = False  # it can use many cores at once
    teams: bool = False  # it trades learned clauses with its replicas, which takes the engine that it names
    row: str | None = None  # of the table of shares, if not its own name's
    duty: Literal["symmetry", "cubes", "start"] | None = None  # users do not choose it: it is dealt for this duty
    settings: dict[str, Any] | None = None  # of the lane that does the duty


_LOCAL = Traits("local.lane.local", "probe", False, keeps_structure=True, stand_in="lns", leads=True, row="anneal")

TRAITS = {
    "hillclimbing": Traits("hillclimbing.hillclimbing"),
    "weighting": Traits("weighting.weighting"),
    "lexicographic": Traits("lexicographic.lexicographic"),
    "levelwise": Traits("levelwise.levelwise"),
    "core": Traits("proofs.core.core_guided"),
    "assist": Traits("proofs.core.assist", stand_in="lns"),
    "team": Traits("proofs.team.team", teams=True),
    "narrow": Traits("levelwise.levelwise", row="narrow"),  # only a name; its row keeps it apart for `without`
    "z3": Traits("external.z3_optimize.z3_optimize", encodes=False, instead_of_a_second="lexicographic"),
    "cpsat": Traits("external.cpsat.cpsat", encodes=False, keeps_structure=True, threads=True),
    "lp": Traits("linear.lp.lp", encodes=False, stand_in="lns", instead_of_a_second="lexicographic"),
    "shortage": Traits("linear.shortage.shortage", encodes=False, keeps_structure=True, stand_in="levelwise"),
    "rounding": Traits("linear.rounding.rounding", encodes=False, keeps_structure=True, stand_in="levelwise"),
    "improve": Traits("neighbourhoods.improve.improve", "probe"),
    "lns": Traits("neighbourhoods.lns.lns", "probe"),
    "mip": Traits("linear.mip.mip", "probe", encodes=False, stand_in="lns"),
    "anneal": _LOCAL,
    "tabu": _LOCAL,
    "sequence": Traits("sequences.lane.sequence", "probe", False, keeps_structure=True, stand_in="lns", leads=True),
    "rows": Traits("rows.lane.rows", "probe", encodes=False, keeps_structure=True, stand_in="lns"),
    "patchwork": Traits("neighbourhoods.patchwork.patchwork", "probe"),
    "imposed": Traits("symmetry.imposed.imposed", "probe", stand_in="lns", without_symmetry="lns"),
    "sketch": Traits("neighbourhoods.sketch.sketch", "probe", encodes=False, needs_terms=False, duty="start"),
    "detect": Traits(
        "symmetry.detection.detect", "analyst", encodes=False, duty="symmetry", settings={"share": 2.0, "delay": 0.01}
    ),
    "conquer": Traits(
        "proofs.conquer.conquer", "analyst", duty="cubes", settings={"engine": "minisat", "boosted": True}
    ),
}
STRATEGIES = tuple(name for name, traits in TRAITS.items() if traits.duty is None)

# The lane that takes least memory: one level at a time, no literal for each value, and a plain engine.
LEAN = "levelwise", "log", "minisat"
