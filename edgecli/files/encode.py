"""Arrays to the bytes of a PNG, TIFF or NPY file. The same array always gives the same bytes."""

import io
import os

import numpy as np

from edgecli.arrays import Array
from edgecli.errors import Error
from edgecli.files.png_writer import encode_png

FORMATS = ("png", "tiff", "npy")
SOFTWARE = "edgecli"  # with no version, so that an upgrade changes no golden file


def is_signed(path: str) -> bool:
    """Whether this is a PNG or TIFF that names us as its maker."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        start = file.read(512)
    return start.startswith((b"\x89PNG", b"II")) and SOFTWARE.encode() in start


def fits_png(samples: Array) -> bool:
    return samples.ndim > 1 and samples.dtype in (np.bool_, np.uint8, np.uint16)


def encode(samples: Array, format: str, threads: int = 1) -> bytes:
    """``samples`` is height × width, with up to 4 channels last; alpha is straight."""
    if format == "npy":
        stream = io.BytesIO()
        np.save(stream, np.ascontiguousarray(samples))
        return stream.getvalue()
    samples = np.atleast_2d(samples)
    if samples.shape[2:] == (1,):
        samples = samples[..., 0]
    if samples.dtype == np.bool_:
        samples = samples.astype(np.uint8) * 255
    return _png(samples, threads) if format == "png" else _tiff(samples)


def _png(samples: Array, threads: int) -> bytes:
    if not fits_png(samples):
        raise Error(f"PNG cannot hold {samples.dtype} samples; use --format tiff or npy")
    return encode_png(np.atleast_3d(samples), SOFTWARE, threads)


def _tiff(samples: Array) -> bytes:
    from tifffile import imwrite

    channels = samples.shape[2] if samples.ndim == 3 else 1
    stream = io.BytesIO()
    imwrite(
        stream,
        samples,
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=None if channels % 2 else ["unassalpha"],
        metadata=None,
        software=SOFTWARE,
    )
    return stream.getvalue()
