"""The map over processes."""

import os
import signal
import sys
import time
from contextlib import suppress

import pytest

from edgecli.batch.runners import forked
from edgecli.io.write import atomic

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="other systems keep to threads"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning"),
]


def test_each_number_is_done_once_and_elsewhere():
    count = forked.MOST_SHARES + 50
    results = list(forked.map_forked(lambda i: (i * i, os.getpid()), count, 3))
    assert sorted((i, square) for i, (square, _) in results) == [(i, i * i) for i in range(count)]
    assert os.getpid() not in {pid for _, (_, pid) in results}


def test_what_a_process_cannot_answer_is_left_out():
    def work(index):
        if index == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return None if index == 4 else "done"

    assert sorted(dict(forked.map_forked(work, 8, 2))) == [0, 1, 3, 5, 6, 7]


def test_a_result_may_be_larger_than_a_pipe():
    def work(index):
        return bytes([index]) * (index * forked.PIPE_BYTES // 3)

    assert dict(forked.map_forked(work, 12, 2)) == {index: work(index) for index in range(12)}


def test_processes_stop_at_once_and_leave_no_torn_file(tmp_path):
    """Even within code that would swallow an exception, as an import or a finaliser can."""

    def work(index):
        while index and not any(tmp_path.iterdir()):
            time.sleep(0.001)
        if not index:
            with atomic.writing(str(tmp_path / "late")), suppress(BaseException):
                time.sleep(60)
        return index

    results = forked.map_forked(work, 2, 2)
    assert next(results) == (1, 1)
    results.close()
    assert not list(tmp_path.iterdir())
