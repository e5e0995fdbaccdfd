"""Other colour models to RGB with straight alpha, in the samples' own type."""

from collections.abc import Callable

import numpy as np

from edgecli.arrays import Array

_STRIP_PIXELS = 1 << 16

# The D50 white, and XYZ under it to linear sRGB (Bradford's adaptation).
_D50 = (0.96422, 1.0, 0.82521)
_XYZ_TO_RGB = (
    (3.1338561, -1.6168667, -0.4906146),
    (-0.9787684, 1.9161415, 0.0334540),
    (0.0719453, -0.2289914, 1.4052427),
)


def from_cmyk(inks: Array, full: float) -> Array:
    """Each ink takes its share of the light: red is (1 - C)(1 - K)."""
    return _convert(inks, full, lambda ink: (1 - ink[..., :3]) * (1 - ink[..., 3:]))


def from_lab(lab: Array, full: float) -> Array:
    """CIE L*a*b* to sRGB. Unsigned samples: a* and b* are zero at half of their range."""

    def to_rgb(scaled: Array) -> Array:
        a, b = (scaled[..., i] * (256 * full / (full + 1)) - 128 for i in (1, 2))
        middle = (100 * scaled[..., 0] + 16) / 116
        x, y, z = (
            white * np.where(f > 6 / 29, f * f * f, 3 * (6 / 29) ** 2 * (f - 4 / 29))
            for white, f in zip(_D50, (middle + a / 500, middle, middle - b / 200), strict=True)
        )
        linear = np.dstack([p * x + q * y + r * z for p, q, r in _XYZ_TO_RGB]).clip(0, 1)
        return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)

    return _convert(lab, full, to_rgb)


def unpremultiplied(samples: Array, full: float) -> Array:
    """Divide the other channels by the last, which is alpha."""

    def divide(scaled: Array) -> Array:
        alpha = scaled[..., -1:]
        scaled[..., :-1] /= np.where(alpha > 0, alpha, np.inf)
        return scaled

    return _convert(samples, full, divide)


def _convert(samples: Array, full: float, formula: Callable[[Array], Array]) -> Array:
    """Apply a formula for values of 0 to 1. Strips keep the float64 copies small."""
    rows = max(1, _STRIP_PIXELS // samples.shape[1])
    strips = []
    with np.errstate(all="ignore"):  # what is not finite stays so, and is masked later
        for y in range(0, len(samples), rows):
            values = formula(np.divide(samples[y : y + rows], full, dtype=np.float64)) * full
            if samples.dtype.kind != "f":
                values = np.rint(values).clip(0, full)
            strips.append(values.astype(samples.dtype))
    return np.concatenate(strips)
