"""Sharing memory among jobs, so that huge images run fewer at a time instead of being killed."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from edgecli.machine import usable_memory


class Budget:
    def __init__(self, total: int) -> None:
        self._total = self._free = total
        self._queue = threading.Lock()  # so that small jobs cannot keep passing a large one
        self._freed = threading.Condition()

    @contextmanager
    def reserve(self, size: int) -> Iterator[None]:
        """Wait until ``size`` bytes are free. More than the whole budget means running alone."""
        size = min(size, self._total)
        with self._queue, self._freed:
            self._freed.wait_for(lambda: self._free >= size)
            self._free -= size
        try:
            yield
        finally:
            with self._freed:
                self._free += size
                self._freed.notify()


@cache
def shared_budget() -> Budget:
    """This process's budget: half of the memory that it may use."""
    return Budget(usable_memory() // 2)
