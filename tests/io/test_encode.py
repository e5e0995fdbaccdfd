"""What we write, read back by libpng, Pillow and zlib."""

import io
import zlib

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from edgecli.io.write import deflate, png_writer
from edgecli.io.write.encode import encode
from tests.support import photograph


@given(
    st.integers(0, 999),
    st.tuples(st.integers(1, 30), st.integers(1, 300), st.integers(1, 4)),
    st.sampled_from([np.uint8, np.uint16]),
    st.sampled_from([0, 0.01, 0.5, 1]),
    st.booleans(),
)
def test_libpng_reads_back_every_sample(seed, shape, dtype, density, bilevel):
    random, white = np.random.default_rng(seed), np.iinfo(dtype).max
    values = white if bilevel else random.integers(0, white, shape, endpoint=True)
    samples = (values * (random.random(shape) < density)).astype(dtype)
    assert np.array_equal(np.atleast_3d(imagecodecs.png_decode(encode(samples, "png"))), samples)


def test_strips_join_into_one_stream_whatever_the_threads(monkeypatch):
    monkeypatch.setattr(png_writer, "STRIP_BYTES", 1000)
    samples = photograph()
    samples[20:60] = 255
    data = encode(samples, "png", threads=3)
    assert data == encode(samples, "png", threads=1)
    Image.open(io.BytesIO(data)).verify()  # each chunk's checksum
    stream = b"".join(chunk[:-8] for chunk in data.split(b"IEND")[0].split(b"IDAT")[1:])
    assert len(zlib.decompress(stream)) == 90 * 121  # and the stream's own
    assert np.array_equal(Image.open(io.BytesIO(data)), samples)


@pytest.mark.parametrize("eighths_zero", range(8))
def test_every_code_is_one_that_zlib_accepts(eighths_zero, monkeypatch):
    data = np.repeat(np.arange(256, dtype=np.uint8), np.arange(256) * 2 + 1)
    for scale in 1, 2, 4, 8, 16, 32, 64, 128:
        monkeypatch.setattr(deflate, "_describe", lambda _, scale=scale: (eighths_zero, scale))
        blocks = deflate.compress(data, bilevel=False) + deflate.LAST_BLOCK
        assert zlib.decompress(blocks, wbits=-15) == data.tobytes()


@pytest.mark.parametrize("samples", [photograph(300, 400), photograph(300, 400, [3])])
def test_files_are_not_much_larger_than_those_of_libpng(samples):
    assert len(encode(samples, "png")) < 1.2 * len(imagecodecs.png_encode(samples))
