"""A distance that is compared with a number becomes two comparisons, except in the clauses that certificates store."""

import hashlib
from itertools import combinations, product

import pytest

import portfolio as p
from portfolio.encoders.presolve.features import character
from portfolio.encoders.presolve.lowered import Lowered
from portfolio.encoders.sat.listing import Listing
from portfolio.hierarchy.expressions.expr import Expr
from tests.encoders.cnf.test_model_counts import check_every_use


def channels():
    h = p.Hierarchy(["span"])
    x = h.ints("x", 4, 0, 12)
    h.require([abs(x[a] - x[b]) >= 1 + (a + b) % 3 for a, b in combinations(range(4), 2)])
    h.minimize("span", p.maximum(x))
    return h


@pytest.mark.parametrize("op", ["==", "!=", "<", "<=", ">", ">="])
def test_the_clauses_have_just_the_solutions(op):
    for limit, order in product([-1, 0, 1, 2, 5, 9], [1, -1]):
        h = p.Hierarchy()
        distance = abs(2 * h.int("x", -2, 3) - 4 // h.int("y", 0, 2) + 1)
        check_every_use(h, Expr(op, (distance, limit)[::order], None, distance.depth + 1))


def test_distances_that_keep_values_apart_make_a_shop():
    lowered = Lowered.of(channels(), keep_structure=True)
    assert len(lowered.pairs) == 6 and character(lowered) == "shop"


def test_the_clauses_of_certificates_are_those_of_format_1():
    clauses = repr(Listing(channels()).clauses()).encode()
    assert hashlib.sha256(clauses).hexdigest()[:16] == "32cc649c2ff07b04"
