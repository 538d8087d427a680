"""A fleet's routes: drawn in SVG where there are coordinates, and listed for each vehicle."""

from __future__ import annotations

from collections.abc import Callable

from portfolio.hierarchy.routes.fleet import Fleet
from portfolio.reports.itineraries import Itinerary, as_table

_WIDTH, _HEIGHT, _MARGIN = 900, 560, 24
_NAMED = 80  # the most stops that are named on the map
STYLE = """
.map { width: 100%; max-height: 36rem; border: 1px solid var(--line) } .map path { stroke-width: 2 }
.map text { font-size: 10px } .map circle { fill: currentColor } .map .out { fill: none; stroke: #c0271e }
.rounds { display: flex; flex-wrap: wrap; gap: 0 2.5rem } .rounds section { break-inside: avoid }
.rounds .broken { color: #c0271e; font-weight: 700 } .rounds td { padding-block: 0 }
@media print { .map { max-height: 130mm } .rounds { font-size: 12px } }
"""
Escape = Callable[[object], str]


def _colour(itinerary: Itinerary) -> str:
    return "gray" if itinerary.vehicle is None else f"hsl({(210 + 137 * itinerary.vehicle) % 360} 65% 45%)"


def _map(fleet: Fleet, itineraries: list[Itinerary], escape: Escape) -> str:
    points = [None if site is None else fleet.coordinates[fleet.places.place(site)] for site in fleet.sites]
    (left, right), (bottom, top) = ((min(side), max(side)) for side in zip(*filter(None, points)))
    scale = min((_WIDTH - 6 * _MARGIN) / (right - left or 1), (_HEIGHT - 2 * _MARGIN) / (top - bottom or 1))
    middle = (left + right) / 2, (bottom + top) / 2
    at = [p and (_WIDTH / 2 + scale * (p[0] - middle[0]), _HEIGHT / 2 - scale * (p[1] - middle[1])) for p in points]
    shapes, depots = [], {}
    for each in itineraries:
        calls = [(call, point) for call in each.calls if (point := at[call.node])]
        line = "L".join([f"{x:.1f} {y:.1f}" for _, (x, y) in calls])
        shapes.append(f'<g style="color:{_colour(each)}"><title>{escape(each.title)}</title>')
        shapes += [f'<path d="M{line}"/>'] * (each.vehicle is not None and len(each.calls) > 2)
        for call, (x, y) in calls:
            if call.node >= len(fleet.stops):
                depots[call.name] = x, y
                continue
            kind = ' class="out"' * (each.vehicle is None)
            shapes.append(
                f'<circle{kind} cx="{x:.1f}" cy="{y:.1f}" r="3.5"><title>{escape(call.name)}</title></circle>'
            )
            if len(fleet.stops) <= _NAMED:
                shapes.append(f'<text x="{x + 6:.1f}" y="{y + 3:.1f}">{escape(call.name)}</text>')
        shapes.append("</g>")
    for name, (x, y) in depots.items():
        shapes.append(f'<rect x="{x - 6:.1f}" y="{y - 6:.1f}" width="12" height="12" fill="currentColor"/>')
        shapes.append(f'<text x="{x + 9:.1f}" y="{y + 4:.1f}" font-weight="700">{escape(name)}</text>')
    return f'<svg class="map" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img">{"".join(shapes)}</svg>'


def rounds(fleet: Fleet, itineraries: list[Itinerary], escape: Escape, marks: bool = True) -> str:
    parts = []
    for each in itineraries:
        head, *rows = as_table(fleet, each) or [[]]
        lines = ["<tr>" + "".join([f"<th>{escape(cell)}</th>" for cell in head]) + "</tr>"]
        for call, row in zip(each.calls, rows):
            kind = ' class="broken"' * (call.broken and marks)
            lines.append(f"<tr{kind}>" + "".join([f"<td>{escape(cell)}</td>" for cell in row]) + "</tr>")
        title = f'<h3><span style="color:{_colour(each)}">■</span> {escape(each.title)}</h3>'
        parts.append(f"<section>{title}<table>{''.join(lines)}</table></section>")
    drawn = _map(fleet, itineraries, escape) if fleet.coordinates else ""
    return f'{drawn}<div class="rounds">{"".join(parts)}</div>'
