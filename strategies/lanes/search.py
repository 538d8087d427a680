"""The ways in which a strategy meets its engine.

A `Probe` can publish solutions and nothing else, so a strategy that restricts the search cannot claim a bound.
A `Prover` also turns a refuted question into an upper bound.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from functools import cached_property
from random import Random
from time import sleep
from typing import TYPE_CHECKING, TypeVar, cast

from portfolio.encoders.presolve.features import Features
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat.engines import Answer
from portfolio.encoders.sat.formula import Formula
from portfolio.encoders.terms.packing import Rows
from portfolio.hierarchy.model import Hierarchy
from portfolio.hierarchy.scoring.score import Dos, Score, Values

from .facts import Bound, Core, Cores, CubeOutcome, Learned, Solution, Symmetry
from .ledger import Ledger
from .spec import LaneSpec
from .workbench import Workbench

if TYPE_CHECKING:
    from portfolio.encoders.sat.trade import Trade

T = TypeVar("T")
# A strategy yields whenever it could be put aside; True means that it has nothing to do until there is news.
Steps = Generator[bool | None, None, T]

SLICE = 500  # conflicts
_FIRST_NAP, _LONGEST_NAP = 2e-4, 0.02  # seconds
_PRECEDENCE = 0.2  # seconds, for the worker that has the terms
_CLAUSE_SECONDS = 4e-6


class Probe:
    def __init__(self, bench: Workbench, spec: LaneSpec):
        self._bench, self.spec, self.known = bench, spec, bench.known
        self.random = Random(spec.seed)
        self.lazy_levels = False  # set before the first question, to encode each level only when it is reached
        self.model: list[int] = []
        self.found: tuple[Values, Score] | None = None  # the last model, which may be no better than the best
        self.question: Dos | None = None  # the `dos` that it is trying to reach, for the display
        self.slice = SLICE  # conflicts between yields; a worker that must answer quickly lowers it
        self.preparing = False  # it cannot have results yet, as while its clauses are being built
        self.helpers = bench.helpers
        self.elsewhere = 0.0  # seconds for which it has lent its core to such a helper
        self.suspend: Callable[[], None] | None = None  # stops such a helper, if it goes on between turns
        self.repeatable, self.time_left, self.company = bench.repeatable, bench.time_left, bench.company
        self.nominate, self.shelf = bench.nominate, bench.shelf
        self._past_work, self._nap = 0.0, _FIRST_NAP
        self._reset()

    def _reset(self) -> None:
        self._cores = self._fixed = 0
        self._counted: set[int] = set()  # the fixed levels that only a counter holds, until their cores come
        self._guide: Values | None = None
        self._broken: Symmetry | None = None
        self._partial = False  # whether some solutions are ruled out for being symmetric to others
        self._boost: Cores | None = None

    @cached_property
    def formula(self) -> Formula:
        spec, blueprint = self.spec, self._bench.blueprint(self.spec.encoding)
        formula = Formula(blueprint, spec.engine, spec.seed, not self.lazy_levels, records=spec.traits.teams)
        if not self.lazy_levels and (self.spec.guided or not formula.engine.keeps_phases):
            formula.set_phases(formula.encoder.literals(formula.lowered.wishes))
        return formula

    def encode(self) -> Steps[None]:
        """Build the clauses in slices, before `formula` would do so at once."""
        blueprint = self._bench.blueprint(self.spec.encoding)
        while (count := blueprint.advance(not self.lazy_levels)) is not None:
            self.charge(_CLAUSE_SECONDS * count)
            self.preparing = True
            yield None
        self.preparing = False

    def restart(self) -> None:
        """Drop the engine, with all that was added to it."""
        self._past_work = self.work()
        vars(self).pop("formula", None)
        self._reset()

    def work(self) -> float:
        return self._past_work + (self.formula.work() if "formula" in vars(self) else 0.0)

    def notice(self, text: str) -> None:
        self._bench.notices.append(text)

    def nap(self) -> None:
        """While something is being made elsewhere. The longer that has taken, the longer the nap."""
        self._nap = min(1.3 * self._nap, _LONGEST_NAP)
        sleep(self._nap)

    def charge(self, seconds: float) -> None:
        """Count work that was done outside the engine."""
        self._past_work += seconds

    @property
    def hierarchy(self) -> Hierarchy:
        return self._bench.hierarchy

    @property
    def lowered(self) -> Lowered:
        return self._bench.lowered

    @property
    def structured(self) -> Lowered:
        return self._bench.structured

    @property
    def features(self) -> Features:
        return self._bench.features

    def shared(self, make: Callable[[Lowered], T]) -> T:
        """What `make` builds from the terms. The lanes of a worker get the same one."""
        if make not in self._bench.shared:
            self._bench.shared[make] = make(self.lowered)
        return cast(T, self._bench.shared[make])

    def shelved(self, name: str, make: Callable[[], T], mapped: bool = False) -> Steps[T]:
        """What one worker of a machine makes of the terms for all. Bulky ones are best not unpacked in a second."""
        if self.features.is_bulky and not self._bench.has_terms:
            sleep(_PRECEDENCE)
        while (found := self._bench.shelf.get(name, make, mapped)) is None:
            self.nap()
            yield None
        return found

    def offer(self, values: Values, base: Values | None = None) -> Score:
        return self._bench.offer(values, base)

    def claim(self, values: Values, dos: Dos) -> None:
        """Offer a solution whose score the lane has counted itself. If scoring is slow, only the board checks that."""
        if self.features.is_bulky:
            self._bench.publish(Solution(values, dos))
        elif not (score := self.offer(values)).feasible or score.dos != dos:
            raise RuntimeError("its own count of a solution differs from the evaluator's")

    def score(self, values: Values) -> Score:
        return self._bench.scorer.score(values)

    def graph(self) -> tuple[Rows, Rows]:
        """Each constraint's variables, and each variable's constraints."""
        return self._bench.graph

    def guide(self, values: Values) -> None:
        """Have the engine try these values first, with every selector true."""
        if values is not self._guide or not self.formula.engine.keeps_phases:
            self._guide, encoder = values, self.formula.encoder
            selectors = [] if self.lazy_levels else encoder.literals(self.formula.lowered.wishes)
            self.formula.set_phases(selectors + encoder.phases(values))

    def fix_settled(self, most: int | None = None) -> int:
        """Demand the optimum of each level on which both bounds agree, up to `most`, and say how many those are."""
        settled = self.known.settled[:most]
        for level in (*sorted(self._counted), *range(self._fixed, len(settled))):
            shared = self.shared_cores(level) if self.spec.boosted else None
            if shared and shared.upper == settled[level]:
                self.adopt_cores(level).demand_upper()
                self._counted.discard(level)
            elif level not in self._counted:
                self.formula.cnf.add((self.formula.at_least(level, settled[level]),))
                self._counted.add(level)
        self._fixed = max(self._fixed, len(settled))
        if self.outdated() and self.known.lower:
            self._boost, ledger = self.shared_cores(self._fixed), self.adopt_cores(self._fixed)
            # One step more than the gap, for the searches that go through solutions just below the best.
            slack = ledger.upper - self.known.lower[self._fixed] + min(ledger.weights.values(), default=0)
            self.formula.restate(self._fixed, ledger.upper, ledger.penalties(slack))
        return self._fixed

    def outdated(self) -> bool:
        """Whether there are better cores to count the first open level by, which `fix_settled` would take in."""
        return self.spec.boosted and self.shared_cores(self._fixed) not in (None, self._boost)

    def shared_cores(self, level: int) -> Cores | None:
        return self.known.proofs.get((level, self.spec.encoding))

    def adopt_cores(self, level: int) -> Ledger:
        shared = self.known.proofs[level, self.spec.encoding]
        self._partial |= shared.symmetric
        ledger = Ledger(self.formula, level, shared.cores)
        if ledger.upper != shared.upper:
            raise AssertionError(f"{self.spec.name} cannot follow the cores of another lane")
        return ledger

    def mark_fixed(self, levels: int) -> None:
        """The strategy has itself demanded the optimum of so many levels."""
        self._fixed = max(self._fixed, levels)

    def _read_news(self) -> None:
        formula = self.formula
        for core in self.known.cores[self._cores :]:
            formula.cnf.add([-formula.encoder.literal(formula.lowered.wishes[wish]) for wish in core.wishes])
        self._cores = len(self.known.cores)
        if self.spec.symmetry and self.known.symmetry:
            self.break_symmetry(self.known.symmetry)

    def break_symmetry(self, symmetry: Symmetry, whole_orbits: bool = False) -> None:
        """Keep only one of each set of symmetric solutions, or at least fewer. Only the first call counts."""
        if self._broken is None:
            from .breaking import break_symmetry, break_wish_orbits

            self._broken, self._partial = symmetry, True
            break_symmetry(self.formula, symmetry)
            if whole_orbits and symmetry.wishes_first:
                break_wish_orbits(self.formula, symmetry)

    def attempt(
        self,
        assumptions: Sequence[int],
        conflicts: int | None = None,
        moot: Callable[[], bool] = bool,
        publish: bool = True,
    ) -> Steps[Answer]:
        """Look for a solution under assumptions, and publish it. Gives up after so many conflicts, or once moot."""
        formula = self.formula
        start = formula.engine.effort()[0]
        while not moot():
            left = self.slice if conflicts is None else start + conflicts - formula.engine.effort()[0]
            if left <= 0:
                break
            self._read_news()
            answer = formula.solve(assumptions, min(self.slice, left))
            if answer is Answer.YES and publish:
                self.model = formula.engine.model()
                values = formula.encoder.read(self.model)
                self.found = values, self.offer(values)
                if not self.found[1].feasible:
                    raise AssertionError(f"{self.spec.name} found a model that breaks a required constraint")
            if answer is not Answer.UNDECIDED:
                return answer
            yield None
        return Answer.UNDECIDED

    def refutes(self, assumptions: Sequence[int], conflicts: int, propagations: int) -> bool:
        """A brief try, for when only a "no" is of use."""
        return self.formula.solve(assumptions, conflicts, propagations) is Answer.NO

    def retire(self) -> Steps[None]:
        """For a strategy that does not suit the hierarchy. It waits, so that its worker knows to do something else."""
        while not self.known.closed:
            yield True

    def approach(self, values: Values) -> Steps[None]:
        """Look for a solution that keeps as many of the values as are quick to keep."""
        encoder, self.found = self.formula.encoder, None
        fixed = [literal for pair in enumerate(values) for literal in encoder.fixing(*pair)]
        for _ in range(100):
            if (yield from self.attempt(fixed, SLICE)) is not Answer.NO or not (core := self.formula.engine.core()):
                break
            fixed = sorted(set(fixed) - set(core))

    def first_solution(self) -> Steps[Answer]:
        """Solve with no demand on the selectors, unless a solution is known or arrives."""
        yield from self.encode()
        if self.known.best is None and self.known.hint is not None:
            yield from self.approach(self.known.hint)
        answer = yield from self.attempt([], moot=lambda: self.known.best is not None or self.known.closed)
        yield None
        return answer


class Prover(Probe):
    def feasibility(self) -> Steps[None]:
        """Every method's first question: failure means that the hierarchy is infeasible."""
        if (yield from self.first_solution()) is Answer.NO:
            self.bound(None)

    def ask(self, target: Dos, demand: int) -> Steps[None]:
        """Does a solution reach the target? `demand` is the literal that says so. Either answer moves a bound."""
        self.question = target
        while self.lazy_levels and self.formula.advance():
            yield None
        if self.spec.guided and self.known.best:
            self.guide(self.known.best.values)
        answer = yield from self.attempt([demand], moot=lambda: self.known.decides(target) or self.outdated())
        if answer is Answer.NO:
            self.bound(self.known.scale.before(target))
        elif answer is Answer.YES and not self.known.decides(target):
            raise AssertionError(f"{self.spec.name} found a model that falls short of {target}")
        yield None

    def bound(self, upper: Dos | None) -> None:
        self._bench.publish(Bound(upper))

    def share_core(self, wishes: Sequence[int]) -> None:
        if not self._partial:  # a core found without some of the solutions does not hold for all
            self._bench.publish(Core(tuple(sorted(wishes))))

    def share_cores(self, level: int, ledger: Ledger) -> None:
        if any(len(core) > 1 for core in ledger.cores):  # otherwise the bound says it all
            self._bench.publish(Cores(level, self.spec.encoding, tuple(ledger.cores), ledger.upper, self._partial))

    def between(self, low: int, high: int) -> int:
        """The value to ask about, above `low` and up to `high`. With the usual aim it is the midpoint, rounded up."""
        aim = self.spec.aim if high - low <= 64 else min(max(self.spec.aim, 1 / 8), 7 / 8)  # never one step at a time
        share, whole = float(aim).as_integer_ratio()
        return max(low + 1, low - (low - high) * share // whole)

    def gap(self) -> tuple[Dos, Dos] | None:
        """The lower and the upper bound, while there is a solution and they differ."""
        known = self.known
        return None if known.closed or known.best is None or known.upper is None else (known.best.dos, known.upper)


class Teammate(Prover):
    """Its formula must stay the same as its replicas', so it takes no news but their clauses."""

    def _reset(self) -> None:
        super()._reset()
        self._trade: Trade | None = None
        self._heard = 0

    def join(self) -> None:
        """Trade clauses with all whose formula is the same as this one is now. Nothing more may be added to it."""
        if self.company:
            from portfolio.encoders.sat.trade import Trade

            self._trade, self._heard = Trade(self.formula), self.known.batches - len(self.known.learned)

    def _read_news(self) -> None:
        known, trade = self.known, self._trade
        if trade is None:
            return
        if literals := trade.export():
            self._bench.publish(Learned(trade.digest, self.spec.seed, literals))
        for batch in list(known.learned)[max(0, len(known.learned) - (known.batches - self._heard)) :]:
            if batch.formula == trade.digest and batch.author != self.spec.seed:
                trade.take(batch.literals)
        self._heard = known.batches


class Analyst(Probe):
    """Answers parts of a question, or reports on the hierarchy itself. What that proves is for the board to say."""

    def probe(self) -> Probe:
        """A search of its own for restricted questions, whose failures cannot reach a report."""
        return Probe(self._bench, self.spec._replace(seed=self.random.randrange(1, 2**20), boosted=False))

    def colleague(self, engine: str) -> Analyst:
        return Analyst(self._bench, self.spec._replace(engine=engine, seed=self.random.randrange(1, 2**20)))

    def report(self, fact: CubeOutcome | Symmetry) -> None:
        self._bench.publish(fact)
