"""The definition of each compiled loop, its test oracle, and its stand-in.

Like the C, each function fills its last argument, and takes contiguous arrays.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgecli.arrays import Array, Mask, Plane

TIE = np.float32(1.00001)  # strengths within this ratio count as equal
EPSILON = np.float32(1e-6)  # a derivative this small counts as zero

# A positive float's bits rise with its value, so their top ones make a logarithmic histogram:
# 256 bins an octave, from 2⁻²⁴ to 2⁸. Bin 0 is for zero alone.
BIN_SHIFT = 15
BIN_OFFSET = (127 - 24) << 8
BINS = 32 << 8

WORD = 8  # bytes; runs are found and counted in whole words
LONGEST_RUN = 32  # words


def bytes_to_luma(pixels: Array, out: Plane) -> None:
    """8-bit grey or RGB, channels last, to luma from 0 to 1."""
    weights = [299, 587, 114] if pixels.shape[2] == 3 else [1000]
    total = sum(pixels[..., i] * np.float32(weight) for i, weight in enumerate(weights))
    np.divide(total, np.float32(255_000), out=out)


def correlate(
    image: Plane, down: Array, across: Array, odd_down: bool, odd_across: bool, out: Plane
) -> None:
    """Correlate with a sum of separable kernels, mirroring the borders.

    Row t of ``down`` and of ``across`` weighs the pairs of samples at offsets ±0, ±1, ... in term
    t. The two of a pair are added, or subtracted for an odd kernel, before they are weighed.
    """

    def add_pairs(source: Plane, weights: Array, odd: bool, axis: int, total: Plane) -> Plane:
        reach = len(weights) - 1
        widths = [(reach, reach) if a == axis else (0, 0) for a in (0, 1)]
        shifted = sliding_window_view(np.pad(source, widths, "symmetric"), source.shape)
        shifted = shifted.squeeze(1 - axis)
        for k in np.flatnonzero(weights):
            pair = (np.subtract if odd else np.add)(shifted[reach + k], shifted[reach - k])
            pair *= weights[k]
            total += pair
        return total

    out[:] = 0
    for down_weights, across_weights in zip(down, across, strict=True):
        columns = add_pairs(image, down_weights, odd_down, 0, np.zeros_like(image))
        add_pairs(columns, across_weights, odd_across, 1, out)


def magnitude(gx: Plane, gy: Plane, out: Plane) -> None:
    np.sqrt(gx * gx + gy * gy, out=out)


def thin(strength: Plane, gx: Plane, gy: Plane, out: Mask) -> None:
    """Mark the pixels that are strongest along their gradient; a tie goes to the dark side."""
    around = sliding_window_view(np.pad(strength, 1, "symmetric"), strength.shape)
    right, down, level = gx > 0, gy > 0, abs(gx) >= abs(gy)
    larger = np.maximum(np.maximum(abs(gx), abs(gy)), np.finfo(np.float32).tiny)
    slant = np.minimum(abs(gx), abs(gy)) / larger

    def toward(right: Mask, down: Mask) -> Plane:
        beside = np.where(right, around[1, 2], around[1, 0])
        straight = np.where(level, beside, np.where(down, around[2, 1], around[0, 1]))
        below = np.where(right, around[2, 2], around[2, 0])
        diagonal = np.where(down, below, np.where(right, around[0, 2], around[0, 0]))
        return straight + slant * (diagonal - straight)

    out[:] = (strength > toward(~right, ~down) * TIE) & (strength * TIE >= toward(right, down))


def zero_crossings(second: Plane, gx: Plane, gy: Plane, out: Mask) -> None:
    """Mark the pixel nearer to each place where ``second`` falls through zero up the gradient."""
    second = np.where(abs(second) <= EPSILON, np.float32(0), second)
    out[:] = False
    for field, along, aside, marks in (second, gx, gy, out), (second.T, gy.T, gx.T, out.T):
        padded = np.pad(field, ((1, 1), (0, 0)), "symmetric")
        slope = padded[2:] - padded[:-2]
        p, q = field[:, :-1], field[:, 1:]
        a, b = along[:, :-1] + along[:, 1:], aside[:, :-1] + aside[:, 1:]
        p_is_dark = a > 0
        dark, bright = np.where(p_is_dark, p, q), np.where(p_is_dark, q, p)
        # It must fall along the whole gradient, or noise leaves fragments of phantom edges.
        falls = a * (q - p) + b * (slope[:, :-1] + slope[:, 1:]) * np.float32(0.25) < 0
        crosses = (abs(a) > EPSILON) & (dark > 0) & (bright <= 0) & falls
        p_is_nearer = (dark <= EPSILON - bright) == p_is_dark
        marks[:, :-1] |= crosses & p_is_nearer
        marks[:, 1:] |= crosses & ~p_is_nearer


def count_values(values: Plane, counts: Array) -> None:
    """Add values that are not negative to a histogram of ``BINS`` bins."""
    bins = np.clip((values.view(np.int32) >> BIN_SHIFT) - BIN_OFFSET, 1, BINS - 1)
    counts += np.bincount(np.where(values > 0, bins, 0).ravel(), minlength=BINS)


def count_ranges(image: Plane, strength: Plane, rows: Array, columns: Array, counts: Array) -> None:
    """Add to a histogram the range of each 2 × 2 block in which some strength is not zero.

    The blocks are those that start at one of ``rows`` and one of ``columns``. Borders mirror.
    """
    ys = rows, np.minimum(rows + 1, image.shape[0] - 1)
    xs = columns, np.minimum(columns + 1, image.shape[1] - 1)
    values, strengths = ([p[y[:, None], x] for y in ys for x in xs] for p in (image, strength))
    count_values(np.ptp(values, axis=0)[np.max(strengths, axis=0) > 0], counts)


def link(strength: Plane, low: float, high: float, marks: Mask) -> None:
    """Keep the marks of at least ``low`` that are 8-connected to one of at least ``high``."""
    from scipy import ndimage

    marks &= strength >= np.float32(low)
    labels, count = ndimage.label(marks, np.ones((3, 3)))
    anchored = np.zeros(count + 1, bool)
    anchored[labels[marks & (strength >= np.float32(high))]] = True
    marks[:] = anchored[labels]


def pack_bytes(data: Array, table: Array, out: Array) -> int:
    """Write the code of each byte, or of each run of words that repeat the byte before them.

    ``table`` holds ``bits << 8 | width`` for the 256 bytes, for runs of 1 to ``LONGEST_RUN`` words,
    and for a first and a last code. Bits go out lowest first. Returns the number of bytes used.
    """
    count = len(data) // WORD
    same = np.append(False, data[1:] == data[:-1])[: count * WORD]
    repeats = np.asarray(same.reshape(-1, WORD).all(axis=1))
    index = np.arange(count)
    so_far = (index - np.maximum.accumulate(np.where(repeats, 0, index)) - 1) % LONGEST_RUN
    ends = repeats & ((so_far == LONGEST_RUN - 1) | ~np.append(repeats[1:], False))

    codes = table[data]
    words = codes[: count * WORD].reshape(-1, WORD)
    words[repeats] = 0
    words[ends, 0] = table[256 + so_far[ends]]
    codes = np.concatenate([table[-2:-1], codes[codes != 0], table[-1:]]).astype(np.int64)

    widths = codes & 255
    starts = widths.cumsum() - widths
    # No two codes share a bit, so adding them joins them; one may spill into the next 32 bits.
    shifted, slots = codes >> 8 << (starts & 31), starts >> 5
    packed = np.bincount(slots, shifted & 0xFFFFFFFF, slots[-1] + 2)
    packed += np.bincount(slots + 1, shifted >> 32)
    size = (int(widths.sum()) + 7) // 8
    out[:size] = packed.astype("<u4").view(np.uint8)[:size]
    return size


def _median(padded: Array, out: Array) -> None:
    """The median of each square window that lies wholly within ``padded``."""
    size = padded.shape[0] - out.shape[0] + 1
    middle = size * size // 2
    for windows, row in zip(sliding_window_view(padded, (size, size)), out, strict=True):
        row[:] = np.partition(windows.reshape(len(row), -1), middle)[:, middle]


# In C these are two methods: one for float32 in windows of 3 or 5, one for int32 in any window.
median_of_floats = median_of_ranks = _median

# Given the bytes in a pixel, this undoes PNG's row filters, and leaves the plain rows at the start
# of the buffer. Each byte depends on the one before, which NumPy cannot say: its twin is libpng.
unfilter: Callable[[int, Array], None] | None = None
