import threading

import pytest

from edgecli import progress
from edgecli.pipeline.sharing import run_pieces


def test_an_interruption_stops_the_other_pieces_and_waits_for_them():
    started, left = threading.Event(), []

    def work(piece):
        if piece == 0:
            started.wait()
            raise KeyboardInterrupt
        try:
            started.set()
            while True:
                progress.report(0.5)
        finally:
            left.append(piece)

    with pytest.raises(KeyboardInterrupt):
        run_pieces(work, [0, 1], threads=2)
    assert left == [1]
