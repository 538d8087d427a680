"""What lanes tell each other. Facts are about the hierarchy; only `Learned` is about an engine's literals."""

from typing import NamedTuple

from portfolio.hierarchy.scoring.score import Dos, Values


class Solution(NamedTuple):
    values: Values
    dos: Dos
    finder: str = ""  # the strategy, once it has left its worker


class Elite(NamedTuple):
    """A good solution that is not the best. It only ever guides a search, so nobody scores it again."""

    values: Values
    dos: Dos


class Learned(NamedTuple):
    """Clauses that follow from the formula with this digest, and are of use only to an engine that has all of it."""

    formula: bytes
    author: int
    literals: bytes  # 32 bits each, with 0 after each clause


class Bound(NamedTuple):
    """No solution's `dos` is lexicographically greater. None: there is no solution."""

    upper: Dos | None


class Core(NamedTuple):
    """No solution as good as the best so far satisfies all of these, by their places in `Lowered.wishes`."""

    wishes: tuple[int, ...]


class Cores(NamedTuple):
    """All the cores behind a bound on one level, from which a `Ledger` can be rebuilt under the same encoding.

    Every optimal solution respects them; if they are `symmetric`, only the one that symmetry breaking keeps is sure to.
    """

    level: int
    encoding: str
    cores: tuple[tuple[int, ...], ...]
    upper: int
    symmetric: bool


class Hint(NamedTuple):
    """Values to try first. They need not be a solution."""

    values: Values


class Symmetry(NamedTuple):
    """Verified symmetries, and the one order that all clauses which break them follow.

    A point is a variable with one of its values, numbered by `Points`. A permutation lists the
    (from, to) pairs that it moves.
    """

    value_classes: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]  # variables, and values that they may permute
    generators: tuple[tuple[tuple[int, int], ...], ...]  # permutations of points
    wish_images: tuple[tuple[tuple[int, int], ...], ...]  # what each generator does to the wishes
    variable_order: tuple[int, ...]
    wishes_first: bool  # whether the wishes' truth values come before the variables in the order
    summary: str
    lone_wishes: int = 0  # how many no generator moves


class Atom(NamedTuple):
    """One side of a split: a wish holds, a variable equals a value, or is at least one; or the opposite."""

    kind: str  # "wish", "==" or ">="
    subject: int
    value: int
    holds: bool


class Cube(NamedTuple):
    """A part of the question "does a solution reach `target`?", for one worker."""

    number: int
    target: Dos
    atoms: tuple[Atom, ...]
    symmetry: Symmetry | None  # all cubes of a question break the same symmetries
    worker: int
    urgent: bool  # the split is getting somewhere, so it deserves most of the time
    tries: int = 0  # how often it was handed back whole


class CubeOutcome(NamedTuple):
    """Any solution of the cube lies in one of `parts`, each of which adds atoms to it. No parts: it is refuted."""

    number: int
    parts: tuple[tuple[Atom, ...], ...]


Fact = Solution | Elite | Learned | Bound | Core | Cores | Hint | Symmetry | Cube | CubeOutcome
