import pytest

import portfolio as p
from portfolio.encoders.presolve.features import Features, character
from portfolio.encoders.presolve.lowered import Lowered


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("var x[9] in 0..5000\nweak: minimize max(x)", "amounts"),
        ("var x[9][4] in bool\nrequired: sum(x[i]) <= 1 for i in 0..8", "choices"),
        ("var x[3] in 0..9\nrequired: cumulative(x, [2, 2, 2], [1, 1, 1], 2)", "times"),
        ("var x[9] in 0..5\nweak: alldifferent(x)", "choices"),
        ("var x[20] in bool\nweak: minimize sum((k + 1) * x[k] for k in 0..19)", "prices"),
        ("var x[20] in bool\nweak: minimize sum(x)", "clauses"),
    ],
)
def test_the_character_comes_from_domains_and_weights(text, kind):
    assert character(Lowered.of(p.parse(text), keep_structure=True)) == kind


@pytest.mark.parametrize(("size", "slow"), [(6, False), (50, True)])
def test_many_look_ups_by_two_variables_count_as_slow_to_encode(size, slow):
    h = p.Hierarchy()
    site = h.ints("site", size, 0, size - 1)
    distance = p.Array.of([[(a * 37 + b * b * 11 + a * b) % 97 for a in range(size)] for b in range(size)])
    h.minimize("weak", p.total(distance[site[a], site[b]] for a in range(size) for b in range(a)))
    features = Features.of(h).measured(Lowered.of(h, keep_structure=True))
    assert (features.decomposing > 1, features.is_bulky) == (slow, slow)


def test_the_nearest_of_many_wide_tables_counts_as_slow_to_encode():
    h = p.Hierarchy()
    depots = h.ints("depot", 8, 0, 99)
    distances = [p.Array.of([(town * 371 + site * site * 11) % 997 for site in range(100)]) for town in range(100)]
    h.minimize("weak", p.maximum([p.minimum([row[depot] for depot in depots]) for row in distances]))
    assert Features.of(h).measured(Lowered.of(h, keep_structure=True)).decomposing > 0.5
