"""Small files in processes, against the same on one thread."""

import json
import sys

import numpy as np
import pytest

from edgecli.batch.runners import forked, processes
from tests.support import photograph, save_png


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep to threads")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_large_and_bad_files_come_back_to_threads(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(processes, "MANY", 4)
    monkeypatch.setattr(processes, "SMALL_PIXELS", 1000)
    answered, real = [], forked.map_forked

    def spy(*given):
        for result in real(*given):
            answered.append(result)
            yield result

    monkeypatch.setattr(forked, "map_forked", spy)
    (tmp_path / "in").mkdir()
    for index in range(5):
        save_png(f"in/{index}.png", np.roll(photograph(20, 30), 3 * index))
    save_png("in/large.png", photograph(40, 40))
    (tmp_path / "in/bad.png").write_bytes(b"\x89PNG\r\n\x1a\n")

    def results(jobs):
        ran = cli(f"detect in -o out{jobs} --json -j {jobs}")
        lines = [json.loads(line) for line in ran.out.splitlines()]
        files = {path.name: path.read_bytes() for path in tmp_path.glob(f"out{jobs}/*.png")}
        return ran.code, sorted((x["input"], x["status"], x.get("error")) for x in lines), files

    one, two = results(1), results(2)
    assert one == two
    assert (two[0], len(two[2]), len(answered)) == (1, 12, 5)
