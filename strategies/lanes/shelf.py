"""What takes long to make, and is the same in all workers, is made by one of them for all on its machine.

Each thing has a file in memory. Whoever holds the file's lock makes the thing, and writes its length last. So if a
maker is killed, the system frees the lock, and the next worker takes over. NumPy arrays are mapped, not copied: a
worker pays only for the pages that it changes.
"""

from __future__ import annotations

import fcntl
import mmap
import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from portfolio.hierarchy.limits import bulk_allocation

T = TypeVar("T")
NAMES = ("features", "terms", "plain terms", "scopes", "network", "cpsat", "annotated cpsat", "prices")
_HEAD = 64  # bytes, and the alignment of each array


def _new_file() -> int:
    if hasattr(os, "memfd_create"):
        return os.memfd_create("portfolio")
    from tempfile import TemporaryFile

    with TemporaryFile() as file:
        return os.dup(file.fileno())


class Shelf:
    """Without `descriptors`, there is nobody to share with."""

    def __init__(self, descriptors: Sequence[int] = ()):
        self.descriptors = tuple(descriptors)
        self._own: dict[str, Any] = {}  # what this worker has put
        self._maps: list[mmap.mmap] = []  # closing one would free this process's lock on its file

    @staticmethod
    def new() -> Shelf:
        shelf = Shelf()
        try:
            for _ in NAMES:
                shelf.descriptors += (_new_file(),)
        except OSError:
            shelf.close()
        return shelf

    @staticmethod
    def of_process(pid: int, files: Sequence[tuple[int, int]]) -> Shelf:
        """That of a process which is not our parent, by its `files`. Where the system cannot do that, it is empty."""
        shelf = Shelf()
        with suppress(OSError):
            for descriptor, _ in files:
                shelf.descriptors += (os.open(f"/proc/{pid}/fd/{descriptor}", os.O_RDWR),)
        if [mark for _, mark in shelf.files] != [mark for _, mark in files]:
            shelf.close()
        return shelf

    @property
    def files(self) -> list[tuple[int, int]]:
        return [(descriptor, os.fstat(descriptor).st_ino) for descriptor in self.descriptors]

    def close(self) -> None:
        descriptors, self.descriptors, self._maps = self.descriptors, (), []
        for descriptor in descriptors:
            os.close(descriptor)

    def get(self, name: str, make: Callable[[], T], mapped: bool = False) -> T | None:
        """None while another worker is making it. With `mapped`, its maker too gives up its own copy."""
        if not self.descriptors:
            return make()
        file = self.descriptors[NAMES.index(name)]
        if (found := self._read(file)) is None:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                return None
            try:
                if (found := self._read(file)) is None:
                    found = make()
                    with suppress(OSError):  # the others will make their own
                        _write(file, found)
                        found = self._read(file) if mapped else found
            finally:
                fcntl.lockf(file, fcntl.LOCK_UN)
        return found  # type: ignore[no-any-return]

    def put(self, name: str, thing: object) -> None:
        """For what only some lanes can make."""
        self._own[name] = thing
        self.get(name, lambda: thing)

    def look(self, name: str) -> Any:
        """What has been put, or None."""
        if name in self._own or not self.descriptors:
            return self._own.get(name)
        return self._read(self.descriptors[NAMES.index(name)])

    def _read(self, file: int) -> Any:
        if not (start := int.from_bytes(os.pread(file, 8, 0), "little")):
            return None
        self._maps.append(mmap.mmap(file, 0, access=mmap.ACCESS_COPY))
        view = memoryview(self._maps[-1])
        data, *buffers = [view[first : first + size] for first, size in pickle.loads(view[start:])]
        with bulk_allocation():
            return pickle.loads(data, buffers=buffers)


def _write(file: int, thing: object) -> None:
    buffers: list[pickle.PickleBuffer] = []
    with bulk_allocation():
        parts = [memoryview(pickle.dumps(thing, 5, buffer_callback=buffers.append)), *[b.raw() for b in buffers]]
    places, end = [], _HEAD
    for part in parts:
        places.append((end, len(part)))
        end += len(part) + -len(part) % _HEAD
    for part, (first, _) in [*zip(parts, places), (memoryview(pickle.dumps(places)), (end, 0))]:
        while part:
            written = os.pwrite(file, part, first)
            part, first = part[written:], first + written
    os.pwrite(file, end.to_bytes(8, "little"), 0)
