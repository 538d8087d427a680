"""From expressions to terms. A partial operation becomes a total one, and a condition for it to be defined."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from portfolio.hierarchy.expressions.blocks import Clause, Count, WeightedSum, block_of
from portfolio.hierarchy.expressions.domain import Domain
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable, is_boolean
from portfolio.hierarchy.expressions.operators import BOOLEAN, COMPARISONS, CONNECTIVES

from . import decompositions
from .diagrams import Diagram
from .graph import FALSE, FIRST_VARIABLE, TRUE, Form, Terms, add_scaled, combine, truth_form

_LIMITS = {"==": (0, 0), "!=": (0, 0), "<": (None, -1), "<=": (None, 0), ">": (1, None), ">=": (0, None)}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SIGNS = {"==": 1, "!=": -1}
_CLAUSAL_ROWS = 40  # a table of so few forbidden rows is a clause for each


def _number_true(terms: list[int]) -> Form:
    if terms and min(terms) > TRUE and len(total := dict.fromkeys(terms, 1)) == len(terms):
        return total, 0
    total, constant = {}, 0
    for term in terms:
        if abs(term) != TRUE:
            total[abs(term)] = total.get(abs(term), 0) + (1 if term > 0 else -1)
        constant += term == TRUE or term < FALSE
    return {term: c for term, c in total.items() if c}, constant


class Lowering:
    def __init__(
        self, domains: Sequence[Domain], keep_structure: bool = False, terms: Terms | None = None, splits: bool = True
    ):
        """`keep_structure` leaves each circuit, cumulative and machine as one term, which clauses cannot be made of.

        With `splits`, a distance that is compared with a number becomes two comparisons.
        """
        self.terms = terms or Terms(domains)
        self.keep_structure, self.splits = keep_structure, splits
        self.structures: dict[int, int] = {}  # the term of each such constraint, and the term that stands for it
        self.definitions: list[int] = []  # always true; they tie helper variables to the hierarchy's
        # The term for "variable i is 1", for variables within 0..1.
        self.switches = [n if d.size > 1 else TRUE if d.low else FALSE for n, d in enumerate(domains, FIRST_VARIABLE)]
        # Expressions are told apart by their identities.
        self._truths: dict[Operand, int] = {}
        self._forms: dict[Expr, tuple[Form, list[int]]] = {}
        self._places: dict[tuple[int, int], list[int]] = {}  # whether an index is each of so many places
        self._hits: dict[Domain, dict[int, int]] = {}  # whether a variable is in a set that is counted
        self._diagrams: dict[tuple[int, int], Diagram] = {}

    def truth(self, expr: Operand) -> int:
        """The Boolean term of a condition."""
        if type(expr) is Variable:
            return self.switches[expr.index]
        if not isinstance(expr, Expr):
            return TRUE if expr else FALSE
        term = self._truths.get(expr)
        if term is None:
            term = self._truths[expr] = self.unshared(expr)
        return term

    def unshared(self, expr: Expr) -> int:
        """The same, without keeping it for the next use. Most constraints have just one."""
        if type(expr) is Clause:
            return self.terms.any([self.switches[n - 1] if n > 0 else -self.switches[-n - 1] for n in expr.numbers])
        op, args = expr.op, expr.args
        if op in CONNECTIVES:
            return self._connective(op, self.truths(args))
        if op in _SIGNS and type(subject := args[0]) is Variable and isinstance(value := args[1], int):
            return self._equality(subject.index, int(value)) * _SIGNS[op]
        if op == "in" and type(subject := args[0]) is Variable and subject.index + FIRST_VARIABLE in self.terms.bounds:
            return self.terms.within(subject.index + FIRST_VARIABLE, expr.data)
        needs: list[int] = []
        term = self._relation(expr, needs)
        return self.terms.all([term, *needs]) if needs else term

    def _equality(self, index: int, value: int) -> int:
        if index + FIRST_VARIABLE in self.terms.bounds:
            return self.terms.equals(index + FIRST_VARIABLE, value)
        return self.terms.linear(self.terms.variable(index), value, value)

    def truths(self, args: tuple[Operand, ...]) -> list[int]:
        switches, known, truth = self.switches, self._truths.get, self.truth
        return [switches[arg.index] if type(arg) is Variable else known(arg) or truth(arg) for arg in args]

    def _connective(self, op: str, parts: list[int]) -> int:
        terms = self.terms
        if op == "not":
            return -parts[0]
        if op == "xor":
            while len(parts) > 1:
                parts = [terms.xor(a, b) for a, b in zip(parts[::2], [*parts[1::2], FALSE])]
            return parts[0] if parts else FALSE
        if op == "implies":
            parts[0] = -parts[0]
        sign = 1 if op == "and" else -1
        flat: list[int] = []
        for part in parts:
            inner, args, _ = terms.nodes[abs(part)]
            flat += args if inner == "and" and sign * part > 0 and len(args) <= 16 else (sign * part,)
        return sign * terms.all(flat)

    def _relation(self, expr: Expr, needs: list[int]) -> int:
        terms, op, data = self.terms, expr.op, expr.data
        if op in ("==", "!="):  # the commonest cases need no linear form
            a, b = expr.args
            if is_boolean(a) and is_boolean(b):
                return terms.xor(self.truth(a), self.truth(b)) * (1 if op == "!=" else -1)
        if op in COMPARISONS:
            if self.splits and (term := self._distance(expr, needs)):
                return term
            term = terms.linear(self._difference(expr, needs), *_LIMITS[op])
            return -term if op == "!=" else term
        if op in decompositions.GLOBALS:
            term = decompositions.GLOBALS[op](terms, *self._operands(expr, needs), data)
            return self._kept(term) if terms.nodes[abs(term)][0] in decompositions.STRUCTURES else term
        args = self._numbers(expr.args, needs)
        match op:
            case "in" | "not in":
                return terms.within(args[0], data) * (1 if op == "in" else -1)
            case "not table" if len(data.rows) <= _CLAUSAL_ROWS:
                rows = [[terms.equals(a, v) for a, v in zip(args, row) if v is not None] for row in data.rows]
                return -terms.any([terms.all(row) for row in rows])
            case "table" | "not table" | "regular":
                return self._diagram(expr, args) * (-1 if op == "not table" else 1)
        raise AssertionError(op)

    def _distance(self, expr: Expr, needs: list[int]) -> int:
        """`abs(x - y) >= 3` as two comparisons, which take no integer term, and show two tasks to be apart. Else 0."""
        op, (left, right) = expr.op, expr.args
        if isinstance(left, int):
            op, left, right = _MIRRORED[op], right, left
        if not isinstance(left, Expr) or left.op != "abs" or not isinstance(right, int) or right <= 0:
            return 0
        terms, form = self.terms, self.form(left.args[0], needs)
        if len(form[0]) < 2:
            return 0
        least = right + (op in (">", "<="))
        sides = [(right, right), (-right, -right)] if op in _SIGNS else [(least, None), (None, -least)]
        return terms.any([terms.linear(form, *side) for side in sides]) * (1 if op in ("==", ">", ">=") else -1)

    def _operands(self, expr: Expr, needs: list[int]) -> list[list[int]]:
        """A global's terms: those of each of its lists, and then the others together, unless it has lists only."""
        lists = [arg.args for arg in expr.args if isinstance(arg, Expr) and arg.op == "list"]
        others = expr.args[len(lists) :]
        return [self._numbers(args, needs) for args in (lists if lists and not others else [*lists, others])]

    def _kept(self, term: int) -> int:
        """A global constraint's own term, or what stands for it where the structure is not kept."""
        plain = term if self.keep_structure else decompositions.plain(self.terms, term, self.definitions)
        self.structures[term] = plain
        return plain

    def _diagram(self, expr: Expr, args: list[int]) -> int:
        key = (id(expr.data), len(args))
        if key not in self._diagrams:
            unrolled = expr.op == "regular"
            self._diagrams[key] = (
                Diagram.of_automaton(expr.data, len(args)) if unrolled else Diagram.of_table(expr.data)
            )
        diagram = self._diagrams[key]
        if diagram.root is None or not args:
            return FALSE if diagram.root is None else TRUE
        if len(args) == 1:
            label = diagram.layers[0][0][1]
            return TRUE if label is None else self.terms.within(args[0], label)
        return self.terms.node("diagram", tuple(args), diagram)

    def _difference(self, comparison: Expr, needs: list[int]) -> Form:
        left, right = self.form(comparison.args[0], needs), self.form(comparison.args[1], needs)
        return combine((1, left), (-1, right)) if right[0] else (left[0], left[1] - right[1])

    def _numbers(self, args: tuple[Operand, ...], needs: list[int]) -> list[int]:
        return [self.terms.number(self.form(arg, needs)) for arg in args]

    def form(self, expr: Operand, needs: list[int]) -> Form:
        """An expression's value wherever it is defined. The conditions for that are added to `needs`."""
        if type(expr) is Variable:
            return self.terms.variable(expr.index)
        if not isinstance(expr, Expr):
            return {}, int(expr)
        if expr.op in BOOLEAN:
            return truth_form(self.truth(expr))
        if block := block_of(expr):  # as quick to make again as to keep
            return self._count(block) if isinstance(block, Count) else self._weighted(cast(WeightedSum, block))
        if expr not in self._forms:
            own: list[int] = []
            form = self._arithmetic(expr, own)
            self._forms[expr] = form, own and list({*own} - {TRUE})
        form, conditions = self._forms[expr]
        needs += conditions
        return form

    def _arithmetic(self, expr: Expr, needs: list[int]) -> Form:
        terms, op = self.terms, expr.op
        if op == "sum":
            return self._sum(expr.args, needs)
        if op == "if":
            test = self.truth(expr.args[0])
            return self._cases([test, -test], expr.args[1:], needs)
        if op == "element":
            return self._element(expr, needs)
        if op in decompositions.AMOUNTS:
            return decompositions.AMOUNTS[op](terms, *self._operands(expr, needs), expr.data)
        forms = [self.form(arg, needs) for arg in expr.args]
        match op:
            case "neg":
                return combine((-1, forms[0]))
            case "*" if len(forms) == 2 and not forms[0][0]:
                return combine((forms[0][1], forms[1]))
            case "*":
                result: Form = ({}, 1)
                for form in forms:
                    result = terms.times(result, form)
                return result
            case "**":
                return self._power(forms[0], forms[1][1])
            case "//" | "%":
                zero = terms.linear(forms[1], 0, 0)
                needs.append(-zero)
                divisor = terms.pick([(zero, ({}, 1)), (-zero, forms[1])])
                return terms.divide("div" if op == "//" else "mod", forms[0], divisor)
            case "abs":
                return self._magnitude(forms[0])
            case "max":
                return terms.greatest(forms)
            case "min":
                return combine((-1, terms.greatest([combine((-1, form)) for form in forms])))
        raise AssertionError(op)

    def _sum(self, args: tuple[Operand, ...], needs: list[int]) -> Form:
        if all(type(arg) is Variable and arg.boolean or type(arg) is Expr and arg.op in BOOLEAN for arg in args):
            return _number_true(self.truths(args))
        total: dict[int, int] = {}
        constant, switches = 0, self.switches
        for arg in args:
            factor, part = arg.args if type(arg) is Expr and arg.op == "*" and len(arg.args) == 2 else (None, None)
            if type(factor) is int and type(part) is Variable and part.boolean and switches[part.index] > TRUE:
                total[switches[part.index]] = total.get(switches[part.index], 0) + factor
            else:
                form = self.form(arg, needs)
                add_scaled(total, form[0], 1)
                constant += form[1]
        return {term: c for term, c in total.items() if c}, constant

    def _weighted(self, block: WeightedSum) -> Form:
        switches, weights, variables = self.switches, block.weights, block.variables
        form = {switches[each.index] if each.boolean else TRUE: weight for weight, each in zip(weights, variables)}
        if len(form) == len(variables) and TRUE not in form and FALSE not in form and all(weights):
            return form, 0
        return combine(*[(weight, self.terms.variable(each.index)) for weight, each in zip(weights, variables)])

    def _count(self, count: Count) -> Form:
        subjects = [each.index + FIRST_VARIABLE for each in count.variables]
        if not all(map(self.terms.bounds.__contains__, subjects)):
            return _number_true([self._hit(each, count) for each in count.variables])
        known, within = self._hits.setdefault(count.wanted, {}), self.terms.within
        return _number_true([known.get(x) or known.setdefault(x, within(x, count.wanted)) for x in subjects])

    def _hit(self, variable: Variable, count: Count) -> int:
        if count.sole is None:
            return self.unshared(Expr("in", (variable,), count.wanted, 1))
        return self._equality(variable.index, int(count.sole))

    def _cases(self, tests: list[int], results: Sequence[Operand], needs: list[int]) -> Form:
        """One of the results. Only the one that is chosen needs to be defined."""
        cases = []
        for test, result in zip(tests, results):
            if test != FALSE:
                own: list[int] = []
                cases.append((test, self.form(result, own)))
                needs += [self.terms.any([-test, condition]) for condition in own] if own else ()
        return self.terms.pick(cases)

    def _element(self, expr: Expr, needs: list[int]) -> Form:
        terms, items = self.terms, expr.args[1:]
        index = self.form(expr.args[0], needs)
        inside = terms.linear(index, 0, len(items) - 1)
        needs.append(inside)
        if inside == FALSE:
            return {}, 0
        if not any(isinstance(item, Expr) for item in items):
            constants: list[int] = list(map(int, items))  # type: ignore[arg-type]
            last = len(items) - 1
            at = constants.__getitem__ if inside == TRUE else lambda place: constants[min(max(place, 0), last)]
            if table := terms.tabulate(index, at, len(items)):
                return table
        if (key := (id(expr.args[0]), len(items))) not in self._places:  # `_forms` keeps the expression alive
            self._places[key] = [terms.linear(index, place, place) for place in range(len(items))]
        tests = self._places[key]
        return self._cases([*tests, -inside], [*items, 0], needs)

    def _power(self, base: Form, exponent: int) -> Form:
        if exponent <= 1:
            return base if exponent else ({}, 1)
        if table := self.terms.tabulate(base, lambda value: int(value**exponent)):
            return table
        half = self._power(base, exponent // 2)
        square = self.terms.times(half, half)
        return self.terms.times(square, base) if exponent % 2 else square

    def _magnitude(self, form: Form) -> Form:
        low, high = self.terms.span(form)
        if low >= 0 or high <= 0:
            return form if low >= 0 else combine((-1, form))
        return self.terms.tabulate(form, abs) or self.terms.greatest([form, combine((-1, form)), ({}, 0)])

    def error(self, expr: Operand) -> Form:
        """How far a condition is from holding."""
        if not isinstance(expr, Expr) or expr.op not in COMPARISONS or expr.op == "!=":
            return truth_form(-self.truth(expr))
        needs: list[int] = []
        gap = self._difference(expr, needs)
        if expr.op == "==":
            distance = self._magnitude(gap)
        else:
            excess = combine((1 if "<" in expr.op else -1, gap), (1, ({}, int("=" not in expr.op))))
            distance = self.terms.greatest([excess, ({}, 0)])
        defined = self.terms.all(needs)
        return self.terms.pick([(defined, distance), (-defined, ({}, 1))])
