"""A map over threads."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from queue import SimpleQueue
from typing import TypeVar

from edgecli.machine import usable_cores as usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_unordered(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Iterator[Result]:
    """Yield ``work(item)`` as each finishes. No item starts once the caller stops listening.

    Unlike those of ``concurrent.futures``, these threads never delay the exit after Ctrl-C, and
    a waiting item costs no memory.
    """
    waiting = deque(items)
    finished: SimpleQueue[tuple[Result] | BaseException] = SimpleQueue()

    def serve() -> None:
        while True:
            try:
                item = waiting.popleft()
            except IndexError:
                return
            try:
                finished.put((work(item),))
            except BaseException as error:
                finished.put(error)

    for _ in range(min(threads, len(items))):
        threading.Thread(target=serve, daemon=True).start()
    try:
        for _ in items:
            answer = finished.get()
            if isinstance(answer, BaseException):
                raise answer
            yield answer[0]
    finally:
        waiting.clear()
