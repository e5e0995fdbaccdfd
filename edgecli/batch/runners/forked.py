"""A map over copies of this process, for work that is too much Python for threads. Linux only."""

import os
import pickle
import select
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")

MOST_SHARES = 2048  # their numbers must fit a pipe that nobody reads yet
MOST_BYTES = 2**16  # of a pickled result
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
    inbox, outbox = socket.socketpair(type=socket.SOCK_SEQPACKET)  # which keeps messages whole

    def serve(mask: set[int | signal.Signals]) -> None:
        # Ctrl-C is the caller's affair. Its request to stop unwinds, so that no file is left torn.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        inbox.close()
        while share := os.read(waiting, 2):
            for index in range(int.from_bytes(share), count, shares):
                result = work(index)
                message = pickle.dumps((index, result))
                if result is not None and len(message) <= MOST_BYTES:
                    outbox.send(message)

    children: list[int] = []
    try:
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)  # until each has its own handlers
        with suppress(OSError):
            for _ in range(processes):
                if (child := os.fork()) == 0:
                    try:
                        serve(mask)
                    finally:
                        os._exit(0)
                children.append(child)
        outbox.close()
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        while message := _next_message(inbox):
            yield pickle.loads(message)
    except KeyboardInterrupt:
        _stop(children)
        outbox.close()
        while message := _next_message(inbox):  # what is done is still handed over
            yield pickle.loads(message)
        raise
    finally:
        inbox.close()
        os.close(waiting)
        _stop(children)


def _stop(children: list[int]) -> None:
    while children:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child := children.pop(), signal.SIGTERM)
            os.waitpid(child, 0)


def _next_message(inbox: socket.socket) -> bytes:
    """Empty once every process has ended."""
    pause = select.poll()
    pause.register(inbox, select.POLLHUP)  # which the last process ends, and no message
    while True:  # never blocking for good, since Ctrl-C may land on another thread
        with suppress(BlockingIOError):
            return inbox.recv(MOST_BYTES, socket.MSG_DONTWAIT)
        pause.poll(1000 * GATHER_SECONDS)
