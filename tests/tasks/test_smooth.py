from pathlib import Path

import numpy as np
import tifffile
from scipy import ndimage

from tests.support import load_png, photograph, save_png


def test_colour_and_depth_are_kept(cli):
    image = photograph(channels=[3]) * np.uint16(251)
    save_png("a.png", image)
    assert cli("smooth a.png --op median --size 5").code == 0
    assert np.array_equal(
        load_png("smoothed/a.smooth.png"), ndimage.median_filter(image, (5, 5, 1))
    )


def test_floats_go_to_tiff_and_signals_to_npy(cli):
    np.save("image.npy", np.float32(photograph()))
    np.save("signal.npy", np.float64([0, 0, 9, 0, 0]))
    assert cli("smooth image.npy signal.npy --op mean").code == 0
    assert np.allclose(np.load("smoothed/signal.smooth.npy"), [0, 3, 3, 3, 0])
    expected = ndimage.uniform_filter(np.float32(photograph()), 3)
    assert np.allclose(tifffile.imread("smoothed/image.smooth.tiff"), expected)


def test_twelve_bits_keep_their_units_and_stay_opaque(cli):
    header = b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 4095\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n"
    Path("a.pam").write_bytes(header + np.array([1000, 4095] * 2, ">u2").tobytes())
    cli("smooth a.pam")
    assert load_png("smoothed/a.smooth.png").tolist() == [[[1000, 65535]] * 2]
