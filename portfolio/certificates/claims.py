"""The formulas that must have no model if a result is optimal. Making a certificate and checking one both use these.

A level's cores are sets of its soft literals that cannot all hold. One formula says that some core holds after all.
If the cores leave a gap, another says that the level beats the result. The level is then held, and the next follows.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from portfolio.encoders.cnf.clauses import Clause
from portfolio.encoders.sat.formula import Formula
from portfolio.encoders.sat.listing import Listing
from portfolio.hierarchy.scoring.score import Dos
from portfolio.strategies.lanes.ledger import Ledger

Cores = Sequence[Sequence[int]]


class Claim(NamedTuple):
    text: str
    clauses: list[Clause]

    @staticmethod
    def of(text: str, listing: Listing, denial: Sequence[int]) -> Claim:
        """Unit clauses stand behind one literal, which comes last, or they would shift CaDiCaL's numbering."""
        clauses = [*listing.clauses(), tuple(dict.fromkeys(denial)) or (-1,)]
        guard = listing.formula.cnf.variables + 1
        return Claim(text, [clause if len(clause) > 1 else (*clause, -guard) for clause in clauses] + [(guard,)])

    def dimacs(self) -> bytes:
        lines = [f"p cnf {self.clauses[-1][0]} {len(self.clauses)}"]
        lines += [f"{' '.join(map(str, clause))} 0" for clause in self.clauses]
        return ("\n".join(lines) + "\n").encode()


def hold(formula: Formula, level: int, dos: int, ledger: Ledger) -> None:
    """Demand that a level reaches its optimum. The ledger's cores are taken to be proved."""
    if ledger.upper == dos:
        ledger.demand_upper()
    else:
        formula.cnf.add((formula.at_least(level, dos),))


def count_by(formula: Formula, level: int, dos: int, ledger: Ledger) -> None:
    if ledger.cores and ledger.upper > dos:
        formula.restate(level, ledger.upper, ledger.penalties(ledger.upper - dos))


def claims(listing: Listing, names: Sequence[str], dos: Dos | None, cores: Sequence[Cores]) -> Iterator[Claim]:
    """With no `dos`, the claim is that there is no solution. Afterwards, the listing's models all reach the `dos`."""
    formula = listing.formula
    if dos is None:
        yield Claim.of("the required constraints cannot all hold", listing, (1,))
    for level, (name, best, own) in enumerate(zip(names, dos or (), cores)):
        ledger, given = Ledger(formula, level, own), ", with the stronger levels at their optima" * bool(level)
        if own:
            holding = [formula.cnf.conjunction([ledger.literal(soft) for soft in core]) for core in own]
            text = f"none of {len(own)} cores of the level {name!a} can hold{given}"
            text += f", so its dos is at most {ledger.upper}"
            yield Claim.of(text, listing, [formula.cnf.disjunction(holding)])
        if ledger.upper > best or not own:
            count_by(formula, level, best, ledger)
            yield Claim.of(
                f"the dos of the level {name!a} cannot exceed {best}{given}",
                listing,
                [formula.at_least(level, best + 1)],
            )
        hold(formula, level, best, ledger)
