"""A Gantt chart in SVG. Tasks that overlap on one track get a row each."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from portfolio.hierarchy.expressions.numbers import Clock
from portfolio.reports.timetable import Bar, Track

_WIDTH, _NAMES, _ROW, _GAP, _AXIS, _LETTER = 1000, 110, 22, 8, 20, 6.2
STYLE = """
.gantt { width: 100%; min-width: 40rem } .gantt text { opacity: 1 } .gantt line { stroke: var(--line) }
.gantt rect { fill: #4f8fd655; stroke: #3b74b3 } .gantt .pause { fill: #8883; stroke: none }
.gantt .late { fill: #d6453d66; stroke: #c0271e; stroke-width: 2 }
"""


def _rows(bars: list[Bar]) -> list[int]:
    ends: list[int] = []
    rows = []
    for bar in bars:
        rows.append(next((row for row, end in enumerate(ends) if end <= bar.start), len(ends)))
        ends[rows[-1] : rows[-1] + 1] = [bar.end]
    return rows


def _ticks(first: int, last: int) -> range:
    size = 10 ** max(0, len(str((last - first) // 10)) - 1)
    step = next(size * factor for factor in (1, 2, 5, 10) if 12 * size * factor >= last - first)
    return range(-(-first // step) * step, last + 1, step)


def _hours(first: int, last: int) -> Iterable[int]:
    step = next(
        (n for n in (15, 30, 60, 120, 240, 360, 720) if 12 * n >= last - first), 1440 * -((first - last) // 17280)
    )
    return map(Clock, range(-(-first // step) * step, last + 1, step))


def _cut(text: str, room: float) -> str:
    letters = int(room / _LETTER)
    return text if len(text) <= letters else text[: letters - 1] + "…" if letters > 2 else ""


def chart(tracks: list[Track], escape: Callable[[object], str]) -> str:
    tasks = [bar for track in tracks for bar in track.bars if bar.name]
    first, last = min([bar.start for bar in tasks], default=0), max([bar.end for bar in tasks], default=0)
    first = 0 if 0 < first < last / 4 else first

    def at(time: int) -> float:
        return _NAMES + (_WIDTH - _NAMES - 20) * (min(max(time, first), last) - first) / max(1, last - first)

    shapes, top = [], _AXIS
    for name, bars in tracks:
        work = [bar for bar in bars if bar.name]
        rows = _rows(work)
        height = _ROW * (max(rows, default=0) + 1)
        shapes.append(f'<text x="0" y="{top + 15}"><title>{escape(name)}</title>{escape(_cut(name, _NAMES))}</text>')
        for bar in [bar for bar in bars if not bar.name]:
            place = f'x="{at(bar.start):.1f}" y="{top}" width="{at(bar.end) - at(bar.start):.1f}" height="{height - 2}"'
            shapes.append(f'<rect class="pause" {place}><title>break, {bar.start} to {bar.end}</title></rect>')
        for bar, row in zip(work, rows):
            x, y, width = at(bar.start), top + _ROW * row, max(1.0, at(bar.end) - at(bar.start))
            title = f"<title>{escape(bar.name)}, {bar.start} to {bar.end}{', late' * bar.late}</title>"
            late, text = ' class="late"' * bar.late, escape(_cut("! " * bar.late + bar.name, width - 4))
            shapes.append(f'<g>{title}<rect{late} x="{x:.1f}" y="{y}" width="{width:.1f}" height="{_ROW - 2}"/>')
            shapes.append(f'<text x="{x + 3:.1f}" y="{y + 14}">{text}</text></g>')
        top += height + _GAP
    axis = [
        f'<line x1="{at(time):.1f}" x2="{at(time):.1f}" y1="{_AXIS - 5}" y2="{top}"/>'
        f'<text x="{at(time):.1f}" y="11" text-anchor="middle">{time}</text>'
        for time in (_hours(first, last) if type(last) is Clock else _ticks(first, last))
    ]
    late_names = list(dict.fromkeys([bar.name for bar in tasks if bar.late]))
    key = f"<p>Late, and marked in red: {escape(', '.join(late_names))}</p>" if late_names else ""
    svg = f'<svg class="gantt" viewBox="0 0 {_WIDTH} {top}" role="img">{"".join(axis + shapes)}</svg>'
    return f'<div class="grid">{svg}</div>{key}'
