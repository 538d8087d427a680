"""Runs CP-SAT on one model, question by question: in the caller's thread, or as a program on a socket.

It imports nothing of ours, and of OR-Tools only the extension module: the rest would bring in pandas.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any

from ortools.sat.python import cp_model_helper as sat

Emit = Callable[[str, Any], None]
_PARENT_DEATH_SIGNAL = 1
_COMPLETION = (
    "num_workers:1 fix_variables_to_their_hinted_value:true max_deterministic_time:0.2 catch_sigint_signal:false "
    "max_presolve_iterations:1 cp_model_probing_level:0 symmetry_level:0"
)


def _values(response: Any) -> list[int]:
    """The field does not keep its response alive, so it must be copied while a name holds that."""
    return list(response.solution)


class _Reporter(sat.SolutionCallback):  # type: ignore[misc]
    def __init__(self, emit: Emit):
        super().__init__()
        self._emit = emit

    def OnSolutionCallback(self) -> None:
        self._emit("solution", _values(self.Response()))


class Server:
    def __init__(self, text: str):
        self._model = sat.CpModelProto()
        if not self._model.parse_text_format(text):
            raise ValueError("CP-SAT cannot read the model")
        self.solver: Any = None

    def _solver(self, settings: str) -> Any:
        parameters, solver = sat.SatParameters(), sat.SolveWrapper()
        if not parameters.parse_text_format(settings):
            raise ValueError("CP-SAT cannot read its settings")
        solver.set_parameters(parameters)
        return solver

    def prepare(self, settings: str) -> None:
        """From here on, `solver.stop_search` ends the next answer."""
        self.solver = self._solver(settings)

    def answer(self, question: str, hint: str, emit: Emit) -> None:
        """Emits solutions and bounds as they come, and last the end: the status, and the deterministic time."""
        model, solver = sat.CpModelProto(), self.solver
        model.copy_from(self._model)
        if not model.merge_text_format(f"{question}\n{hint}"):
            raise ValueError("CP-SAT cannot read the question")
        if hint:  # it makes little of a hint that leaves the helper variables out
            whole = _values(self._solver(_COMPLETION).solve(model))
            if whole:
                model.clear_solution_hint()
                model.merge_text_format(f"solution_hint{{vars:{list(range(len(whole)))} values:{whole}}}")
        reporter = _Reporter(emit)
        solver.add_solution_callback(reporter)
        solver.add_best_bound_callback(lambda bound: emit("bound", bound))
        response = solver.solve(model)
        solver.clear_solution_callback(reporter)
        if response.status in (sat.OPTIMAL, sat.FEASIBLE):
            emit("solution", _values(response))
        emit("end", (response.status.name, response.deterministic_time, response.solution_info))


def serve(descriptor: int, send: Callable[[int, str, Any], None]) -> None:
    """The first message is the model. Each later one is a numbered question, and ends the one before it."""
    questions: SimpleQueue[Any] = SimpleQueue()
    reading = os.fdopen(descriptor, "rb", closefd=False)
    server, changing = Server(pickle.load(reading)), Lock()

    def listen() -> None:
        try:
            while True:
                question = pickle.load(reading)
                with changing:
                    questions.put(question)
                    if server.solver:
                        server.solver.stop_search()
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    while True:
        number, question, hint, settings = questions.get()
        with changing:
            if not questions.empty():
                continue
            server.prepare(settings)
        server.answer(question, hint, partial(send, number))


def main(descriptor: int, parent: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PARENT_DEATH_SIGNAL, signal.SIGKILL, 0, 0, 0)
    writing, sending = os.fdopen(descriptor, "wb", closefd=False), Lock()

    def send(*message: Any) -> None:
        with sending:
            data = pickle.dumps(message)
            writing.write(len(data).to_bytes(8, "little") + data)
            writing.flush()

    if os.getppid() == parent:
        send(0, "ready", None)
        try:
            serve(descriptor, send)
        except Exception as failure:
            send(0, "failure", f"{type(failure).__name__}: {failure}"[:300])
    os._exit(1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
