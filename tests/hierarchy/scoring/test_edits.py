from random import Random

import portfolio as p
from portfolio.hierarchy.scoring.edits import possible_gain, raised
from portfolio.hierarchy.scoring.score import Scale
from tests.oracle import Maker, optimum, random_hierarchy


def edited(before, random):
    after = before.copy()
    make = Maker(random, after)
    for _ in range(random.randint(1, 2)):
        kind, place = random.randrange(5), random.randrange(len(after.constraints))
        if kind == 0 and len(after.constraints) > 1:
            del after.constraints[place]
        elif kind == 1:
            after.require(make.condition(1))
        elif kind == 2:
            after.constraints[place] = after.constraints[place]._replace(weight=random.randint(1, 4))
        else:
            after.prefer(random.choice(after.levels).name, make.condition(1), random.randint(1, 3))
    return after


def test_a_bound_that_is_carried_over_an_edit_holds():
    carried = tight = 0
    for seed in range(250):
        before = random_hierarchy(seed)
        after = edited(before, Random(seed))
        gain = possible_gain(before, after)
        if gain is not None:
            scale = Scale.of(after)
            upper, best = raised(optimum(before), gain, scale, (1, 1, 1)), optimum(after)
            assert best is None or upper is not None and best <= upper, after.to_hier()
            assert upper is None or all(bound <= most for bound, most in zip(upper, scale.ceiling))
            carried, tight = carried + 1, tight + (best is not None and best == upper)
    assert carried > 120
    assert tight > 25


def test_a_solver_needs_no_search_for_a_new_wish_that_is_already_met():
    h = p.Hierarchy()
    x = h.bools("x", 3)
    rule = h.require(sum(x) <= 1)
    for weight, variable in enumerate(x, 1):
        h.prefer("medium", variable, weight)
    with p.Solver() as solver:
        assert solver.solve(h).dos == (0, 3, 0)
        h.prefer("strong", ~x[0])
        again = solver.solve(h)
        assert (again.status, again.dos, again.workers) == ("optimal", (1, 3, 0), ())
        h.remove(rule)
        assert solver.solve(h).dos == (1, 5, 0)
