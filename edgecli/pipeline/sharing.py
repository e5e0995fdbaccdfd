"""Sharing a few slow pieces of work among threads."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from edgecli import progress

Piece = TypeVar("Piece")


def run_pieces(work: Callable[[Piece], None], pieces: Sequence[Piece], threads: int) -> None:
    """Do every piece, and report the progress within them as one.

    After Ctrl-C or a failure the others stop at their next report, and this waits for them:
    a thread that is still inside SciPy when Python exits aborts the process.
    """
    if threads == 1 or len(pieces) == 1:
        for piece in progress.tracked(pieces, len(pieces)):
            work(piece)
        return
    from concurrent.futures import CancelledError, ThreadPoolExecutor

    listen, shares = progress.listener.get(), [0.0] * len(pieces)
    wanted = True

    def run(index: int) -> None:
        def note(share: float) -> None:
            if not wanted:
                raise CancelledError
            shares[index] = share
            if listen:
                listen(sum(shares) / len(shares))

        progress.listener.set(note)
        work(pieces[index])
        note(1)

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(run, range(len(pieces))))
    finally:
        wanted = False
        pool.shutdown(cancel_futures=True)
