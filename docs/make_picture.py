"""Draw the README's picture: a photograph beside its edges and its outlines."""

from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

import edgecli

if __name__ == "__main__":
    photograph = data.coffee()  # by Rachel Michetti, CC0
    panels = [photograph]
    for op in "pseudosphere", "contour":
        edges = edgecli.detect(photograph, op).edges
        panels.append(np.dstack([~edges * np.uint8(255)] * 3))
    picture = Image.fromarray(np.hstack(panels))
    picture.save(Path(__file__).parent / "images" / "example.jpg", quality=82)
