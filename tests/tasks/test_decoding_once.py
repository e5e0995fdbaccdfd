"""A picture that is both searched and shown is decoded once."""

import pytest

from edgecli.io.read import ImageFile
from tests.support import photograph, save_png


@pytest.mark.parametrize("command", ["detect a.png --emit overlay", "compare a.png"])
def test_a_png_is_decoded_once(command, cli, monkeypatch):
    save_png("a.png", photograph(30, 40, [3]))
    calls, decode = [], ImageFile.picture

    def counted(*given, **how):
        calls.append(how)
        return decode(*given, **how)

    monkeypatch.setattr(ImageFile, "picture", counted)
    assert (cli(command).code, len(calls)) == (0, 1)
