"""The result as one web page, with no script and nothing to fetch. All text passes through `_text`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from decimal import Decimal
from html import escape
from typing import Any

from portfolio.reports import layout, views
from portfolio.reports.itineraries import fleets_in, itineraries
from portfolio.reports.scorecard import rule_scores
from portfolio.reports.terminal import printable
from portfolio.reports.text import answer, details
from portfolio.reports.timetable import tracks
from portfolio.result import Assignment, Conflict, Result, Stated, Status
from portfolio.saved.files import guard_report, guard_sources, write_atomically

from . import gantt, grids, maps, tradeoffs

_LISTED = 500
_CELLS = 50_000
_STYLE = """
:root { color-scheme: light dark; --line: #8884; --best: #1a7f64; --bound: #c2571a }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; margin-bottom: .2rem; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin: 1.8rem 0 .5rem; border-bottom: 1px solid var(--line) }
h3 { font-size: 1rem; margin: 1rem 0 .3rem }
table { border-collapse: collapse } th { font-weight: 600 }
td, th { padding: .15rem 1rem .15rem 0; text-align: left; vertical-align: top }
.fault { margin: .3rem 0 .3rem 1rem }
details { margin: .3rem 0 } details table { margin: .3rem 0 .6rem 1.2rem } details p { margin: .2rem 0 0 1.2rem }
.soft { opacity: .65 } .best { color: var(--best) } .bound { color: var(--bound) }
.charts { display: flex; flex-wrap: wrap; gap: 1rem } figure { margin: 0; width: 19rem }
svg text { font-size: 11px; fill: currentColor; opacity: .7 } svg path { fill: none; stroke: currentColor }
"""


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _table(rows: Iterable[Sequence[object]], head: Sequence[str] = ()) -> str:
    top = "<tr>" + "".join(f"<th>{_text(cell)}</th>" for cell in head) + "</tr>" if head else ""
    body = "".join("<tr>" + "".join(f"<td>{_text(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table>{top}{body}</table>"


def _rest(total: int, shown: int) -> str:
    return f'<p class="soft">and {total - shown:,} more, which the JSON result lists</p>' if total > shown else ""


def _solution(solution: Assignment, marked: bool = True) -> str:
    """Unless it is `marked`, nothing shows which wishes were refused."""
    singles, totals, (changed, notes) = layout.scalars(solution), views.totals(solution), views.affected(solution)
    parts, room = [_table(singles[:_LISTED]), _rest(len(singles), _LISTED)], _CELLS
    marks = (layout.severities(solution) if marked else {}) | dict.fromkeys(changed, "changed")
    touched = layout.marked(solution, wide=True) if marked else set()
    if machines := tracks(solution):
        plain = [track._replace(bars=[bar._replace(late=False) for bar in track.bars]) for track in machines]
        parts.insert(0, gantt.chart(machines if marked else plain, _text))
    parts[:0] = [maps.rounds(fleet, itineraries(solution, fleet), _text, marked) for fleet in fleets_in(solution)]
    for grid in views.grids_beside(solution, totals):
        size = len(grid.rows) * len(grid.rows[0])
        room -= size
        parts.append(f"<h3>{_text(grid.title)}</h3>")
        parts.append(_rest(size, 0) if room < 0 else grids.table(grid, marks, touched, _text))
    for header, *rows in [views.as_rows(*pair) for pair in totals.items()]:
        parts.append(
            _table([list(map(views.shown, row)) for row in rows[:_LISTED]], header) + _rest(len(rows), _LISTED)
        )
    if notes:
        parts += ["<h3>Changes</h3>", _table([(who, "; ".join(own)) for who, own in notes.items()])]
    return "".join(parts) + grids.pages(list(views.pages(solution)), _text)


def _constraints(result: Result, items: Sequence[Stated]) -> str:
    rows = [(s.level, layout.place_of(s), layout.describe(result.snapshot.stated, s, 160)) for s in items[:_LISTED]]
    return _table(rows) + _rest(len(items), _LISTED)


def _reason(result: Result, conflict: Conflict | None) -> str:
    if conflict is None:
        return "<p>No conflict was found.</p>"
    if not conflict.causes:
        return "<p>It cannot hold for any values of its variables.</p>"
    lead = "It cannot hold together with" if conflict.wish else "Drop any one, and the others can hold"
    doubt = f"{lead}:" if conflict.minimal else "Time ran out, so fewer than these may be to blame:"
    return f'<p class="soft">{doubt}</p>' + _constraints(result, conflict.causes)


def _violations(result: Result) -> str:
    """Rule by rule, each with its reason as far as one was found."""
    conflicts = {conflict.wish: conflict for conflict in result.conflicts or ()}
    if result.values is None:
        return "".join(
            f"<details open><summary>These cannot all hold</summary>{_reason(result, c)}</details>"
            for c in conflicts.values()
        )
    parts, shown, scores = [], 0, rule_scores(result, only_violated=True)
    for score in scores[:_LISTED]:
        if score.stated > 1:
            tally = f"{score.violated} of {score.stated} broken, cost {score.cost}"
            parts.append(f'<h3>{_text(score.level)}: {_text(score.heading)} <span class="soft">{tally}</span></h3>')
        for violation in score.violations[: max(1, _LISTED // len(scores)) if len(result.violated) > _LISTED else None]:
            wish, shown = violation.stated, shown + 1
            what = _text(layout.describe(result.snapshot.stated, wish, 160) + details(violation))
            title = (
                what
                if score.stated > 1
                else f'<b>{_text(wish.level)}</b> {what} <span class="soft">{layout.place_of(wish)}</span>'
            )
            if wish in result.answers:
                body = "".join(f"<p>{_text(line)}</p>" for line in answer(result.answers[wish]))
            elif wish in conflicts or result.conflicts is not None and result.status is Status.OPTIMAL:
                body = _reason(result, conflicts.get(wish))
            else:
                parts.append(f'<div class="fault">{title}</div>')
                continue
            parts.append(f"<details{' open' * (len(result.violated) <= 8)}><summary>{title}</summary>{body}</details>")
    return "".join(parts) + _rest(len(result.violated), shown)


def _brief(value: Any) -> str:
    return str(value) if len(str(value)) <= 8 else f"{Decimal(value.numerator) / value.denominator:.3g}"


def _chart(result: Result, level: int) -> str:
    """Two step lines. A level's bound is drawn only from when the stronger levels are settled: before, it is none."""
    steps = [s for s in result.history if s.lower]
    total = (result.dos or ())[level] + (result.cost or ())[level]
    best = [(s.seconds, total - s.lower[level]) for s in steps if s.lower]
    bound = [
        (s.seconds, total - s.upper[level]) for s in steps if s.lower and s.upper and s.upper[:level] == s.lower[:level]
    ]
    low, high = (pick(value for _, value in best + bound) for pick in (min, max))
    end = max(steps[-1].seconds if result.winner else result.seconds, 1e-3)

    def path(points: list[tuple[float, Any]], name: str, dashes: str) -> str:
        places = [
            (50 + 245 * t / end, 100 - 900 * (v - low) // (high - low) / 10 if high > low else 55) for t, v in points
        ]
        moves = "".join(f"H{x:.1f}V{y:.1f}" if n else f"M{x:.1f} {y:.1f}" for n, (x, y) in enumerate(places))
        return f'<path class="{name}" stroke-width="2" stroke-dasharray="{dashes}" d="{moves}H300"/>' if moves else ""

    marks = [(14, high), (103, low)] if high > low else [(58, low)]
    labels = "".join(f'<text x="44" y="{y}" text-anchor="end">{_brief(value)}</text>' for y, value in marks)
    return (
        f'<figure><figcaption>{_text(result.levels[level])}</figcaption><svg viewBox="0 0 304 126" role="img">'
        f'<path opacity=".3" d="M50 4V108H300"/>{path(best, "best", "none")}{path(bound, "bound", "4 3")}{labels}'
        f'<text x="50" y="122">0</text><text x="300" y="122" text-anchor="end">{end:.2f} s</text></svg></figure>'
    )


def _lanes(result: Result) -> str:
    rows = [
        (
            name,
            ", ".join(str(worker.id) for worker in result.workers if name in worker.lanes),
            f"{seconds:.2f}",
            *gains,
            "closed the gap" if result.winner and result.winner.lane == name else "",
        )
        for name, seconds, *gains in result.lanes
    ]
    return _table(rows, ("lane", "workers", "CPU seconds", "better solutions", "tighter bounds", ""))


def summary(result: Result) -> str:
    """For a notebook's cell."""
    found = _solution(result) + _violations(result) if result.values is not None else ""
    return f"<div><p>{_text(layout.headline(result))}</p>{_table(layout.level_rows(result))}{found}</div>"


def _front(result: Result, front: Any) -> str:
    names, points = [result.levels[level] for level in front.levels], list(map(front.costs, front))
    doubt = "There is no other." if front.complete else "Time ran out, so there may be others, and better ones."
    rows = _table([[number, *point] for number, point in enumerate(points, 1)], ["", *names])
    return f"<h2>Trade-offs</h2>{tradeoffs.plot(names, points, _text)}{rows}<p>{doubt} The first is shown below.</p>"


def page(result: Result, front: Any = None) -> str:
    title = _text(os.path.basename(result.instance or "Constraint hierarchy"))
    parts = [f"<h1>{title}</h1><p>{_text(layout.headline(result))}</p>", _table(layout.level_rows(result))]
    parts += [f"<p>{_text(line)}</p>" for line in (result.diagnosis.reasons() if result.diagnosis else ())]
    parts += [_front(result, front)] if front else []
    if result.values is not None:
        parts += ["<h2>Solution</h2>", _solution(result)]
    if result.violated or result.conflicts:
        broken = any(stated.level == "required" for stated in result.violated)
        heading = "Conflict" if not result.violated else "Broken rules" if broken else "Violated wishes"
        parts += [f'<h2 class="after">{heading}</h2>', _violations(result)]
    parts.append('<div class="search">')
    if result.dos and result.history:
        key = '<span class="best">best solution</span> and <span class="bound">bound</span> (dashed)'
        charts = "".join(_chart(result, level) for level in range(min(len(result.dos), 12)))
        parts.append(f'<h2>Bounds over time</h2><p>Each level’s cost: {key}</p><div class="charts">{charts}</div>')
    parts += [] if result.checked else ["<h2>Lanes</h2>", _lanes(result)]
    parts += [f'<p class="soft">{_text(notice)}</p>' for notice in result.notices]
    return _document(title, [*parts, "</div>"])


def _document(title: str, parts: list[str]) -> str:
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title>'
        f"<style>{_STYLE}{gantt.STYLE}{maps.STYLE}{tradeoffs.STYLE}{grids.STYLE}</style></head><body>{''.join(parts)}</body></html>\n"
    )


def write_report(result: Result, path: str | os.PathLike[str], front: Any = None) -> None:
    guard_report(path)
    guard_sources(path, result.snapshot.sources)
    write_atomically(path, page(result, front))


def write_wall(result: Result, path: str | os.PathLike[str]) -> None:
    """The plan alone, for those who are in it."""
    guard_report(path)
    guard_sources(path, result.snapshot.sources)
    title = _text(os.path.splitext(os.path.basename(result.instance or "Plan"))[0].capitalize())
    write_atomically(path, _document(title, [f"<h1>{title}</h1>", _solution(result, marked=False)]))
