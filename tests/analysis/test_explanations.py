from functools import cache

import pytest

import portfolio as p
from portfolio.hierarchy.expressions.evaluate import error, evaluate
from portfolio.hierarchy.expressions.operators import Undefined
from tests.oracle import assignments, random_hierarchy, solutions


@cache
def solved(seed):
    return p.solve(random_hierarchy(seed), workers=1)


def as_well_off(constraint, values, result, comparator):
    """Whether a cause holds: a condition, or an objective or error that is no worse than in the result."""
    if constraint.sense:
        try:
            value = constraint.sense * evaluate(constraint.expr, values)
        except Undefined:
            return False
        return result.values is None or value <= constraint.sense * evaluate(constraint.expr, result.values)
    allowed = error(constraint.expr, result.values) if comparator != "count" and result.values else 0
    return error(constraint.expr, values) <= allowed


@pytest.mark.proofs
def test_every_explanation_is_a_minimal_conflict():
    explained = infeasible = 0
    for seed in range(120):
        result = solved(seed)
        h, conflicts = result.hierarchy, p.explain(result)
        comparators = [level.comparator for level in h.levels] + ["count"]
        for conflict in conflicts:
            wish = h.constraints[conflict.wish.place] if conflict.wish else None
            causes = [h.constraints[cause.place] for cause in conflict.causes]
            assert conflict.minimal
            assert wish is None or all(cause.level <= wish.level for cause in causes)
            broken = {
                frozenset(n for n, c in enumerate(causes) if not as_well_off(c, values, result, comparators[c.level]))
                for values in assignments(h)
                if wish is None or evaluate(wish.expr, values)
            }
            assert frozenset() not in broken, h.to_hier()
            assert all(frozenset([n]) in broken for n in range(len(causes))), h.to_hier()
            explained += 1
        infeasible += result.status == "infeasible"
        assert result.status != "infeasible" or len(conflicts) == 1
        # Only a wish whose violation costs nothing may lack a reason.
        for stated in set(result.violated) - {conflict.wish for conflict in conflicts}:
            assert stated.weight == 0 or comparators[h.constraints[stated.place].level] == "worst"
    assert explained > 150
    assert infeasible > 5


def test_enumeration_is_exactly_the_optima():
    for seed in range(80):
        result = solved(seed)
        scores = solutions(result.hierarchy)
        optima = sorted(values for values, dos in scores.items() if dos == max(scores.values()))
        assert sorted(solution.values for solution in p.all_solutions(result)) == optima
        chosen = result.hierarchy.variables[:2]
        projections = [tuple(solution.assignment.values()) for solution in p.all_solutions(result, project=chosen)]
        assert sorted(projections) == sorted({values[:2] for values in optima})


def test_symmetric_optima_are_all_listed():
    h = p.Hierarchy()
    x = h.ints("x", (3, 3), 1, 3)
    for line in x.rows + x.columns:
        h.prefer("strong", p.alldifferent(line))
    result = p.solve(h, all_solutions=True)
    assert len({solution.values for solution in result.solutions}) == len(result.solutions) == 12
    assert result.solutions_complete
    assert not p.solve(h, all_solutions=5).solutions_complete


def test_enumeration_is_lazy_and_says_when_it_is_cut_short():
    h = p.Hierarchy()
    h.bools("x", 200)
    assert next(p.all_solutions(h)).values is not None
    with pytest.raises(TimeoutError):
        list(p.all_solutions(h, time_limit=0.5))


def test_diverse_solutions_are_far_apart():
    h = p.Hierarchy()
    x = h.ints("x", 6, 0, 2)
    h.prefer("strong", x[0] != x[1])
    found = [solution[x] for solution in p.diverse_solutions(h, 3)]
    assert len(found) == 3
    assert all(a != b for a, b in zip(found[0], found[1]))
    assert all(sum(a != b for a, b in zip(found[2], other)) >= 5 for other in found[:2])


def test_an_explanation_that_ran_out_of_time_says_so():
    h = p.Hierarchy()
    x = h.ints("x", 14, 1, 13)
    for i in range(14):
        for j in range(i):
            h.require(x[i] != x[j])
    result = p.solve(h, time_limit=30)
    assert result.status == "infeasible"
    (conflict,) = p.explain(result, time_limit=0.3)
    assert not conflict.minimal
    assert "time ran out" in str(result)
