"""Arrays and views as tables: whole, with their names and dates, and with violations and changes marked."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from portfolio.reports.layout import Grid
from portfolio.reports.views import TOTAL, Page

_TINTED, _NARROW = 20, 16  # kinds of cell that get a colour each; columns from which a table is set tightly
_KEYS = {
    "broken": "red frames mark broken requirements",
    "strong": "amber frames mark refused wishes of the strongest level",
    "weak": "amber lines mark refused wishes of weaker levels",
    "flagged": "red headings mark broken rules about a whole row or column",
    "changed": "blue frames mark changes",
}
STYLE = """
.grid { overflow-x: auto } .grid th { opacity: .6; font-weight: 400 }
.grid td, .grid th { text-align: center; padding: .15rem .45rem } .grid td { border: 1px solid var(--line) }
.named th { opacity: 1 } .named tbody th { text-align: left; white-space: nowrap }
.wide { width: 100%; font-size: 12px } .grid .wide td, .grid .wide th { padding: .1rem .15rem }
@media screen { body:has(.wide) { max-width: 90rem } }
.grid .weekend { background: #8883 } .grid .broken { box-shadow: inset 0 0 0 2px #c0271e; font-weight: 700 }
.grid .strong { box-shadow: inset 0 0 0 2px #e08a00 } .grid .weak { box-shadow: inset 0 -2px 0 #e08a00 }
.grid .total { border: 0; font-style: italic }
.grid .changed { outline: 2px solid #2457d6; outline-offset: -2px; font-weight: 700 }
.pages { display: flex; flex-wrap: wrap; gap: 0 2rem } .page { min-width: min(40rem, 100%); flex: 1 }
.page table { width: 100%; table-layout: fixed } .page td { height: 2.2em; overflow-wrap: anywhere }
.page tbody th { white-space: normal }
.grid th.flagged { color: #c0271e; font-weight: 700 }
@page { size: landscape; margin: 10mm }
@media print {
  :root { color-scheme: light; print-color-adjust: exact } body { max-width: none; margin: 0; font-size: 10px }
  .wide { font-size: 10px; line-height: 1.3 } .grid .wide td, .grid .wide th { padding: 0 .1rem }
  .grid { overflow: visible } .search { display: none }
  tr, details { break-inside: avoid } h2, h3 { break-after: avoid; margin: .4rem 0 .2rem } h1 { margin: 0 }
  .after { break-before: page } .pages { display: block }
  .page { break-before: page; break-inside: avoid; font-size: 15px } .page h3 { font-size: 22px }
  .page td { height: 3.8em } .page td, .page th { vertical-align: middle }
  .pages:first-of-type:not(.grid + .pages, p + .pages) .page:first-child { break-before: auto }
}
"""


def _tints(cells: set[str]) -> dict[str, str]:
    kinds = sorted(cells - {"", "."}, key=lambda cell: (len(cell), cell))
    hues = {kind: (210 + 360 * n // len(kinds)) % 360 for n, kind in enumerate(kinds) if len(kinds) <= _TINTED}
    return {kind: f' style="background:hsl({hue} 70% 55% / .25)"' for kind, hue in hues.items()}


def pages(found: list[Page], escape: Callable[[object], str]) -> str:
    """In print, each has a sheet of its own."""
    cells: dict[str, set[str]] = {}
    for page in found:
        cells.setdefault(page.view, set()).update(*page.cells)
    tints, parts = {name: _tints(own) for name, own in cells.items()}, []
    for page in found:
        lines, tint = [], tints[page.view]
        for r, (name, row) in enumerate(zip(page.down, page.cells)):
            looks = [' class="changed"' * ((r, c) in page.changed) + tint.get(cell, "") for c, cell in enumerate(row)]
            line = "".join([f"<td{look}>{escape(cell)}</td>" for look, cell in zip(looks, row)])
            lines.append(f"<tr><th>{escape(name)}</th>{line}</tr>")
        top = "".join([f"<th>{escape(text)}</th>" for text in ["", *page.across]])
        title = f'{escape(page.title)} <span class="soft">{escape(page.view)}{", changed" * bool(page.changed)}</span>'
        table = f'<table class="named"><thead><tr>{top}</tr></thead><tbody>{"".join(lines)}</tbody></table>'
        parts.append(f'<section class="page grid"><h3>{title}</h3>{table}</section>')
    return f'<div class="pages">{"".join(parts)}</div>' if parts else ""


def table(grid: Grid, marks: Mapping[int, str], touched: set[int], escape: Callable[[object], str]) -> str:
    """`marks` has some variables' classes. A heading is flagged where its whole row or column is `touched`."""
    tints = _tints({cell for row, own in zip(grid.rows, grid.variables) for cell, v in zip(row, own) if v != TOTAL})
    wide = grid.named and len(grid.across) > _NARROW
    rows, columns = (
        [touched.issuperset(own := set(line) - {TOTAL}) and bool(own) for line in lines]
        for lines in (grid.variables, zip(*grid.variables))
    )

    def heading(text: str, flagged: bool, stacked: bool) -> str:
        weekend = stacked and text.startswith(("Sat ", "Sun "))
        classes = " ".join(["weekend"] * weekend + ["flagged"] * flagged)
        words = escape(text).replace(" ", "<br>") if stacked else escape(text)
        return f'<th class="{classes}">{words}</th>' if classes else f"<th>{words}</th>"

    lines = []
    for name, row, variables, flagged in zip(grid.down or [""], grid.rows, grid.variables, rows):
        kinds = ["total" if variable == TOTAL else marks.get(variable) for variable in variables]
        looks = [
            f' class="{kind}"' * bool(kind) + tints.get(cell, "") * (kind != "total") for kind, cell in zip(kinds, row)
        ]
        cells = [f"<td{look}>{escape(cell)}</td>" for cell, look in zip(row, looks)]
        lines.append(f"<tr>{heading(name, flagged and not all(rows), False)}{''.join(cells)}</tr>")
    top = "".join(
        [heading(text, flagged and not all(columns), grid.named) for text, flagged in zip(grid.across, columns)]
    )
    keys = [text for kind, text in _KEYS.items() if any(f'{kind}"' in line for line in [top, *lines])]
    classes = " ".join(["named"] * grid.named + ["wide"] * wide)
    html = f'<table class="{classes}"><thead><tr><th></th>{top}</tr></thead><tbody>{"".join(lines)}</tbody></table>'
    return f'<div class="grid">{html}</div>' + f'<p class="soft">{"; ".join(keys)}</p>' * bool(keys)
