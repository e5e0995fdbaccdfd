"""An image as it was stored, and the way from its samples to values between 0 and 1."""

import math
from typing import NamedTuple

import numpy as np

from edgecli.arrays import Array, Mask, Stack
from edgecli.errors import Error
from edgecli.stages.core import loops

CHANNELS = ("luma", "color", "red", "green", "blue", "alpha")
LUMA_THOUSANDTHS = (299, 587, 114)  # whole numbers, so that the luma of a grey is that very grey
FLOAT_QUANTUM = 1e-6
FARTHEST = 1e6  # values are held within this of black, so that their powers still fit a float32

Range = tuple[float, float] | str | None  # the stored values of black and white, or "auto"


class Picture(NamedTuple):
    """Upright samples, kept in their own type: floats are made a strip at a time."""

    samples: Array  # height × width × (grey, grey and alpha, RGB or RGBA); alpha is straight
    black: float  # the stored value that means 0
    white: float  # the stored value that means 1
    opaque: float  # the stored alpha that means 1
    shape: tuple[int, ...]  # as it was given: a signal has one axis, a grey image two

    @classmethod
    def of(cls, array: Array, *, range: Range = None, maximum: int | None = None) -> "Picture":
        """Wrap a signal or an image. ``maximum`` is the format's white, if not the type's.

        Where the range comes from the values, those under transparent pixels have no say.
        """
        samples = _as_image(array)
        colour, alpha = _split(samples)
        nominal = (0, maximum) if maximum else _range_of_type(samples.dtype)
        opaque = nominal[1] if nominal else 1 if alpha is None else _opaque(alpha)
        if isinstance(range, tuple):
            black, white = range
        elif nominal and range != "auto":
            black, white = nominal
        else:
            black, white = _extremes(colour if alpha is None else colour[alpha > 0])
            if range != "auto" and _about_unit(black, white):
                black, white = 0, 1
        return cls(samples, black, white, opaque, array.shape)

    @property
    def size(self) -> tuple[int, int]:
        """Height and width."""
        return self.samples.shape[0], self.samples.shape[1]

    @property
    def colour(self) -> Array:
        return _split(self.samples)[0]

    @property
    def alpha(self) -> Array | None:
        return _split(self.samples)[1]

    @property
    def quantum(self) -> float:
        """The step between two stored levels, on the scale of 0 to 1."""
        if self.samples.dtype.kind == "f":
            return FLOAT_QUANTUM
        return 1 / max(abs(self.white - self.black), 255)

    def rows(self, rows: slice) -> "Picture":
        return self._replace(samples=self.samples[rows])

    def finite(self) -> Mask | None:
        """The pixels with no NaN or infinite sample, or None if that is all of them."""
        if self.samples.dtype.kind != "f":
            return None
        finite = np.isfinite(self.samples)
        return None if finite.all() else np.asarray(finite.all(axis=2))

    def nonzero(self) -> Mask:
        """The picture as a mask or an edge map: the visible pixels that are not zero."""
        marked = (self.colour != 0) & np.isfinite(self.colour)
        return marked.any(axis=2) & (True if self.alpha is None else self.alpha > 0)

    @property
    def _half_span(self) -> float:
        """In halves, even the whole range of float64 does not overflow. A flat image has none."""
        return (self.white / 2 - self.black / 2) or 0.5

    def scaled(self, stored: Array) -> Array:
        """Stored values on the scale of 0 to 1, in float64. What is not finite stays so."""
        with np.errstate(all="ignore"):
            values = np.multiply(stored, 0.5, dtype=np.float64)
            values -= self.black / 2
            values /= self._half_span
            if not -FARTHEST <= values.min() <= values.max() <= FARTHEST:
                np.clip(values, -FARTHEST, FARTHEST, out=values, where=np.isfinite(stored))
        return values

    def stored(self, scaled: Array) -> Array:
        """The way back from ``scaled``. Integers are rounded, and clipped to their type."""
        with np.errstate(over="ignore"):
            values = 2 * (np.multiply(scaled, self._half_span, dtype=np.float64) + self.black / 2)
        dtype = self.samples.dtype
        if dtype.kind == "f":
            return values.clip(np.finfo(dtype).min, np.finfo(dtype).max).astype(dtype)
        least, most = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        most -= most >> 53  # a 64-bit maximum would round up out of range
        return np.rint(values).clip(least, most).astype(dtype)

    def opacity(self, alpha: Array) -> Array:
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return np.clip(np.divide(alpha, self.opaque, dtype=np.float64), 0, 1)

    def planes(self, channels: str, background: float, dtype: type = np.float32) -> Stack:
        """What a viewer shows of ``channels``: three planes for colour, or one."""
        colour, alpha = _split(self.samples)
        if channels == "alpha":
            if alpha is None:
                raise Error("has no alpha channel")
            return self.opacity(alpha).astype(dtype)[None]
        if colour.shape[2] == 3 and channels in ("red", "green", "blue"):
            colour = colour[..., ("red", "green", "blue").index(channels), None]
        groups = np.split(colour, colour.shape[2], axis=2) if channels == "color" else [colour]

        planes: Stack = np.empty((len(groups), *self.size), dtype)
        plain_bytes = colour.dtype == np.uint8 and (self.black, self.white) == (0, 255)
        for group, plane in zip(groups, planes, strict=True):
            if plain_bytes and dtype is np.float32:
                loops.bytes_to_luma(_packed(group), plane)
            else:
                with np.errstate(invalid="ignore"):  # infinities of both signs in one pixel
                    plane[:] = _luma(self.scaled(group))
        if alpha is not None and not (alpha == self.opaque).all():
            opacity: Array = self.opacity(alpha).astype(dtype)
            with np.errstate(invalid="ignore"):  # an infinity that is transparent
                planes *= opacity
            planes += background * (1 - opacity)
        return planes


def parse_range(given: object) -> Range:
    """Read ``auto``, ``LO:HI`` or a pair of numbers."""
    if given is None or (isinstance(given, str) and given == "auto"):
        return given
    try:
        black, white = map(float, given.split(":") if isinstance(given, str) else given)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        black = white = np.nan
    if not -np.inf < black < white < np.inf:
        raise Error(f"range must be auto or LO:HI with LO below HI, such as 0:4095; not {given!r}")
    return black, white


def _as_image(array: Array) -> Array:
    if array.dtype.kind not in "buif":
        raise Error(f"pixels must be real numbers, not {array.dtype}")
    if array.size == 0:
        raise Error(f"the image has no pixels: its shape is {array.shape}")
    if array.ndim not in (1, 2, 3) or (array.ndim == 3 and array.shape[2] > 4):
        raise Error(
            f"an image is height × width, with up to 4 channels last; not of shape {array.shape}"
        )
    image = array if array.ndim == 3 else np.atleast_2d(array)[..., None]
    if image.itemsize > 8:  # a long double; what float64 cannot hold becomes infinite
        with np.errstate(all="ignore"):
            return image.astype(np.float64)
    return image.astype(image.dtype.newbyteorder("="), copy=False)


def _packed(colour: Array) -> Array:
    """Contiguous. NumPy copies RGB out of RGBA much faster by channels than by pixels."""
    if colour.flags.c_contiguous:
        return colour
    packed = np.empty(colour.shape, colour.dtype)
    for channel in range(colour.shape[2]):
        packed[..., channel] = colour[..., channel]
    return packed


def _split(samples: Array) -> tuple[Array, Array | None]:
    return (samples, None) if samples.shape[2] % 2 else (samples[..., :-1], samples[..., -1])


def _luma(colour: Array) -> Array:
    if colour.shape[2] == 1:
        return colour[..., 0]
    red, green, blue = (colour[..., i] * np.float64(w) for i, w in enumerate(LUMA_THOUSANDTHS))
    return (red + green + blue) / 1000


def _range_of_type(dtype: np.dtype[np.generic]) -> tuple[float, float] | None:
    """None for floats and wide integers, whose type says nothing of their range."""
    if dtype.kind == "b":
        return 0, 1
    if dtype.kind == "f" or dtype.itemsize > 2:
        return None
    levels = 1 << 8 * dtype.itemsize
    return (0, levels - 1) if dtype.kind == "u" else (-levels // 2, levels // 2 - 1)


def _about_unit(least: float, most: float) -> bool:
    """Whether values were meant to run from 0 to 1. Sharpening takes them a little past."""
    return least >= -0.5 and most <= 1.5


def _opaque(alpha: Array) -> float:
    """For a type with no range: the largest alpha, unless that is about 1 or less."""
    most = _extremes(alpha)[1]
    return 1 if most <= 1.5 else most


def _extremes(values: Array) -> tuple[float, float]:
    """Of the finite values."""
    if not values.size:
        return 0, 1
    least, most = float(values.min()), float(values.max())
    if math.isfinite(least) and math.isfinite(most):
        return least, most
    return _extremes(values[np.isfinite(values)])
