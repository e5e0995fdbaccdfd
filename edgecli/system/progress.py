"""Lets a long computation say how far it has got, without knowing who listens."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

Step = TypeVar("Step")

# Called with the share done, from 0 to 1. Each thread has its own.
listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)
_UNWATCHED = nullcontext()


def report(share: float) -> None:
    if listen := listener.get():
        listen(share)


def tracked(steps: Iterable[Step], total: int) -> Iterator[Step]:
    """Pass ``steps`` through, reporting each. Progress within a step counts as part of it."""
    listen = listener.get()
    return _tracked(listen, steps, total) if listen else iter(steps)


def _tracked(listen: Callable[[float], None], steps: Iterable[Step], total: int) -> Iterator[Step]:
    done = 0
    listener.set(lambda share: listen((done + share) / total))
    try:
        for step in steps:
            yield step
            done += 1
            listen(done / total)
    finally:
        listener.set(listen)


def within(start: float, end: float) -> AbstractContextManager[None]:
    """What is reported inside this counts as that part of the whole."""
    listen = listener.get()
    return _part(listen, start, end) if listen else _UNWATCHED


@contextmanager
def _part(listen: Callable[[float], None], start: float, end: float) -> Iterator[None]:
    listener.set(lambda share: listen(start + share * (end - start)))
    try:
        yield
    finally:
        listener.set(listen)
