"""From a TIFF's samples to what a viewer shows. Any strip of rows will do."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from edgecli.arrays import Array
from edgecli.errors import Error
from edgecli.io.read import colour
from edgecli.io.read.formats import Bands, Raster
from edgecli.io.read.source import Damaged

if TYPE_CHECKING:
    from tifffile import TiffPage

_PREMULTIPLIED, _STRAIGHT = 1, 2
MINISWHITE, _GREY, _RGB, PALETTE, _CMYK, YCBCR, _LAB, _ICC_LAB = 0, 1, 2, 3, 5, 6, 8, 9
CHANNELS = {MINISWHITE: 1, _GREY: 1, PALETTE: 1, _CMYK: 4}  # of each colour model
CHANNELS |= dict.fromkeys([_RGB, YCBCR, _LAB, _ICC_LAB], 3)


def extras_of(model: int, count: int, declared: Sequence[int]) -> tuple[list[int], int | None]:
    """What each sample after the colours is, and which of all the samples is alpha."""
    extras = list(declared) or [_STRAIGHT] * (model == _RGB and count == 4)
    extras = extras[: count - CHANNELS[model]]
    alphas = [i for i, extra in enumerate(extras) if extra in (_PREMULTIPLIED, _STRAIGHT)]
    return extras, CHANNELS[model] + alphas[0] if alphas else None


def as_shown(samples: Array, page: "TiffPage", are_bands: bool = False) -> Raster:
    """Grey or RGB with any alpha straight. ``are_bands`` overrules the colour model."""
    if samples.dtype == np.bool_:
        samples = samples.astype(np.uint8)
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8  # 5-6-5 comes widened
    kind = samples.dtype.kind
    if (kind, bits) == ("u", 24) and _reverses_three_bytes(page.parent.byteorder):
        samples = samples.byteswap()
    model = _GREY if are_bands else page.photometric
    full = 1 if kind == "f" else (1 << bits - (kind == "i")) - 1
    maximum = full if kind == "u" and bits < 32 else None

    channels = CHANNELS[model]
    extras, alpha_at = extras_of(model, samples.shape[2], () if are_bands else page.extrasamples)
    bands = Bands(samples, maximum, channels, alpha_at)
    kept = [*range(channels), *([] if alpha_at is None else [alpha_at])]
    if samples.shape[2] > len(kept):
        samples = samples[..., kept]
    if alpha_at is not None and extras[alpha_at - channels] == _PREMULTIPLIED:
        samples = colour.unpremultiplied(samples, full)

    stored, alpha = samples[..., :channels], samples[..., channels:]
    shown = None
    if model == MINISWHITE:
        with np.errstate(invalid="ignore"):
            shown = ~stored if kind == "i" else full - stored
    elif model == _CMYK:
        shown = colour.from_cmyk(stored, full)
    elif model in (_LAB, _ICC_LAB):
        shown = _from_lab(stored, bits, signed=model == _LAB)
    elif model == PALETTE:
        shown, maximum = _palette(page.colormap)[stored[..., 0]], None
        alpha = np.rint(alpha * (np.iinfo(shown.dtype).max / full)).astype(shown.dtype)
    if shown is not None:
        samples = shown if alpha_at is None else np.dstack([shown, alpha])
    return Raster(samples[..., 0] if samples.shape[2] == 1 else samples, maximum, bands=bands)


def _reverses_three_bytes(order: str) -> bool:
    """imagecodecs reverses 24-bit samples in files of one byte order. Its version decides which."""
    from imagecodecs import packints_decode

    return bool(packints_decode(b"\1\2\3", f"{order}u4", 24)[0] == 0x03020100)


def _from_lab(lab: Array, bits: int, signed: bool) -> Array:
    if lab.dtype.kind != "u" or bits not in (8, 16):
        raise Error("is a CIELab TIFF of other than 8 or 16 bits, which edgecli does not read")
    half = 1 << bits - 1
    return colour.from_lab(
        lab ^ np.array([0, half, half], lab.dtype) if signed else lab, 2 * half - 1
    )


def _palette(colormap: Any) -> Array:
    """Eight bits if that is all it holds: writers shift them, repeat them or leave them low."""
    if np.ndim(colormap) != 2:
        raise Damaged("it has no palette")
    table = np.ascontiguousarray(colormap.T, np.uint16)
    high, low = np.divmod(table, 256)
    if not high.any():
        return low.astype(np.uint8)
    return high.astype(np.uint8) if not low.any() or (low == high).all() else table
