"""CP-SAT as a lane, a level at a time. Its linear relaxation with cuts makes arguments that clauses cannot.

It takes no news while it runs, so it is started again only when its question is moot, or it has fallen far behind.
Its proofs count only on the numbers that `CpSatModel` trusts; on larger ones, LevelWise takes over where it says that
it has finished. Its presolve has called small models infeasible that are not, so that counts only if found without.
"""

from __future__ import annotations

from contextlib import closing
from math import floor, inf
from typing import NamedTuple

from portfolio.encoders.cpsat.model import CpSatModel
from portfolio.encoders.terms.character import Character, bulk, character
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.search import Prover, Steps
from portfolio.strategies.levelwise import levelwise

from .cpsat_hosts import Event, InProcess, InWorker


class _Mix(NamedTuple):
    searches: tuple[str, ...]  # CP-SAT's subsolvers. Each has a thread, and one more thread is for its neighbourhoods
    worth: float = 1.0  # a factor on the lane's share
    roams: bool = False  # it goes on to weaker levels when a stronger one stalls


_LINEAR, _PLAIN = ("max_lp",), ("no_lp",)
# By the model's character and the lane's seed: the first lane proves, and the second finds.
_MIXES: dict[Character, tuple[_Mix, _Mix]] = {
    "times": (_Mix(("core", "default_lp"), 2.5), _Mix(("no_lp",), 2.5, roams=True)),
    "shop": (_Mix(_PLAIN, 25.0), _Mix(("no_lp",), 2.5, roams=True)),
    "tours": (_Mix(_LINEAR, 4.0), _Mix(("default_lp",), 1.5, roams=True)),
    "choices": (_Mix(_LINEAR), _Mix(("quick_restart_no_lp", "reduced_costs"), roams=True)),
    "prices": (_Mix(_LINEAR, 4.0), _Mix(_LINEAR, 1.5, roams=True)),
    "clauses": (_Mix(_LINEAR), _Mix(("core", "reduced_costs"), roams=True)),
}
_FURTHER_MIXES = _Mix(("pseudo_costs", "quick_restart")), _Mix((), roams=True)
# Two parts of its presolve lose optima: dominance, on any sum with a gap in its range, and inclusion, on large sums.
_SOUND = "keep_all_feasible_solutions_in_presolve:true presolve_inclusion_work_limit:0"
_ALWAYS = f"catch_sigint_signal:false absolute_gap_limit:0 {_SOUND}"
_LIGHT_PRESOLVE = "max_presolve_iterations:1 cp_model_probing_level:0 symmetry_level:0"
_AS_ANNOTATED = "num_workers:1 search_branching:FIXED_SEARCH linearization_level:0 max_deterministic_time:0.5"
_MANY_TERMS = 8  # of an objective; with fewer, cores have nothing to work on
_LONG = 8.0  # seconds, after which a new start can afford the whole presolve
_PATIENCE, _GROWTH = 0.5, 1.5  # seconds without a gain before a new start is considered, and their growth with each
_TRIAL, _TRIAL_PER_BYTE = 1.5, 6e-7  # seconds in which to show what it can do, and more for a long model
_LEADING, _TRYING, _CLOSE, _TRAILING = 3.0, 1.5, 0.5, 0.4  # factors on its share
_BULKY, _WAIT = 15_000, 5e-5  # among many choices it is slow to start, so it gives way: terms, and seconds for each
_LARGE, _LARGE_WAIT = 60_000, 1e-5  # constraints, and seconds for each: `core` has a first solution without terms
_LEAST_WORTH, _GUIDED_WORTH = 0.1, 2.5
_WORTHWHILE = 0.02  # of the gap, by which it must move the bounds to count as helping
_NEAR = 30  # with a smaller gap our own provers may well finish first


def cpsat(search: Prover) -> Steps[None]:
    if len(search.hierarchy.constraints) > _LARGE:
        search.rest = _LARGE_WAIT * len(search.hierarchy.constraints)
        yield None
    kind = character(search.structured)
    mix = (*_MIXES[kind], *_FURTHER_MIXES)[search.spec.seed % 4]
    branching = search.hierarchy.branching if mix.roams else []
    if branching:  # the author's order of search often has a good solution at once
        mix = mix._replace(searches=("fixed", *mix.searches[:1]), worth=max(mix.worth, _GUIDED_WORTH))
    elif kind == "choices":
        search.rest = _WAIT * (size := bulk(search.structured))
        mix = mix._replace(worth=max(_LEAST_WORTH, mix.worth / (1 + (size / _BULKY) ** 2)))
    search.urge = mix.worth * (_LEADING if branching else 1)
    yield None
    with closing(InWorker(search) if search.repeatable else InProcess(search)) as host:
        yield None  # the coordinator should know of the process before anything takes long
        model = CpSatModel(search.structured, branching)
        host.load(model.text)
        mix = mix if model.trusted or mix.roams else mix._replace(worth=_LEAST_WORTH)
        yield from _Questions(search, model, host, mix).ask_all()
    if not search.known.closed:
        search.urgency, search.urge, search.preparing = None, _TRAILING / 2, False
        yield from levelwise(search)


class _Questions:
    def __init__(self, search: Prover, model: CpSatModel, host: InProcess | InWorker, mix: _Mix):
        self._search, self._known, self._model, self._host = search, search.known, model, host
        self._mix = mix
        self._dives = mix.searches in (_LINEAR, _PLAIN) and not mix.roams
        self._presolve, self._patience, self._starts = True, _PATIENCE, 0
        self._optima: dict[Dos, int] = {}  # of the next level, where the stronger ones reach these values
        self._helped: float | None = None  # when it last moved a bound, by its own time
        self._trial = (_TRIAL + _TRIAL_PER_BYTE * len(model.text)) * min(max(1.0, mix.worth), 4.0)
        self._closed = 0.0  # of the gap, since then
        search.urgency = self._urgency

    def _urgency(self, _: float) -> float:
        now = self._host.seconds
        self._search.preparing = now < self._trial and self._known.gap > _NEAR
        if "fixed" in self._mix.searches and self._starts <= 1 and not self._known.best:
            return self._mix.worth * _LEADING
        if self._helped is not None and now < self._trial + 2 * self._helped:
            return self._mix.worth * _LEADING
        return self._mix.worth * (_TRAILING if now > self._trial else _TRYING if self._known.gap > _NEAR else _CLOSE)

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
        for k in range(max(level, len(self._known.settled)), len(lower) if self._mix.roams else 0):
            if lower[k] < self._optima.get(lower[:k], ceiling[k]):
                return lower[:k]
        return self._known.settled

    def _settings(self, level: int) -> str:
        searches = self._mix.searches
        if self._model.terms_in(level) < _MANY_TERMS:
            searches = tuple(name for name in searches if name != "core")
        words = [_ALWAYS, f"random_seed:{(self._search.spec.seed + 7 * self._starts) % 2**31}"]
        if not self._presolve:
            words.append("cp_model_presolve:false")
        elif self._host.seconds < _LONG:
            words.append(_LIGHT_PRESOLVE)
        if "fixed" in searches and not self._starts:
            return " ".join([*words, _AS_ANNOTATED])
        if self._search.repeatable:
            return " ".join([*words, f"num_workers:1 linearization_level:2 max_deterministic_time:{self._patience}"])
        if self._dives:  # others find the solutions, so all its time goes to the proof
            return " ".join([*words, f"num_workers:1 linearization_level:{2 * (searches == _LINEAR)}"])
        if not searches and self._known.best:
            return " ".join([*words, "num_workers:2 use_lns_only:true"])
        words += [f"num_workers:{max(1, len(searches)) + 1} num_full_subsolvers:{max(1, len(searches))}"]
        return " ".join([*words, *[f'subsolvers:"{name}"' for name in searches]])

    def _ask(self, held: Dos) -> Steps[str]:
        """One run, on the level after those that are held. Returns CP-SAT's status, or why the run was left."""
        known, host = self._known, self._host
        # An early solution would only lead it away from the relaxation's.
        fresh = not self._starts and (self._dives and self._mix.searches == _LINEAR or "fixed" in self._mix.searches)
        hint = self._model.hint(known.best.values) if known.best and not fresh else ""
        host.ask(self._model.question(held), hint, self._settings(len(held)))
        self._starts += 1
        self._own: int | None = None  # the `dos` of its best solution in this run, and its bound
        self._limit: int | None = None
        gained = began = host.seconds
        first: float | None = None  # what a new start costs
        while True:
            before = self._own
            if status := self._read(held, host.turn()):
                self._patience *= 2 if status in ("FEASIBLE", "UNKNOWN") else 1
                return status
            if self._own != before:
                gained, first = host.seconds, first or host.seconds - began
            yield None
            if known.closed or len(known.settled) > len(held) or (known.lower or ())[: len(held)] > held:
                return "MOOT"
            if host.seconds - began > self._patience + 3 * (first or self._patience) and self._is_behind(len(held)):
                self._patience *= _GROWTH
                return "BEHIND"
            stalled = first is not None and host.seconds - gained > self._patience + first
            if stalled and self._next(len(held) + 1) != held:
                self._patience *= _GROWTH if self._next(len(held) + 1) == known.settled else 1
                return "STALLED"

    def _is_behind(self, level: int) -> bool:
        """A proof under way is worth more than a somewhat better solution to start from."""
        lower = self._known.lower
        if lower is None or self._own is None or level == len(lower):
            in_time = self._dives and self._host.seconds < self._trial
            return lower is not None and self._own is None and not in_time
        if self._mix.roams or self._limit is None:
            return lower[level] > self._own
        return lower[level] - self._own > max(1, self._limit - lower[level])

    def _read(self, held: Dos, events: list[Event]) -> str | None:
        """Publish what one turn has brought. Returns the status, if the run is over."""
        search, known, level, latest = self._search, self._known, len(held), dict(events)
        best, gap, has_level = known.best, known.gap, level < len(known.scale.ceiling)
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
        self._closed += 0 if gap == known.gap else abs(1 - known.gap / gap) if gap < inf else 1
        if known.best is not best or self._closed > _WORTHWHILE:
            self._closed = 0.0
            self._helped = self._host.seconds
        return str(status) if status else None
