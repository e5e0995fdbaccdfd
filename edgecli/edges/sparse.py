"""The little of a plane of strengths that is read again, if the plane is not to be drawn."""

import math
import threading
from collections.abc import Iterable

import numpy as np

from edgecli.arrays import Array, Mask, Plane
from edgecli.image.rows import Rows
from edgecli.native import loops


class Sparse:
    """A plane that is kept, and can be read, only at the candidates and in some sampled rows.

    Each row is set once, after its candidates, on any thread.
    """

    def __init__(self, candidates: Rows, sampled: Iterable[int]) -> None:
        self.shape, self.dtype = candidates.shape, np.dtype(np.float32)
        self._candidates = candidates
        self._sampled = {y: np.empty(self.shape[1], np.float32) for y in sampled}
        self._values = np.empty(math.prod(self.shape), np.float32)  # free until it is touched
        self._count = self._next_row = 0
        self._early: dict[int, tuple[int, Array]] = {}  # strips that wait for those above them
        self._lock = threading.Lock()

    @classmethod
    def of(cls, candidates: Mask, sampled: dict[int, Array], values: Array) -> "Sparse":
        """One that is complete. ``values`` start with those at the candidates."""
        sparse = cls(candidates, ())
        sparse._sampled, sparse._values = sampled, values
        sparse._count = int(np.count_nonzero(candidates))
        return sparse

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: Array) -> Plane:
        return np.array([self._sampled[y] for y in rows.tolist()])

    def __setitem__(self, rows: slice, plane: Plane) -> None:
        for y in self._sampled.keys() & range(rows.start, rows.stop):
            self._sampled[y][:] = plane[y - rows.start]
        gathered = np.empty(plane.size, np.float32)
        count = loops.gather(plane, self._candidates[rows], gathered)
        with self._lock:
            self._early[rows.start] = rows.stop, gathered[:count]
            while self._next_row in self._early:
                self._next_row, values = self._early.pop(self._next_row)
                self._values[self._count : self._count + len(values)] = values
                self._count += len(values)

    def at_candidates(self) -> Array:
        """In raster order."""
        return self._values[: self._count]
