"""Users keep golden files, so old commands keep their pixels.

The checksums are of what release 0.1.0 itself wrote. Never update one to match new code.
"""

import hashlib
import io

import imagecodecs
import numpy as np
import pytest
import tifffile

from tests.support import files_in, save_png

RELEASED = {
    "detect grey.png": "64c85075f9ed119d",
    "detect --op pseudosphere --sigma 3 --eps 0.1 colour.png": "95561a98593210be",
    "detect --op sigma-lambda --radius 4 --emit edges,ridge,gx,gy deep.png": "98607802beaee980",
    "detect --op facet --high p90 --min-length 8 --invert grey.png": "5e960c3f6c0182b9",
    "detect --op median --size 5 --low 10/255 --high 30/255 --format tiff pages.tif": (
        "cda9041caef7b750"
    ),
    "detect --op mean --no-thin --mask mask.png grey.png": "3074ea4007d6fe90",
    "detect --channels color --emit edges,overlay,direction colour.png": "8faa768b3d3fd266",
    "detect --op sobel --pre median --background 1 clear.png": "ce5f99bd5ea016ec",
    "detect --sigma 2 --emit svg,csv,json grey.png": "1a5a626ec88850f3",
    "detect --op log --range auto --format npy floats.npy": "f823e26707791b80",
    "detect --op kirsch --channels green --emit edges colour.png": "de74b68780ca8615",
    "smooth --op canny --sigma 2 clear.png deep.png": "468fb25edd54bfc2",
    "smooth --op average pages.tif grey.png": "535d9bfa3763f345",
}


def scene(seed):
    """Discs on a slope, with grain. Whole numbers alone, so that no library can change it."""
    y, x = np.indices((260, 300))
    grain = (x * 7919 + y * 104729 + seed) ** 2 % 8191 % 9
    picture = 60 + x // 16 + grain
    for k in range(1, 9):
        across, down = x - (k * 83 + seed * 31) % 300, y - (k * 59 + seed * 17) % 260
        picture += 6 * k * (across**2 + down**2 < (12 + 5 * k) ** 2)
    return picture.clip(0, 255).astype(np.uint8)


def draw_inputs():
    colour = np.dstack([scene(1), scene(2), scene(3)])
    save_png("grey.png", scene(0))
    save_png("colour.png", colour)
    save_png("deep.png", scene(4) * np.uint16(257))
    save_png("clear.png", np.dstack([colour, np.uint8(255) * (scene(5) > 90)]))
    save_png("mask.png", np.uint8(255) * (scene(6) < 110))
    tifffile.imwrite("pages.tif", np.stack([scene(7), scene(8)]), photometric="minisblack")
    np.save("floats.npy", np.float32(scene(9)) * 4 - 100)


def checksum(folder):
    """Of every output's name, and its pixels or its text. Compression is free to change."""
    decoders = {
        "png": imagecodecs.png_decode,
        "tiff": lambda data: tifffile.imread(io.BytesIO(data)),
        "npy": lambda data: np.load(io.BytesIO(data)),
    }
    digest = hashlib.sha256()
    for name, data in sorted(files_in(folder).items()):
        if decode := decoders.get(name.rpartition(".")[2]):
            pixels = decode(data)
            data = f"{pixels.dtype}{pixels.shape}".encode() + pixels.tobytes()
        digest.update(name.encode() + data)
    return digest.hexdigest()[:16]


@pytest.mark.parametrize("command", RELEASED)
def test_an_old_command_keeps_its_pixels(cli, command):
    draw_inputs()
    assert cli(f"{command} -o out").code == 0
    assert checksum("out") == RELEASED[command]
