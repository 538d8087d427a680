"""Families of hierarchies of any size. `python -m benchmarks.generators FOLDER` writes the standard set."""

from __future__ import annotations

import sys
from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from random import Random

import portfolio as p
from portfolio.hierarchy.expressions.expr import Expr, Operand, Variable

from .programmes import FILES


def latin_square(n: int) -> p.Hierarchy:
    """Rows, then columns, then both directions of wrapped diagonals should each hold different values."""
    h = p.Hierarchy(["rows", "columns", "diagonals", "antidiagonals"])
    x = h.ints("x", (n, n), 1, n)
    lines = [x.rows, x.columns, *[[[x[i][(k + s * i) % n] for i in range(n)] for k in range(n)] for s in (1, -1)]]
    for level, group in zip(h.levels, lines):
        for line in group:
            h.prefer(level.name, p.alldifferent(line))
    return h


def chessboard(rows: int, columns: int, colours: int) -> p.Hierarchy:
    """No rectangle has four corners of one colour, in four levels."""
    h = p.Hierarchy([])
    x = h.ints("x", (rows, columns), 0, colours - 1)
    for a, b in combinations(range(rows), 2):
        for c, d in combinations(range(columns), 2):
            h.require(~p.allequal(x[a][c], x[a][d], x[b][c], x[b][d]))
    return h.split(4)


def schur(balls: int, boxes: int) -> p.Hierarchy:
    """Balls a, b and a + b are not all in one box, in four levels."""
    h = p.Hierarchy([])
    x = h.ints("x", balls, 0, boxes - 1)
    for a, b in combinations(range(1, balls + 1), 2):
        if a + b <= balls:
            h.require(~p.allequal(x[a - 1], x[b - 1], x[a + b - 1]))
    return h.split(4)


def roster(nurses: int, days: int, seed: int = 0) -> p.Hierarchy:
    """Cover is required; rest is strong; requests are medium; no lone working day or day off is weak."""
    random, h = Random(seed), p.Hierarchy()
    shift = h.choices("shift", (nurses, days), ["early", "late", "night", "off"])
    for ward in range(0, nurses, 12):
        for day in range(days):
            team = shift[ward : ward + 12, day]
            for name, share in (("early", 4), ("late", 6), ("night", 6)):
                h.require(p.count(team, name) >= len(team) // share, f"ward {ward // 12} has {name} cover on day {day}")
    for n, row in enumerate(shift):
        for day in range(days - 1):
            h.prefer("strong", (row[day] == "night").implies(row[day + 1].is_in(["night", "off"])), 1, f"{n} rests")
            h.prefer("strong", (row[day] == "late").implies(row[day + 1] != "early"), 1, f"{n} sleeps")
        for day in range(days - 5):
            h.prefer("strong", p.count(row[day : day + 6], "off") >= 1, label=f"{n} works at most five days running")
        for week in range(0, days - 6, 7):
            h.prefer("strong", p.count(row[week : week + 7], "night") <= 3, label=f"{n} has at most three nights")
        for day in range(days):
            if random.random() < (0.5 if day % 7 >= 5 else 0.15):
                h.prefer("medium", row[day] == "off", random.randint(1, 3), f"{n} wants day {day} off")
        for day in range(1, days - 1):
            free = [row[day + step] == "off" for step in (-1, 0, 1)]
            h.prefer("weak", (free[0] == free[1]) | (free[1] == free[2]), label=f"{n} has no lone day {day}")
    return h


def placements(people: int, projects: int, seed: int = 0) -> p.Hierarchy:
    """Each person names three projects, of which some are popular, and there is just one seat for each person."""
    random, h = Random(seed), p.Hierarchy(["listed", "top_two", "first"])
    project = h.ints("project", people, 0, projects - 1)
    for number in range(projects):
        h.require(p.count(project, number) <= -(-people // projects))
    appeal = [0.05 + random.random() ** 2 for _ in range(projects)]
    for person in project:
        ranking = sorted(range(projects), key=lambda number: random.expovariate(appeal[number]))
        for level, many in zip(h.levels, (3, 2, 1)):
            h.prefer(level.name, person.is_in(ranking[:many]))
    return h


def workloads(tasks: int, people: int, seed: int = 0) -> p.Hierarchy:
    """The busiest person should have as few hours as possible; then each task should go to whoever asked for it."""
    random, h = Random(seed), p.Hierarchy(["peak", "requests"])
    owner, hours = h.ints("owner", tasks, 0, people - 1), [random.randint(5, 60) for _ in range(tasks)]
    peak = h.int("peak", 0, 2 * sum(hours) // people)
    for person in range(people):
        h.require(p.dot(hours, [task == person for task in owner]) <= peak)
    h.minimize("peak", peak)
    for task in owner:
        h.prefer("requests", task == random.randrange(people))
    return h


def random_clauses(variables: int, ratio: float, seed: int = 0) -> p.Hierarchy:
    """Random 3-SAT as one level: it has no symmetry, and near ratio 4.3 it is hard to refute."""
    random, h = Random(seed), p.Hierarchy(["clauses"])
    x = h.bools("x", variables)
    for _ in range(int(ratio * variables)):
        h.prefer("clauses", p.any_of(v if random.random() < 0.5 else ~v for v in random.sample(x.flat, 3)))
    return h


def configuration(options: int, ratio: float, wishes: int, seed: int = 0) -> p.Hierarchy:
    """Random rules on three options each are required, and some options are wished for. It has no symmetry."""
    random, h = Random(seed), p.Hierarchy()
    x = h.bools("x", options)
    for _ in range(int(ratio * options)):
        h.require(p.any_of(v if random.random() < 0.5 else ~v for v in random.sample(x.flat, 3)))
    for place, option in enumerate(random.sample(x.flat, wishes)):
        h.prefer(h.levels[place % 3].name, option)
    return h


def write_wcnf(path: Path, clauses: int, seed: int = 0) -> None:
    """Nine hard clauses in ten, of three literals from a narrow window, and weighted soft ones of two."""
    random, variables = Random(seed), clauses // 4
    with path.open("w") as file:
        for number in range(clauses):
            base, soft = random.randrange(1, variables - 2000), number % 10 == 0
            offsets = random.sample(range(2000), 2 if soft else 4)
            literals = " ".join(str((base + offset) * random.choice((1, -1))) for offset in offsets)
            file.write(f"{random.randint(1, 9) if soft else 'h'} {literals} 0\n")


def disguised(hierarchy: p.Hierarchy, seed: int = 0) -> p.Hierarchy:
    """The same problem, with its variables renamed to scalars, and variables, constraints and operands shuffled."""
    random, twin = Random(seed), p.Hierarchy([level.name for level in hierarchy.levels], dict(hierarchy.levels))
    order = random.sample(hierarchy.variables, len(hierarchy.variables))
    new = {v.index: twin.declare(f"v{n}", (), None if v.boolean else v.domain) for n, v in enumerate(order)}

    def copy(item: Operand) -> Operand:
        if not isinstance(item, Expr):
            return item if isinstance(item, bool) else int(item)
        if isinstance(item, Variable):
            return new[item.index]
        args = [copy(arg) for arg in item.args]
        if item.op in ("alldifferent", "allequal", "sum", "and", "or"):
            random.shuffle(args)
        return Expr(item.op, tuple(args), item.data)

    shuffled = random.sample(hierarchy.constraints, len(hierarchy.constraints))
    twin.constraints = [c._replace(expr=copy(c.expr), label=None) for c in shuffled]
    return twin


STANDARD: dict[str, Callable[[], p.Hierarchy]] = {
    **{f"latin-{n:02}": lambda n=n: latin_square(n) for n in (6, 7, 8, 9, 11, 13)},
    "latin-09-disguised": lambda: disguised(latin_square(9)),
    "chessboard-5-5-2": lambda: chessboard(5, 5, 2),
    "chessboard-6-6-2": lambda: chessboard(6, 6, 2),
    "schur-24-3": lambda: schur(24, 3),
    "schur-27-3": lambda: schur(27, 3),
    "placements-120-15": lambda: placements(120, 15),
    "workloads-30-5": lambda: workloads(30, 5),
    "clauses-200-8": lambda: random_clauses(200, 8),
    "roster-12-14": lambda: roster(12, 14),
    "roster-24-28": lambda: roster(24, 28),
    "roster-84-28": lambda: roster(84, 28),
}


def write_standard(folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    for name, make in STANDARD.items():
        make().write(folder / f"{name}.hier")
    for name, text in FILES.items():
        (folder / name).write_text(text())
    return [*[folder / f"{name}.hier" for name in STANDARD], *[folder / name for name in FILES]]


if __name__ == "__main__":
    write_standard(Path(sys.argv[1]))
