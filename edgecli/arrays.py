"""Names for the arrays that pass between modules. Axes are (y, x): x runs right, y down."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Plane = NDArray[np.floating[Any]]  # height × width; 0 is black and 1 white
Stack = NDArray[np.floating[Any]]  # channels × height × width
Source = Callable[[slice], Stack]  # gives any rows of an image
Mask = NDArray[np.bool_]
Size = tuple[int, int]  # height and width
Taps = NDArray[np.float64]  # a whole kernel, in correlation order
