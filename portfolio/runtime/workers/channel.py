"""The broadcast channel. Each listener collects when it likes, and gets only the latest word on each topic."""

from __future__ import annotations

from collections.abc import Hashable

from portfolio.strategies.lanes.facts import Core, Cores, Elite, Learned
from portfolio.strategies.lanes.knowledge import BATCHES, POOL

from .messages import Order


class Channel:
    def __init__(self) -> None:
        self._latest: dict[Hashable, tuple[int, Order]] = {}  # in the order of their serial numbers
        self._serial = 0
        self._counts: dict[Hashable, int] = {}
        self._heard: dict[int, int] = {}
        self._mail: dict[int, list[Order]] = {}

    def post(self, message: Order) -> None:
        """Send a message to everyone, now and to come, or only to its `worker` if it names one."""
        worker = getattr(message, "worker", None)
        if worker is not None:
            self._mail.setdefault(worker, []).append(message)
            return
        topic: Hashable = message if isinstance(message, Core) else type(message).__name__
        if isinstance(message, Cores):
            topic = message.level, message.encoding
        elif isinstance(message, Learned | Elite):  # the last few, so a slow listener misses some
            self._counts[topic] = count = self._counts.get(topic, 0) + 1
            topic = topic, count % (BATCHES if isinstance(message, Learned) else POOL)
        self._serial += 1
        self._latest.pop(topic, None)
        self._latest[topic] = self._serial, message

    def collect(self, listener: int) -> list[Order]:
        heard, self._heard[listener] = self._heard.get(listener, 0), self._serial
        news = []
        for serial, message in reversed(self._latest.values()):
            if serial <= heard:
                break
            news.append(message)
        return news[::-1] + self.mail(listener)

    def mail(self, worker: int) -> list[Order]:
        return self._mail.pop(worker, [])
