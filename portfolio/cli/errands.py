"""The flags that ask for something other than one solve. Each gives the exit status."""

from __future__ import annotations

import argparse
import json
from typing import Any

from portfolio.api import solve, verify
from portfolio.hierarchy.errors import InputError
from portfolio.instances import Instance, load
from portfolio.reports import text
from portfolio.runtime.stopping import Stopper
from portfolio.settings import Settings

_INFEASIBLE, _NOTHING = 3, 4


def run_errand(instance: Instance, options: argparse.Namespace, keywords: dict[str, Any], stopper: Stopper) -> int:
    own = {name: keywords[name] for name in Settings._fields}
    settings, as_json = Settings().updated(own), options.format == "json"
    if options.verify:
        verdict = verify(instance, options.verify, **own)
        print(json.dumps({"verified": True, "claim": verdict}) if as_json else verdict)
    elif options.export:
        try:
            load(instance, settings).write(options.export)
        except OSError as failure:
            raise InputError(f"cannot write the file: {failure.strerror}", options.export) from None
    elif options.pareto:
        from portfolio.analysis.fronts import front_of

        levels = [name.strip() for name in options.pareto.split(",")]
        front = front_of(instance, levels, settings, stopper, solve, options.report)
        print(json.dumps(front.to_json()) if as_json else text.trade_offs(front))
        return 0 if front else _INFEASIBLE if front.complete else _NOTHING
    else:
        from portfolio.analysis.diagnosis import diagnosis_of
        from portfolio.solver import write_outputs

        found = diagnosis_of(instance, settings, stopper, solve, options.relax)
        print(json.dumps(found.to_json()) if as_json else found)
        if found.nearest:
            write_outputs(found.nearest, keywords.get("output"), options.report, options.wall)
        return 0 if found.feasible else _INFEASIBLE if found.feasible is False else _NOTHING
    return 0
