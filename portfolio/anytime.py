"""A solve in the background: cancel it, wait for it, await it, or go through its improving solutions."""

from __future__ import annotations

import queue
import threading
from collections.abc import AsyncIterator, Callable, Generator, Iterator
from concurrent.futures import Future
from typing import Any

from .result import Result
from .runtime.stopping import Stopper
from .watchers import Callback


class Handle:
    """`run` does the solve. It is given the way to stop it, and what to call with each better solution."""

    def __init__(self, run: Callable[[Stopper, Callback], Result], callback: Callback | None):
        self.best: Result | None = None  # the latest improvement
        self._stopper = Stopper()
        self._future: Future[Result] = Future()
        self._future.set_running_or_notify_cancel()
        self._improvements: queue.SimpleQueue[Result | None] = queue.SimpleQueue()
        self._callback = callback
        self._thread = threading.Thread(target=self._run, args=(run,), daemon=True)
        self._thread.start()

    def _run(self, run: Callable[[Stopper, Callback], Result]) -> None:
        try:
            self._future.set_result(run(self._stopper, self._improved))
        except BaseException as failure:
            self._future.set_exception(failure)
        self._improvements.put(None)

    def _improved(self, result: Result) -> object:
        self.best = result
        self._improvements.put(result)
        return self._callback and self._callback(result)

    def cancel(self) -> None:
        """Stop the search. `result` then gives the best solution so far."""
        self._stopper.cancel()

    def done(self) -> bool:
        return self._future.done()

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the end of the search; TimeoutError if that takes longer than `timeout` seconds."""
        result = self._future.result(timeout)
        self._thread.join()
        return result

    def __iter__(self) -> Iterator[Result]:
        """Each better solution in turn. Leaving the loop early stops the search."""
        try:
            while improvement := self._improvements.get():
                yield improvement
            self._improvements.put(None)
        finally:
            self.cancel()
            self.result()

    async def __aiter__(self) -> AsyncIterator[Result]:
        """The same for `async for`. It never holds the event loop up."""
        import asyncio

        try:
            while improvement := await asyncio.to_thread(self._improvements.get):
                yield improvement
            await self
        finally:
            self.cancel()
            self._improvements.put(None)

    def __await__(self) -> Generator[Any, None, Result]:
        import asyncio

        try:
            return (yield from asyncio.wrap_future(self._future).__await__())
        except asyncio.CancelledError:
            self.cancel()
            raise

    def __enter__(self) -> Handle:
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()
        self._thread.join()


class Improving(Generator[Result, None, None]):
    """A solve that starts when its first solution is asked for, by `for` or by `async for`."""

    def __init__(self, start: Callable[[], Handle]):
        def each() -> Generator[Result, None, None]:
            yield from start()

        self._start, self._each = start, each()

    def send(self, value: None) -> Result:
        return self._each.send(value)

    def throw(self, *error: Any) -> Result:
        return self._each.throw(*error)

    def __aiter__(self) -> AsyncIterator[Result]:
        return aiter(self._start())
