"""The live display: each level's cost and its bound, the time, and what each worker is doing."""

from __future__ import annotations

from os.path import basename
from time import monotonic

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from portfolio.reports.terminal import printable, vector
from portfolio.result import relative_gap
from portfolio.runtime.coordinator import Coordinator

_REFRESH = 0.25
_LEVELS = 6


def _table(*columns: str) -> Table:
    """A column whose title starts with a space is set to the right."""
    table = Table(box=None, pad_edge=False, header_style="dim")
    for column in columns:
        table.add_column(column.strip(), justify="right" if column[:1] == " " else "left", no_wrap=True)
    return table


def picture(race: Coordinator, height: int) -> RenderableType:
    board, split = race.board, race.splitter.split
    title = Text(f"{race.stopper.elapsed:.1f} s", "bold")
    title.append(f"  {printable(basename(race.hierarchy.name or ''))}", "not bold")
    if split:
        title.append(f"  cubes: {split.done} done, {split.left} left", "not bold cyan")
    title.no_wrap, title.overflow = True, "ellipsis"
    levels, settled = _table("level", " cost", " bound", ""), len(board.known.settled)
    score = board.best and board.best[1]
    ideal = score and board.upper and tuple(c + d - u for c, d, u in zip(score.cost, score.dos, board.upper))
    costs, least = race.hierarchy.shown(score and score.cost), race.hierarchy.shown(ideal)
    first = max(0, min(settled - 1, len(race.hierarchy.levels) - _LEVELS))
    for place, level in list(enumerate(race.hierarchy.levels))[first : first + _LEVELS]:
        best = str(costs[place]) if costs else "-"
        bound = str(least[place]) if least and place <= settled else "-"
        note = Text("proved", "green") if place < settled else Text("open" if place == settled else "", "yellow")
        if place == settled and score and ideal and score.cost[place]:
            note.append(f", gap {relative_gap(score.cost[place], ideal[place]):.1%}")
        levels.add_row(Text(printable(level.name)), best, bound, note)
    workers, members = _table(" worker", "lane", "trying for", " found", " heard"), race.crew.alive
    room = max(1, height - levels.row_count - 4)
    shown = members if len(members) <= room else members[: room - 1]
    for m in shown:
        asked = (
            vector(race.hierarchy.shown(m.question))
            if m.question
            else ""
            if m.lane
            else "encoding"
            if m.pid
            else "starting"
        )
        workers.add_row(str(m.number), m.lane or Text(m.lanes[0].name, "dim"), asked, str(m.published), str(m.adopted))
    rest = [Text(f"and {len(members) - len(shown)} more", "dim")] if len(shown) < len(members) else []
    return Group(title, levels, workers, *rest)


class LiveDisplay:
    """Drawn from the coordinator's own loop: a thread would keep it from forking workers."""

    def __init__(self) -> None:
        self._console = Console(stderr=True)
        self._live = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        self._drawn = 0.0
        self._live.start()
        self._console.show_cursor()  # a second Ctrl-C exits at once, and must not leave it hidden

    def show(self, race: Coordinator) -> None:
        if monotonic() - self._drawn > _REFRESH:
            self._drawn = monotonic()
            self._live.update(picture(race, self._console.height), refresh=True)

    def say(self, line: str) -> None:
        self._console.print(Text(line), soft_wrap=True)

    def close(self) -> None:
        self._live.stop()
