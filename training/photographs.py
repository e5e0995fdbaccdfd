"""The photographs of BSDS500 (Arbeláez et al., 2011), with the boundaries that people drew."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from edgecli.io.read.boundaries import read_boundaries


class Photograph(NamedTuple):
    picture: Image.Image  # RGB
    truths: list[np.ndarray]  # a mask for each labeller


def read_photographs(folder: Path, part: str) -> list[Photograph]:
    """The part named ``train`` or ``val``, in order of name."""
    paths = sorted(folder.glob(f"images/{part}/*.jpg"))
    if not paths:
        raise SystemExit(f"{folder} must hold BSDS500's images/{part} and groundTruth/{part}")
    truths = folder / "groundTruth" / part
    return [
        Photograph(Image.open(path).convert("RGB"), read_boundaries(f"{truths / path.stem}.mat"))
        for path in paths
    ]
