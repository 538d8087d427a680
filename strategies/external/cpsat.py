"""CP-SAT as a lane, a level at a time. Its linear relaxation with cuts makes arguments that clauses cannot.

It takes no news while it runs, so it is started again only when its question is moot, or it has fallen far behind.
Its proofs count only on the numbers that `CpSatModel` trusts; on larger ones, LevelWise takes over where it says that
it has finished. Its presolve has called small models infeasible that are not, so that counts only if found without.
"""

from __future__ import annotations

from contextlib import closing
from math import floor
from typing import NamedTuple

from portfolio.encoders.cpsat.model import CpSatModel
from portfolio.encoders.presolve.features import Character, character
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.search import Prover, Steps
from portfolio.strategies.levelwise import levelwise

from .cpsat_hosts import Event, InProcess, InWorker


class _Mix(NamedTuple):
    searches: tuple[str, ...]  # CP-SAT's subsolvers. Each has a thread, and one more thread is for its neighbourhoods
    all_levels: bool = False  # it goes on to weaker levels when a stronger one stalls


_LINEAR, _PLAIN = ("max_lp",), ("no_lp",)
# By the model's character and the lane's seed: the first lane proves, and the second finds.
_MIXES: dict[Character, tuple[_Mix, _Mix]] = {
    "times": (_Mix(("core", "default_lp")), _Mix(_PLAIN, all_levels=True)),
    "amounts": (_Mix(("core", "default_lp")), _Mix(_PLAIN, all_levels=True)),
    "shop": (_Mix(_PLAIN), _Mix(_PLAIN, all_levels=True)),
    "tours": (_Mix(_LINEAR), _Mix(("default_lp",), all_levels=True)),
    "choices": (_Mix(_LINEAR), _Mix(("quick_restart_no_lp", "reduced_costs"), all_levels=True)),
    "prices": (_Mix(_LINEAR), _Mix(_LINEAR, all_levels=True)),
    "clauses": (_Mix(_LINEAR), _Mix(("core", "reduced_costs"), all_levels=True)),
}
_NEED_AN_OBJECTIVE = ("core", "reduced_costs", "pseudo_costs")
_FURTHER_MIXES = _Mix(("pseudo_costs", "quick_restart")), _Mix((), all_levels=True)
# Two parts of its presolve lose optima: dominance, on any sum with a gap in its range, and inclusion, on large sums.
_SOUND = "keep_all_feasible_solutions_in_presolve:true presolve_inclusion_work_limit:0"
_ALWAYS = f"catch_sigint_signal:false absolute_gap_limit:0 {_SOUND}"
_LIGHT_PRESOLVE = "max_presolve_iterations:1 cp_model_probing_level:0 symmetry_level:0"
_AS_ANNOTATED = "num_workers:1 search_branching:FIXED_SEARCH linearization_level:0 max_deterministic_time:0.5"
_MANY_TERMS = 8  # of an objective; with fewer, cores have nothing to work on
_LONG = 8.0  # seconds, after which a new start can afford the whole presolve
_BULKY = 500_000  # bytes of a model whose presolve, which takes one thread, would keep many others waiting
_PATIENCE, _GROWTH = 0.5, 1.5  # seconds without a gain before a new start is considered, and their growth with each
_THREADED_PATIENCE, _THREADED_PART = 10.0, 0.4  # with many threads: so many seconds, or this part of the time left
_TRIAL, _TRIAL_PER_BYTE = 4.0, 2e-6  # seconds for a first solution of its own, and more for a long model


def cpsat(search: Prover) -> Steps[None]:
    threaded, kind = search.spec.threads > 1, character(search.structured)
    mix = _Mix((), all_levels=True) if threaded else (*_MIXES[kind], *_FURTHER_MIXES)[search.spec.seed % 4]
    if kind == "shop" and not mix.all_levels and any(domain.size == 2 for domain in search.structured.domains):
        mix = _Mix(("default_lp",))  # where steps choose machines, the bound comes from sharing out the work
    branching = search.hierarchy.branching if mix.all_levels else []
    if branching and not threaded:  # the author's order of search often has a good solution at once
        mix = mix._replace(searches=("fixed", *mix.searches[:1]))
    search.preparing = True
    with closing(InWorker(search) if search.repeatable else InProcess(search)) as host:
        yield None  # the coordinator should know of the process before anything takes long
        name = "annotated cpsat" if branching else "cpsat"
        model = yield from search.shelved(name, lambda: CpSatModel(search.structured, branching))
        host.load(model.text)
        yield None
        search.preparing = False
        yield from _Questions(search, model, host, mix).ask_all()
    if not search.known.closed and not threaded:
        yield from levelwise(search)


class _Questions:
    def __init__(self, search: Prover, model: CpSatModel, host: InProcess | InWorker, mix: _Mix):
        self._search, self._known, self._model, self._host = search, search.known, model, host
        self._mix, self._threads = mix, search.spec.threads
        self._dives = mix.searches in (_LINEAR, _PLAIN) and not mix.all_levels
        self._presolve, self._patience, self._starts = True, _PATIENCE, 0
        if self._threads > 1:
            self._patience = max(_PATIENCE, min(_THREADED_PATIENCE, _THREADED_PART * search.time_left()))
        self._optima: dict[Dos, int] = {}  # of the next level, where the stronger ones reach these values
        self._trial = _TRIAL + _TRIAL_PER_BYTE * len(model.text)

    def ask_all(self) -> Steps[None]:
        """Until the bounds meet, or CP-SAT has a proof that cannot be trusted."""
        known, level = self._known, 0
        while not known.closed:
            settled = known.settled
            if settled in self._optima:
                if not self._model.trusted:
                    return
                self._search.bound(known.scale.greatest((*settled, self._optima.pop(settled))))
                continue
            held = self._next(level)
            status = yield from self._ask(held)
            level = len(held) + 1 if status in ("OPTIMAL", "STALLED") else len(held)
            if status == "INFEASIBLE":
                if not self._model.trusted or not self._presolve and known.best:
                    return
                if not self._presolve:
                    self._search.bound(None)
                self._presolve = False
            yield None

    def _next(self, level: int) -> Dos:
        """The values to hold, for the first level from there on that could gain; or for the first that is open."""
        lower, ceiling = self._known.lower or (), self._known.scale.ceiling
        for k in range(max(level, len(self._known.settled)), len(lower) if self._mix.all_levels else 0):
            if lower[k] < self._optima.get(lower[:k], ceiling[k]):
                return lower[:k]
        return self._known.settled

    def _settings(self, level: int) -> str:
        searches = self._mix.searches
        if self._model.terms_in(level) < _MANY_TERMS:
            unfit = ("core",) if self._model.terms_in(level) else _NEED_AN_OBJECTIVE
            searches = tuple(name for name in searches if name not in unfit) or (_PLAIN if searches else ())
        words = [_ALWAYS, f"random_seed:{(self._search.spec.seed + 7 * self._starts) % 2**31}"]
        if not self._presolve:
            words.append("cp_model_presolve:false")
        elif self._host.seconds < _LONG and (self._threads == 1 or len(self._model.text) > _BULKY):
            words.append(_LIGHT_PRESOLVE)
        if self._threads > 1:  # it knows best what to run on so many
            return " ".join([*words, f"num_workers:{self._threads}"])
        if "fixed" in searches and not self._starts:
            return " ".join([*words, _AS_ANNOTATED])
        if self._search.repeatable:
            return " ".join([*words, f"num_workers:1 linearization_level:2 max_deterministic_time:{self._patience}"])
        if self._dives:  # others find the solutions, so all its time goes to the proof
            return " ".join([*words, f"num_workers:1 linearization_level:{2 * (searches == _LINEAR)}"])
        if not searches and self._known.best and self._model.terms_in(level):
            return " ".join([*words, "num_workers:2 use_lns_only:true"])
        words += [f"num_workers:{max(1, len(searches)) + 1} num_full_subsolvers:{max(1, len(searches))}"]
        return " ".join([*words, *[f'subsolvers:"{name}"' for name in searches]])

    def _ask(self, held: Dos) -> Steps[str]:
        """One run, on the level after those that are held. Returns CP-SAT's status, or why the run was left."""
        known, host = self._known, self._host
        # An early solution would only lead it away from the relaxation's.
        fresh = not self._starts and (self._dives and self._mix.searches == _LINEAR or "fixed" in self._mix.searches)
        hint = self._model.hint(known.best.values) if known.best and not fresh else ""
        host.ask(self._model.question(held, self._bounds(held)), hint, self._settings(len(held)))
        self._starts += 1
        self._own: int | None = None  # the `dos` of its best solution in this run, and its bound
        self._limit: int | None = None
        gained = began = host.seconds
        first: float | None = None  # what a new start costs
        while True:
            before, limit = self._own, self._limit
            if status := self._read(held, host.turn()):
                self._patience *= 2 if status in ("FEASIBLE", "UNKNOWN") else 1
                return status
            if self._own != before:
                gained, first = host.seconds, first or host.seconds - began
            if self._limit != limit and self._threads > 1 and first:  # a new start would cost a proof under way
                began = gained = host.seconds
            yield None
            if known.closed or len(known.settled) > len(held) or (known.lower or ())[: len(held)] > held:
                return "MOOT"
            if host.seconds - began > self._patience + 3 * (first or _PATIENCE) and self._is_behind(len(held)):
                self._patience *= _GROWTH
                return "BEHIND"
            stalled = first is not None and host.seconds - gained > self._patience + first
            if stalled and self._next(len(held) + 1) != held:
                self._patience *= _GROWTH if self._next(len(held) + 1) == known.settled else 1
                return "STALLED"

    def _bounds(self, held: Dos) -> tuple[int | None, int | None]:
        """What is known of the next level. One thread goes without, since it finds its way by poorer solutions."""
        lower, upper, level = self._known.lower or (), self._known.upper or (), len(held)
        if self._threads == 1 or level >= len(lower) or lower[:level] != held:
            return None, None
        return lower[level] if self._starts else None, upper[level] if upper[:level] == held else None

    def _is_behind(self, level: int) -> bool:
        """A proof under way is worth more than a somewhat better solution to start from."""
        lower = self._known.lower
        if lower is None or self._own is None or level == len(lower):
            in_time = self._dives and self._host.seconds < self._trial
            return lower is not None and self._own is None and not in_time
        if self._mix.all_levels and self._threads == 1 or self._limit is None:
            return lower[level] > self._own
        return lower[level] - self._own > max(1, self._limit - lower[level])

    def _read(self, held: Dos, events: list[Event]) -> str | None:
        """Publish what one turn has brought. Returns the status, if the run is over."""
        search, known, level, latest = self._search, self._known, len(held), dict(events)
        has_level = level < len(known.scale.ceiling)
        if "solution" in latest:
            score = search.offer(self._model.read(latest["solution"]))
            if not score.feasible:
                raise RuntimeError("CP-SAT gave a solution that breaks a required constraint")
            self._own = score.dos[level] if has_level else 0
        if "bound" in latest and has_level:
            self._limit = self._model.dos(level, floor(latest["bound"]))
        status, _, information = latest.get("end", (None, 0, ""))
        if status == "MODEL_INVALID":
            raise OverflowError(f"CP-SAT refused the model: {information[:200]}")
        if status == "OPTIMAL" and has_level and self._own is not None:
            self._optima[held] = self._limit = self._own
        if self._own is not None and self._limit is not None and self._model.trusted and known.lower:
            if known.lower[: level + 1] > (*held, self._limit) and known.lower[:level] == held:
                raise RuntimeError("CP-SAT gave a bound that a solution contradicts")
            if known.settled[:level] == held:
                search.bound(known.scale.greatest((*held, self._limit)))
        return str(status) if status else None
