"""A plot of the trade-offs between the first two of some levels, with a table of all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 590, 15, 275
STYLE = ".front { width: 100%; max-width: 42rem } .front circle { fill: var(--best) }"


def plot(names: Sequence[str], points: Sequence[Sequence[Any]], escape: Callable[[object], str]) -> str:
    (left, right), (low, high) = ((min(side), max(side)) for side in list(zip(*points))[:2])

    def at(point: Sequence[Any]) -> tuple[float, float]:
        across = float((point[0] - left) / (right - left)) if right > left else 0.5
        up = float((point[1] - low) / (high - low)) if high > low else 0.5
        return _LEFT + 15 + (_RIGHT - _LEFT - 30) * across, _BOTTOM - 15 - (_BOTTOM - _TOP - 30) * up

    shapes = [f'<path opacity=".4" d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>']
    steps = "".join([f"H{x:.1f}V{y:.1f}" if n else f"M{x:.1f} {y:.1f}" for n, (x, y) in enumerate(map(at, points))])
    shapes += [f'<path class="best" opacity=".5" d="{steps}"/>'] * (len(names) == 2)
    for number, point in enumerate(points, 1):
        (x, y), title = at(point), escape(", ".join([f"{name} {cost}" for name, cost in zip(names, point)]))
        shapes.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4"><title>{title}</title></circle>')
        shapes += [f'<text x="{x + 6:.1f}" y="{y - 6:.1f}">{number}</text>'] * (len(points) <= 40)
    for corner in dict.fromkeys([(left, low), (right, high)]):
        x, y = at(corner)
        shapes.append(f'<text x="{x:.1f}" y="{_BOTTOM + 14}" text-anchor="middle">{corner[0]}</text>')
        shapes.append(f'<text x="{_LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{corner[1]}</text>')
    shapes.append(f'<text x="330" y="{_BOTTOM + 28}" text-anchor="middle">cost of {escape(names[0])}</text>')
    shapes.append(
        f'<text transform="translate(14 145) rotate(-90)" text-anchor="middle">cost of {escape(names[1])}</text>'
    )
    return f'<svg class="front" viewBox="0 0 600 310" role="img">{"".join(shapes)}</svg>'
