"""An array as a table for the wall: whole, with its names and dates, and with the violations marked."""

from __future__ import annotations

from collections.abc import Callable

from portfolio.reports.layout import Grid

_TINTED, _NARROW = 20, 16  # kinds of cell that get a colour each; columns from which a table is set tightly
STYLE = """
.grid { overflow-x: auto } .grid th { opacity: .6; font-weight: 400 }
.grid td, .grid th { text-align: center; padding: .15rem .45rem } .grid td { border: 1px solid var(--line) }
.named th { opacity: 1 } .named tbody th { text-align: left; white-space: nowrap }
.wide { width: 100%; font-size: 12px } .grid .wide td, .grid .wide th { padding: .1rem .15rem }
@media screen { body:has(.wide) { max-width: 90rem } }
.grid .weekend { background: #8883 } .grid .broken { box-shadow: inset 0 0 0 2px #c0271e; font-weight: 700 }
.grid th.flagged { color: #c0271e; font-weight: 700 }
@page { size: landscape; margin: 10mm }
@media print {
  :root { color-scheme: light; print-color-adjust: exact } body { max-width: none; margin: 0; font-size: 10px }
  .wide { font-size: 10px; line-height: 1.3 } .grid .wide td, .grid .wide th { padding: 0 .1rem }
  .grid { overflow: visible } .search { display: none }
  tr, details { break-inside: avoid } h2, h3 { break-after: avoid; margin: .4rem 0 .2rem } h1 { margin: 0 }
  .after { break-before: page }
}
"""


def table(grid: Grid, broken: set[int], touched: set[int], escape: Callable[[object], str]) -> str:
    """Cells are marked where they are `broken`, and headings where their whole row or column is `touched`."""
    kinds = sorted({cell for row in grid.rows for cell in row} - {"", "."}, key=lambda cell: (len(cell), cell))
    tints = {
        k: f' style="background:hsl({(210 + 360 * n // len(kinds)) % 360} 70% 55% / .25)"' for n, k in enumerate(kinds)
    }
    tints = tints if len(kinds) <= _TINTED else {}
    wide = grid.named and len(grid.across) > _NARROW
    rows, columns = ([touched.issuperset(line) for line in lines] for lines in (grid.variables, zip(*grid.variables)))

    def heading(text: str, flagged: bool, stacked: bool) -> str:
        weekend = stacked and text.startswith(("Sat ", "Sun "))
        classes = " ".join(["weekend"] * weekend + ["flagged"] * flagged)
        words = escape(text).replace(" ", "<br>") if stacked else escape(text)
        return f'<th class="{classes}">{words}</th>' if classes else f"<th>{words}</th>"

    lines = []
    for name, row, variables, flagged in zip(grid.down or [""], grid.rows, grid.variables, rows):
        marks = [' class="broken"' * (variable in broken) for variable in variables]
        cells = [f"<td{mark}{tints.get(cell, '')}>{escape(cell)}</td>" for cell, mark in zip(row, marks)]
        lines.append(f"<tr>{heading(name, flagged and not all(rows), False)}{''.join(cells)}</tr>")
    top = "".join(
        [heading(text, flagged and not all(columns), grid.named) for text, flagged in zip(grid.across, columns)]
    )
    marked = any('"broken"' in line or 'flagged"' in line for line in [top, *lines])
    classes = " ".join(["named"] * grid.named + ["wide"] * wide)
    html = f'<table class="{classes}"><thead><tr><th></th>{top}</tr></thead><tbody>{"".join(lines)}</tbody></table>'
    return f'<div class="grid">{html}</div>' + '<p class="soft">red frames and headings mark broken rules</p>' * marked
