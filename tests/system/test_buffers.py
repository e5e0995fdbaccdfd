import numpy as np

from edgecli.system import buffers


def test_memory_is_used_again_only_once_no_view_of_it_is_left(monkeypatch):
    monkeypatch.setattr(buffers, "LEAST", 1)
    buffers.keep(True)
    try:
        corner = buffers.empty("a", (4, 4), np.float32)[2:].T[1:].view(np.int32)
        second = buffers.empty("a", (4, 4), np.float32)
        assert not np.shares_memory(corner, second)
        second[:] = 7
        del second
        assert (buffers.empty("a", (3, 4), np.float32) == 7).all()
        assert buffers.empty("a", (5, 4), np.float32).shape == (5, 4)
    finally:
        buffers.keep(False)
