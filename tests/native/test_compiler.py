"""Compiled code does what Python does with the same source, and what cannot be compiled is refused."""

from itertools import product
from random import Random

import numpy as np
import pytest

from portfolio.native import loading
from portfolio.native.compiler.machine import object_code
from portfolio.native.records import Record, Single, Small, record

STEP = 3


@record
class Cell(Record):
    narrow: Small
    rough: Single
    wide: int


@record
class Sheet(Record):
    left: int
    right: int
    calls: int
    results: list[int]
    reals: list[float]
    cells: list[Cell]


def counted(sheet: Sheet, value: int) -> int:
    sheet.calls = 3 * sheet.calls % 1009 + value % 7
    return value


def cell_of(sheet: Sheet, number: int) -> Cell:
    return sheet.cells[number % 2]


def arithmetic(sheet: Sheet, _: int) -> None:
    a, b = sheet.left, sheet.right
    sheet.results[0], sheet.results[1] = a // (b or 5), a % (b or 5)
    sheet.results[2] = (a >> b % 60) + ((a & 255) << STEP) - (a ^ b) + (a | b)
    sheet.results[3] = min(a, b, 2) + max(a, -b) + abs(a) * (b % 3)
    sheet.results[4] = (a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a != b) + 16 * (a > b) + 32 * (a >= b) - (not a)
    sheet.reals[0] = abs(a * 0.5 - b) + max(a, 1.5) - (-float(b) if a > 0.25 else 2)
    sheet.results[5] = int(a % 9 * -0.7)


def order(sheet: Sheet, _: int) -> None:
    a, b = sheet.left, sheet.right
    sheet.results[0] = counted(sheet, a) and counted(sheet, b) or counted(sheet, 4)
    sheet.results[1] = counted(sheet, b) < counted(sheet, a) <= counted(sheet, 2)
    sheet.results[2] = counted(sheet, 1) if a else counted(sheet, 2)
    sheet.calls += counted(sheet, a) % 5
    a, b = b, a
    sheet.results[3] = a = sheet.results[a % 2] = b
    sheet.results[counted(sheet, 4)] += 1


def flow(sheet: Sheet, _: int) -> None:
    end, last = sheet.left % 9, -1
    for last in range(sheet.right % 4, end):
        end += 1
        while True:
            sheet.calls += last
            if sheet.calls % 3 == 0:
                break
            sheet.calls += 1 - last
        if last == 6:
            return
        if last > 2:
            sheet.results[0] += end
        else:
            last += 10
    sheet.results[1] = last


def records(sheet: Sheet, _: int) -> None:
    one, other = cell_of(sheet, sheet.left), cell_of(sheet, sheet.right)
    one.narrow, one.wide, one.rough = sheet.left % 1000 - 500, sheet.left, 0.1 * sheet.right
    other.narrow -= 7
    other.wide += one.narrow
    sheet.results[0], sheet.results[1], sheet.reals[0] = one.narrow, one.wide, one.rough


def blank(left, right):
    return Sheet(left=left, right=right, results=6, reals=1, cells=2)


def in_python(function, sheet):
    class Plain:
        left, right, calls = sheet.left, sheet.right, 0

    for name, array in sheet.arrays.items():
        setattr(Plain, name, (sheet.kinds[name][0] * len(array)).from_buffer(array))
    function(Plain, 0)
    sheet.calls = Plain.calls


def compiled(function, checked=False):
    return loading._loaded(object_code(function, loading._ENTRY, checked), checked)


@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize("function", [arithmetic, order, flow, records])
def test_it_agrees_with_python(function, checked):
    run, random = compiled(function, checked), Random(1)
    numbers = [*range(-8, 9), *(random.randint(-(2**bits), 2**bits) for bits in range(5, 59, 3))]
    for pair in product(numbers, repeat=2):
        ours, theirs = blank(*pair), blank(*pair)
        run(ours, 0)
        in_python(function, theirs)
        assert ours.calls == theirs.calls, pair
        assert all(np.array_equal(array, theirs.arrays[name]) for name, array in ours.arrays.items()), pair


def divide(sheet: Sheet, _: int) -> None:
    sheet.results[0], sheet.results[1] = sheet.left // sheet.right, sheet.left % sheet.right


@pytest.mark.parametrize(("left", "right", "quotient"), [(7, 0, 0), (-(2**63), -1, -(2**63))])
def test_a_division_never_ends_the_process(left, right, quotient):
    compiled(divide)(sheet := blank(left, right), 0)
    assert sheet.arrays["results"][:2].tolist() == [quotient, 0]


def rounds_a_field(sheet: Sheet, _: int) -> None:
    sheet.left = 0.5


def rounds_a_variable(sheet: Sheet, number: int) -> None:
    number += 0.5


def mixes_records(sheet: Sheet, _: int) -> None:
    counted(sheet.cells[0], 1)


def takes_steps(sheet: Sheet, _: int) -> None:
    for number in range(0, 9, 2):
        sheet.left = number


def makes_a_list(sheet: Sheet, _: int) -> None:
    sheet.left = [1, 2][0]


def counts_from_the_end(sheet: Sheet, _: int) -> None:
    sheet.left = sheet.results[2 - STEP]


def shifts_too_far(sheet: Sheet, _: int) -> None:
    sheet.left >>= 64


def overfills_a_field(sheet: Sheet, _: int) -> None:
    sheet.cells[0].narrow = 1 << 31


def overflows_a_constant(sheet: Sheet, _: int) -> None:
    sheet.left = 4 << 62


def sets_on_one_branch(sheet: Sheet, number: int) -> None:
    if number:
        other = 1
    sheet.left = other


def sets_in_a_loop(sheet: Sheet, number: int) -> None:
    for place in range(number):
        sheet.right = place
    sheet.left = place


def breaks_before_setting(sheet: Sheet, number: int) -> None:
    while True:
        if number:
            break
        other = 1
    sheet.left = other


def may_not_return(sheet: Sheet, number: int) -> int:  # noqa: RET503
    while number:
        return sheet.left


REFUSED = [rounds_a_field, rounds_a_variable, mixes_records, takes_steps, makes_a_list, counts_from_the_end]
REFUSED += [shifts_too_far, overfills_a_field, overflows_a_constant, may_not_return]


@pytest.mark.parametrize(
    ("function", "line"),
    [*[(each, 1) for each in REFUSED], (sets_on_one_branch, 3), (sets_in_a_loop, 3), (breaks_before_setting, 5)],
)
def test_what_it_cannot_compile_is_refused_with_its_line(function, line):
    with pytest.raises(ValueError, match=f"test_compiler.py:{function.__code__.co_firstlineno + line}: cannot compile"):
        compiled(function)


def risky(sheet: Sheet, kind: int) -> int:
    if kind == 0:
        return sheet.results[sheet.left]
    if kind == 1:
        return sheet.left * sheet.left
    if kind == 2:
        return 1 << sheet.left
    if kind == 3:
        return 9 % sheet.left
    sheet.cells[0].narrow = sheet.left
    return 0


def takes_risks(sheet: Sheet, kind: int) -> None:
    sheet.right = risky(sheet, kind)
    sheet.calls += 1


@pytest.mark.parametrize(
    ("kind", "safe", "wrong", "line", "fault"),
    [
        (0, 5, 6, 2, "an index outside results"),
        (0, 0, -1, 2, "an index outside results"),
        (1, 2**31, 2**32, 4, "an overflow"),
        (2, 63, 64, 6, "a shift outside"),
        (3, 1, 0, 8, "a division by zero"),
        (4, -(2**31), 2**31, 9, "a number too wide for narrow"),
    ],
)
def test_checked_code_stops_at_the_first_fault_and_names_it(kind, safe, wrong, line, fault):
    run = compiled(takes_risks, checked=True)
    with pytest.raises(RuntimeError, match=f"test_compiler.py:{risky.__code__.co_firstlineno + line}: {fault}"):
        run(stopped := blank(wrong, 0), kind)
    run(finished := blank(safe, 0), kind)
    assert (stopped.calls, finished.calls) == (0, 1)
