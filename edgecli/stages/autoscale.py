"""``--scale auto``: how widely a picture wants to be smoothed, given how it looks.

Widths are the standard deviation of a Gaussian, in pixels. The constants were chosen on the
training photographs of BSDS500, and by looking at camera photographs.
"""

from edgecli.stages.looks import Looks

PHOTO_SIDE, PHOTO_WIDTH = 481, 2.4  # the width that best outlines a photograph of this size
GROWTH = 0.65  # a larger picture holds more things too, so its width grows slower than its side
PER_BLUR = 5.5  # a sharp photograph of that size has a blur of about 0.4
PER_NOISE = 2.2  # where there is as much noise as picture

SHY_PER_NOISE = 1.7  # in its own widths, on top of one, for an operator that noise silences
SMALLEST_SIDE = 96  # of the reduced copy
LEAST, MOST = 1 / 16, 0.85  # nearer to 1, a copy gains too little


def choose_scale(looks: Looks, side: int, operator_width: float, *, is_shy: bool) -> float:
    """The reduction at which an operator smooths as widely as the picture wants."""
    if looks.is_drawing:
        return 1.0
    in_proportion = PHOTO_WIDTH * side / PHOTO_SIDE
    by_size = PHOTO_WIDTH * (side / PHOTO_SIDE) ** GROWTH
    # Blur shows that the pixels are finer than the picture. But a soft focus is no reason to lose
    # what a small print would show.
    wanted = min(max(by_size, PER_BLUR * looks.blur), in_proportion)
    # In a micrograph that is textured all over, the texture is the subject.
    wanted = min(wanted, looks.grain / 5)
    wanted = max(wanted, PER_NOISE * looks.noise)
    if is_shy:
        wanted = max(wanted, operator_width * (1 + SHY_PER_NOISE * looks.noise))
    scale = max(operator_width / wanted, SMALLEST_SIDE / side, LEAST)
    return 1.0 if scale > MOST else float(f"{scale:.2g}")
