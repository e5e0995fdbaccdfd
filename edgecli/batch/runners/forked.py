"""A map over copies of this process, for work that is too much Python for threads. Linux only."""

import os
import pickle
import select
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from edgecli.io.write import atomic

Result = TypeVar("Result")

MOST_SHARES = 2048  # their numbers must fit a pipe that nobody reads yet
PIPE_BYTES = 2**16  # what one usually holds
GATHER_SECONDS = 0.03  # woken for each result, the caller would keep taking a worker's core
STOPS = {signal.SIGINT, signal.SIGTERM}


def map_forked(
    work: Callable[[int], Result | None], count: int, processes: int
) -> Iterator[tuple[int, Result]]:
    """Yield ``i, work(i)`` for the numbers below ``count``, as each finishes.

    Some may be missing, and are the caller's to do: those for which ``work`` gave None or raised,
    and those of a process that was killed or could not start. No process outlives its caller by
    more than the item in hand.
    """
    shares = min(count, MOST_SHARES)
    waiting, filling = os.pipe()
    os.write(filling, b"".join(share.to_bytes(2) for share in range(shares)))
    os.close(filling)
    inbox = _Inbox()

    def serve(outbox: int, mask: set[int | signal.Signals]) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's affair
        signal.signal(signal.SIGTERM, _leave)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        inbox.close()
        while share := os.read(waiting, 2):
            for index in range(int.from_bytes(share), count, shares):
                if (result := work(index)) is not None:
                    _send(outbox, (index, result))

    children: list[int] = []
    try:
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)  # until each has its own handlers
        with suppress(OSError):
            for _ in range(processes):
                outbox = inbox.new_pipe()
                try:
                    if (child := os.fork()) == 0:
                        try:
                            serve(outbox, mask)
                        finally:
                            os._exit(0)
                    children.append(child)
                finally:
                    os.close(outbox)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        yield from inbox.messages()
    except KeyboardInterrupt:
        _stop(children)
        yield from inbox.messages()  # what is done is still handed over
        raise
    finally:
        inbox.close()
        os.close(waiting)
        _stop(children)


def _leave(*_: object) -> None:
    """Not by an exception, which an import or a finaliser might swallow."""
    atomic.remove_unfinished()
    os._exit(0)


def _send(pipe: int, message: object) -> None:
    pickled = pickle.dumps(message)
    rest = len(pickled).to_bytes(8) + pickled
    while rest:
        rest = rest[os.write(pipe, rest) :]


class _Inbox:
    """A pipe from each process."""

    def __init__(self) -> None:
        self._unread: dict[int, bytearray] = {}  # by the pipe that it came through
        self._pause = select.poll()

    def new_pipe(self) -> int:
        """Gives the end to write to."""
        ours, theirs = os.pipe()
        os.set_blocking(ours, False)
        self._pause.register(ours, select.POLLHUP)  # a process's end cuts it short; no message does
        self._unread[ours] = bytearray()
        return theirs

    def messages(self) -> Iterator[Any]:
        """Until every process has ended. It never blocks, as Ctrl-C may land on another thread."""
        while self._unread:
            is_busy = False
            for pipe in list(self._unread):
                is_busy |= self._fetch(pipe) > PIPE_BYTES // 2
                unread = self._unread.get(pipe, bytearray())
                while len(unread) >= (end := 8 + int.from_bytes(unread[:8])):
                    pickled, unread[:end] = unread[8:end], b""
                    yield pickle.loads(pickled)
            if self._unread and not is_busy:
                self._pause.poll(1000 * GATHER_SECONDS)

    def _fetch(self, pipe: int) -> int:
        """Gives how many bytes came. If Ctrl-C loses some, the rest of the pipe is not read."""
        unread, data = self._unread.pop(pipe), None
        with suppress(BlockingIOError):
            unread += (data := os.read(pipe, PIPE_BYTES))
        if data == b"":
            self._pause.unregister(pipe)
            os.close(pipe)
        else:
            self._unread[pipe] = unread
        return len(data or b"")

    def close(self) -> None:
        while self._unread:
            os.close(self._unread.popitem()[0])


def _stop(children: list[int]) -> None:
    while children:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child := children.pop(), signal.SIGTERM)
            os.waitpid(child, 0)
