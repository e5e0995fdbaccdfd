"""Writing PNG, a strip of rows at a time and on several threads."""

import struct

import numpy as np

from edgecli.arrays import Array
from edgecli.files import deflate
from edgecli.files.png_layout import HEADER, SIGNATURE, framed
from edgecli.parallel import map_pieces

STRIP_BYTES = 2**19  # fixed, since the file's bytes depend on it

_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of channels
_NO_FILTER, _SUBTRACT_LEFT = 0, 1
_ADLER = 65521


def encode_png(samples: Array, software: str, threads: int) -> bytes:
    """8- or 16-bit samples, height × width × channels."""
    height, width, channels = samples.shape
    step = max(STRIP_BYTES // samples[0].nbytes, 1)

    parts = [samples[top : top + step] for top in range(0, height, step)]
    strips = map_pieces(_strip, parts, threads)

    low, high = 1, 0  # the two sums of the Adler-32 checksum, joined from the strips' own
    for _, adler, size in strips:
        high = (high + (adler >> 16) + size * (low - 1)) % _ADLER
        low = (low + (adler & 0xFFFF) - 1) % _ADLER
    layout = HEADER.pack(width, height, 8 * samples.itemsize, _COLOUR_TYPES[channels], bytes(3))
    return b"".join(
        [
            SIGNATURE,
            framed(b"IHDR", layout),
            framed(b"tEXt", b"Software\0" + software.encode()),
            framed(b"IDAT", deflate.HEADER),
            *(chunk for chunk, _, _ in strips),
            framed(b"IDAT", deflate.LAST_BLOCK + struct.pack(">HH", high, low)),
            framed(b"IEND", b""),
        ]
    )


def _strip(samples: Array) -> tuple[bytes, int, int]:
    """Some rows as a chunk, with the Adler-32 checksum and the size of what it inflates to."""
    from imagecodecs import deflate_adler32

    pixel = samples[0, 0].nbytes
    big_endian = np.ascontiguousarray(samples, samples.dtype.newbyteorder(">"))
    rows = big_endian.reshape(len(samples), -1).view(np.uint8)
    bilevel = bool(rows.view(np.int8).max() <= 0 and rows.view(np.int8).min() >= -1)
    lines = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    if bilevel:
        lines[:, 0], lines[:, 1:] = _NO_FILTER, rows
    else:
        lines[:, 0], lines[:, 1 : 1 + pixel] = _SUBTRACT_LEFT, rows[:, :pixel]
        np.subtract(rows[:, pixel:], rows[:, :-pixel], out=lines[:, 1 + pixel :])
    data = lines.ravel()
    chunk = framed(b"IDAT", deflate.compress(data, bilevel=bilevel))
    return chunk, deflate_adler32(data), len(data)
