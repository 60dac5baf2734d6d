"""A bad radio: it loses, delays, duplicates and so reorders."""

import heapq
import itertools
import random
from collections.abc import Callable


class Radio:
    def __init__(self, loss: float = 0.0, delay: float = 0.0, duplication: float = 0.0, seed: int = 0) -> None:
        """`delay` is the mean of one way, in seconds; each packet takes from half to one and a half times that."""
        self.loss, self.delay, self.duplication = loss, delay, duplication
        self._random, self._order = random.Random(seed), itertools.count()
        self._in_air: list[tuple[float, int, Callable[[], None]]] = []

    def transmit(self, now: float, deliver: Callable[[], None]) -> None:
        if self._random.random() >= self.loss:
            for _ in range(1 + (self._random.random() < self.duplication)):
                arrival = now + self.delay * self._random.uniform(0.5, 1.5)
                heapq.heappush(self._in_air, (arrival, next(self._order), deliver))

    def deliver_until(self, now: float) -> None:
        while self._in_air and self._in_air[0][0] <= now:
            heapq.heappop(self._in_air)[2]()
