"""The flags that edit a model before it is solved, and those that ask about the result."""

from __future__ import annotations

import argparse
from typing import Any

from portfolio.api import check, why_not
from portfolio.formats.hier.meaning import Interpreter
from portfolio.formats.hier.syntax import statements
from portfolio.hierarchy.errors import InputError
from portfolio.hierarchy.model import Hierarchy
from portfolio.instances import load
from portfolio.reports import text
from portfolio.reports.changes import changes
from portfolio.result import Result
from portfolio.saved.assignments import earlier_values, stored_values
from portfolio.settings import Settings

_ASKING = ("workers", "time_limit", "runtime", "address", "seed")


def _meaning(hierarchy: Hierarchy, flag: str, source: str) -> Any:
    try:
        found = list(statements(source, hierarchy))
        if len(found) != 1:
            raise InputError("expected one expression")
        tree = found[0].expression()
        found[0].finish()
        return Interpreter(hierarchy).value(tree)
    except InputError as failure:
        raise InputError(failure.cause, flag) from None


def _scored(hierarchy: Hierarchy, plan: dict[str, Any] | None) -> Result | None:
    """An earlier plan has a score only if it has a value for every variable."""
    if plan is None or None in earlier_values(hierarchy, plan):
        return None
    return check(hierarchy, {name: plan[name] for name in hierarchy.named})


class Replanning:
    """Whatever can be wrong with the flags shows before the search."""

    def __init__(self, instance: str, options: argparse.Namespace, settings: Settings):
        self._options, self.hierarchy = options, load(instance, settings)
        self._before = stored_values(self.hierarchy, options.compare) if options.compare else None
        self._scored = _scored(self.hierarchy, self._before)
        self._wish = _meaning(self.hierarchy, "--why-not", options.why_not) if options.why_not else None
        for source in options.pin or ():
            self.hierarchy.pin(_meaning(self.hierarchy, "--pin", source), options.start_from)
        for source in options.what_if or ():
            self.hierarchy.require(_meaning(self.hierarchy, "--what-if", source), source)

    def additions(self, result: Result) -> tuple[list[str], dict[str, Any]]:
        """To the text, and to the JSON result."""
        blocks, keys = [], dict[str, Any]()
        if self._before is not None and result.values is not None:
            blocks.append(text.differences(self._scored, result, self._before))
            keys["changes"] = [dict(zip(change._fields, change[:3])) for change in changes(self._before, result)]
        if self._wish is not None and result.values is not None:
            answer = why_not(result, self._wish, **{name: getattr(self._options, name) for name in _ASKING})
            causes = [cause.to_json() for cause in answer.conflict.causes] if answer.conflict else None
            keys["answer"] = answer.to_json() | {"conflict": causes}
            blocks.append(f"why not?\n{answer}")
            blocks += [text.differences(result, answer.result)] if answer.cost is not None and answer.result else []
        return blocks, keys
