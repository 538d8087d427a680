"""Progress on standard error: a plain line for each improvement, or a live display on a terminal."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

from portfolio.reports.terminal import printable, vector
from portfolio.runtime.board import Step
from portfolio.runtime.coordinator import Coordinator, Observer

if TYPE_CHECKING:
    from .live import LiveDisplay

_LIVE_AFTER = 0.7  # seconds: rich takes longer to import than a small hierarchy to solve
_CUBE_LINES = 5.0  # seconds between them


class Progress(Observer):
    def __init__(self, quiet: bool, verbose: bool):
        self._quiet, self._verbose = quiet, verbose and not quiet
        self._terminal = not quiet and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._live: LiveDisplay | None = None
        self._cubes_shown = 0.0
        self._race: Coordinator | None = None

    def _say(self, line: str) -> None:
        if self._live:
            self._live.say(printable(line))
        else:
            print(printable(line), file=sys.stderr, flush=True)

    def moved(self, race: Coordinator, step: Step) -> None:
        if self._verbose or step.kind == "solution" and not self._quiet and not self._terminal:
            who = step.lane if step.worker is None else f"{step.lane}, worker {step.worker}"
            cost = vector(race.hierarchy.shown(race.board.best and race.board.best[1].cost))
            if self._race not in (None, race):  # some levels are held now
                self._say(f"{step.seconds:7.2f} s  going on with {', '.join([n for n, _ in race.hierarchy.levels])}")
            self._race = race
            self._say(
                f"{step.seconds:7.2f} s  best {vector(step.lower)}  bound {vector(step.upper)}  cost {cost}  {who}"
            )

    def notice(self, text: str, important: bool) -> None:
        if self._verbose or important and not self._quiet:
            self._say(text)

    def tick(self, race: Coordinator) -> None:
        now, split = race.stopper.elapsed, race.splitter.split
        if self._terminal and now > _LIVE_AFTER:
            if self._live is None:
                from .live import LiveDisplay

                self._live = LiveDisplay()
            self._live.show(race)
        elif self._verbose and split and now - self._cubes_shown > _CUBE_LINES:
            self._cubes_shown = now
            target = vector(race.hierarchy.shown(split.target))
            self._say(f"{now:7.2f} s  cubes for {target}: {split.done} done, {split.left} left")

    def finish(self) -> None:
        self._race = None
        if self._live:
            self._live.close()
