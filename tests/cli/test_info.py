from pathlib import Path

import numpy as np
import tifffile

from tests.io.test_maps import save_map


def test_a_map(cli):
    save_map("a.tif", np.int16([[[-1, 10, 20]], [[-1, 5, 40]]]), nodata=-1)
    (facts,) = cli("info --json a.tif").lines
    expected = {"width": 3, "height": 1, "bands": 2, "range": [5, 40], "nodata": -1, "holes": 1}
    assert facts.items() >= expected.items()
    assert facts["georeference"]["transform"] == [30, 0, 500_000, 0, -20, 4_000_000]
    words = " ".join(cli("info a.tif").out.split())
    assert "pixel size 30 × 20 m georeference EPSG:32618" in words


def test_a_stack_beside_a_bad_file(cli):
    stack = np.arange(6, dtype=np.uint8).reshape(3, 2, 1, 1) + np.zeros((8, 8), np.uint8)
    said = {"axes": "ZCYX", "unit": "um"}
    tifffile.imwrite("b.tif", stack, imagej=True, resolution=(4, 4), metadata=said)
    Path("a.png").write_bytes(b"")
    ran = cli("info --json --pages 5 .")
    bad, good = ran.lines
    assert (ran.code, bad["status"], bad["error"]) == (1, "failed", "the file is empty")
    assert (good["pages"], good["axes"], good["range"]) == (6, [["Z", 3], ["C", 2]], [4, 4])
    assert good["pixel_size"] == {"x": 0.25, "y": 0.25, "unit": "µm"}


def test_the_decoders_versions(cli):
    for words in "--version -v", "-v --version":
        assert f"tifffile {tifffile.__version__}" in cli(words).out.splitlines()
    assert len(cli("--version").out.splitlines()) == 1
