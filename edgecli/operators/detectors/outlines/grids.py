"""Maps at reduced size, which is all that wide averages need, and reading them beside a line."""

from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Stack
from edgecli.operators.detectors.outlines.reduction import blur
from edgecli.operators.detectors.outlines.ridges import Ridges


class Grid(NamedTuple):
    values: Array  # height × width × channels, so that one fetch gets all of a cell
    cell: int  # pixels to a side

    @classmethod
    def blurred(cls, planes: Stack, cell: int) -> "Grid":
        return cls(np.dstack([blur(1)(plane) for plane in planes]), cell)

    def read(self, ridges: Ridges, across: float = 0, along: float = 0) -> Array:
        """Channels × candidates, so many pixels from each toward its bright side and along it."""
        height, width, channels = self.values.shape

        def index(pixel: Array, shift: Array, size: int) -> Array:
            place = (pixel.astype(np.float32) + 0.5 + shift) / self.cell
            return place.clip(0, size - 1).astype(np.intp)

        y = index(ridges.row, across * ridges.ny - along * ridges.nx, height)
        x = index(ridges.column, across * ridges.nx + along * ridges.ny, width)
        return self.values.reshape(-1, channels).take(y * width + x, axis=0).T.copy()

    def sides(self, ridges: Ridges, distance: float) -> tuple[Array, Array]:
        """On the bright side and on the dark side."""
        return self.read(ridges, distance), self.read(ridges, -distance)
