"""Pickled messages over a private socket between our own processes. Neither end ever waits for the other."""

from __future__ import annotations

import _socket  # `socket` adds nothing that is needed here, and takes 3 ms to import
import pickle
import select
from collections import deque
from collections.abc import Iterable
from typing import Any

from portfolio.hierarchy.limits import allow_nesting, bulk_allocation

_HEADER, _PIECE = 8, 1 << 18


class Link:
    def __init__(self, end: _socket.socket):
        end.setblocking(False)
        self._socket = end
        self._incoming = bytearray()
        self._outgoing: deque[memoryview] = deque()
        self.broken = False

    def fileno(self) -> int:
        return self._socket.fileno()

    @property
    def backlog(self) -> bool:
        return bool(self._outgoing)

    def send(self, message: object) -> None:
        self.send_packed(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def send_packed(self, data: bytes) -> None:
        """A large message is not copied, so that many links can share it."""
        header = len(data).to_bytes(_HEADER, "little")
        self._outgoing += map(memoryview, [header, data] if len(data) > _PIECE else [header + data])
        self.flush()

    def flush(self) -> None:
        try:
            while self._outgoing:
                sent = self._socket.send(self._outgoing[0][:_PIECE], getattr(_socket, "MSG_NOSIGNAL", 0))
                if rest := self._outgoing.popleft()[sent:]:
                    self._outgoing.appendleft(rest)
        except BlockingIOError:
            pass
        except OSError:
            self._outgoing.clear()  # `receive` finds out that the other end is gone, after reading its last words

    def receive(self) -> list[Any]:
        """The messages that have arrived whole. `broken` says afterwards whether more can come."""
        self.flush()
        try:
            while chunk := self._socket.recv(_PIECE):
                self._incoming += chunk
            self.broken = True
        except BlockingIOError:
            pass
        except OSError:
            self.broken = True
        messages = []
        while len(self._incoming) >= _HEADER:
            end = _HEADER + int.from_bytes(self._incoming[:_HEADER], "little")
            if len(self._incoming) < end:
                break
            allow_nesting()
            with bulk_allocation():
                messages.append(pickle.loads(self._incoming[_HEADER:end]))
            del self._incoming[:end]
        return messages

    def close(self) -> None:
        self._socket.close()


def wait(links: Iterable[Link], seconds: float) -> None:
    """Until one of the links has something to read, or room for its backlog."""
    poller = select.poll()
    for link in links:
        poller.register(link.fileno(), select.POLLIN | (select.POLLOUT if link.backlog else 0))
    poller.poll(max(0.0, seconds) * 1000)
