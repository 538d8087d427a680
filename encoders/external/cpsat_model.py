"""Terms as a CP-SAT model. It needs the `cpsat` extra, and numbers that fit CP-SAT's 64 bits."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ortools.sat.python import cp_model

from portfolio.encoders.terms import decompositions
from portfolio.encoders.terms.graph import FIRST_VARIABLE, TRUE, Form, combine
from portfolio.encoders.terms.lowered import Lowered
from portfolio.hierarchy.expressions.domain import Domain

_LARGEST = 2**50


class CpSatModel:
    """Every compound term is a variable that equals it; a required sum or alldifferent is stated directly."""

    def __init__(self, lowered: Lowered):
        self.model = cp_model.CpModel()
        self._lowered, self._terms = lowered, lowered.terms
        self._made: dict[int, Any] = {}
        self.largest = 0  # of all its numbers, and of what its sums can reach
        self._translate(range(FIRST_VARIABLE, self._terms.last_variable + 1))
        for clause in lowered.clauses:
            self.model.add_bool_or([self[term] for term in clause])
        for root in lowered.required:
            op, args, _ = self._terms.nodes[abs(root)]
            for term in args if op == "and" and root > 0 else (root,):
                self._require(term)
        self.levels = []
        for top, wishes, amounts in lowered.levels:
            gain = combine(
                *[(weight, ({abs(t): 1 if t > 0 else -1}, 0)) for t, weight in wishes.items()], (-1, (amounts, 0))
            )
            self.levels.append(self._sum((gain[0], top - self._terms.span(gain)[1])))

    def _translate(self, roots: Iterable[int]) -> None:
        for term in self._terms.reachable(roots):
            if term not in self._made:
                self._made[term] = self._make(term)

    def __getitem__(self, term: int) -> Any:
        if abs(term) not in self._made:
            self._translate([term])
        return self._made[term] if term > 0 else ~self._made[-term]

    def _require(self, term: int) -> None:
        op, args, data = self._terms.nodes[abs(term)]
        if op == "linear":
            total, inside, outside = self._linear(args, data)
            self.model.add_linear_expression_in_domain(total, inside if term > 0 else outside)
        elif op == "distinct" and term > 0 and not data:
            self.model.add_all_different([self[arg] for arg in args])
        else:
            self.model.add_bool_or([self[-arg] for arg in args] if op == "and" and term < 0 else [self[term]])

    def _admit(self, *numbers: int) -> None:
        self.largest = max(self.largest, *map(abs, numbers))
        if self.largest > _LARGEST:
            raise OverflowError("the numbers are too large for CP-SAT")

    def _sum(self, form: Form) -> Any:
        self._admit(*self._terms.span(form), form[1], *form[0].values())
        return cp_model.LinearExpr.weighted_sum([self[term] for term in form[0]], list(form[0].values())) + form[1]

    def _linear(self, args: tuple[int, ...], data: Any) -> tuple[Any, Any, Any]:
        """A sum, the values that satisfy its limits, and the others."""
        form = dict(zip(args, data[0])), 0
        total, span = self._sum(form), Domain.span(*self._terms.span(form))
        inside = Domain.span(data[1], span.high if data[2] is None else data[2])
        return total, _domain(inside), _domain(span - inside)

    def _integer(self, domain: Domain) -> Any:
        self._admit(domain.low, domain.high)
        return self.model.new_int_var_from_domain(_domain(domain), "")

    def _make(self, term: int) -> Any:
        op, args, data = self._terms.nodes[term]
        if term in self._terms.bounds:
            return self._make_integer(term)
        if op in ("distinct", "same", "diagram"):
            return self[self._expanded(op, args, data)]
        model, flag = self.model, self.model.new_bool_var("")
        parts = [self[arg] for arg in args]
        if term == TRUE:
            model.add_bool_or([flag])
        elif op == "and":
            model.add_bool_and(parts).only_enforce_if(flag)
            model.add_bool_or([flag, *[~part for part in parts]])
        elif op == "xor":
            model.add_bool_xor([*parts, ~flag])
        elif op != "bool":
            limits = data if op == "linear" else ((1,), data, data if op == "eq" else None)
            total, inside, outside = self._linear(args, limits)
            model.add_linear_expression_in_domain(total, inside).only_enforce_if(flag)
            model.add_linear_expression_in_domain(total, outside).only_enforce_if(~flag)
        return flag

    def _expanded(self, op: str, args: tuple[int, ...], data: Any) -> int:
        terms = self._terms
        if op == "same":
            return terms.all([terms.equal(args[0], arg) for arg in args[1:]])
        if op == "diagram":
            reached = {data.root: TRUE}
            for arg, arcs in zip(args, data.layers):
                ways: dict[int, list[int]] = {}
                for source, label, target in arcs:
                    test = TRUE if label is None else terms.within(arg, label)
                    ways.setdefault(target, []).append(terms.all([reached.get(source, -TRUE), test]))
                reached = {target: terms.any(options) for target, options in ways.items()}
            return reached.get(0, -TRUE)
        return decompositions.differences(terms, args, data)

    def _make_integer(self, term: int) -> Any:
        op, args, data = self._terms.nodes[term]
        model = self.model
        result = self._integer(data if op == "int" else Domain.span(*self._terms.bounds[term]))
        parts = [self[arg] for arg in args]
        if op == "lin":
            model.add(result == self._sum(self._terms.form(term)))
        elif op == "map":
            model.add_allowed_assignments([parts[0], result], list(zip(self._terms.values(args[0]) or (), data)))
        elif op == "pick":
            for test, value in zip(parts, parts[len(parts) // 2 :]):
                model.add(result == value).only_enforce_if(test)
        elif op == "max":
            model.add_max_equality(result, parts)
        elif op == "mul":
            model.add_multiplication_equality(result, parts)
        elif op != "int":  # CP-SAT's own division rounds towards zero
            a, b = (max(map(abs, self._terms.bounds[arg])) for arg in args)
            other = self._integer(Domain.span(-a - b, a + b))
            whole, rest = (result, other) if op == "div" else (other, result)
            multiple, positive = self._integer(Domain.span(-a - b, a + b)), self[self._terms.at_least(args[1], 1)]
            model.add_multiplication_equality(multiple, [parts[1], whole])
            model.add(parts[0] == multiple + rest)
            for holds, sign in ((positive, 1), (~positive, -1)):
                model.add(sign * rest >= 0).only_enforce_if(holds)
                model.add(sign * rest < sign * parts[1]).only_enforce_if(holds)
        return result

    def hint(self, values: Iterable[int]) -> None:
        self.model.clear_hints()
        for term, (domain, value) in enumerate(zip(self._lowered.domains, values), FIRST_VARIABLE):
            self.model.add_hint(self._made[term], value if domain.size > 2 else value > domain.low)

    def read(self, solver: Any) -> tuple[int, ...]:
        pairs = [(d, solver.value(self._made[term])) for term, d in enumerate(self._lowered.domains, FIRST_VARIABLE)]
        return tuple([value if d.size > 2 else d.high if value else d.low for d, value in pairs])


def _domain(domain: Domain) -> Any:
    return cp_model.Domain.from_intervals([list(pair) for pair in domain.ranges])
