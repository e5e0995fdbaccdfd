"""Pictures that have edges, but would show none if they were taken at their word."""

import numpy as np

from edgecli.arrays import Array
from edgecli.edges.thresholds import Threshold
from edgecli.image.picture import Picture
from edgecli.image.strips import cut

BACKGROUND = 0.5  # on which both black and white artwork show
OTHER_BACKGROUNDS = 1.0, 0.0, 0.75, 0.25
LOST = 0.012  # three levels: artwork this near to its background has no outline to speak of
FAINT = 0.12


def unmasked(picture: Picture, high: Threshold | str) -> Picture:
    """A mask of 0 and 1, saved in 8 or 16 bits, as black and white.

    But not if its one level can reach the ``high`` that was given, as it reaches no automatic one.
    """
    if picture.samples.dtype.kind == "f" or picture.white <= 1:
        return picture
    if isinstance(high, Threshold) and (high.is_percentile or high.value < 1.4 * picture.quantum):
        return picture
    if picture.rows(slice(1)).colour.max() > 1:  # which settles it for nearly all, at once
        return picture
    extremes = np.array([(part.colour.min(), part.colour.max()) for part in picture.parts()])
    is_mask = (extremes.min(), extremes.max()) == (0, 1)
    return picture._replace(black=0, white=1) if is_mask else picture


def choose_background(picture: Picture, channels: str) -> float:
    """Mid-grey, unless that is the very colour of a tenth of the artwork's rim."""
    if not picture.has_alpha or channels == "alpha":
        return BACKGROUND
    strips = cut(picture.size, reach=1)
    rim = np.concatenate([_rim(picture.rows(s.padded), s.inner, channels) for s in strips], axis=1)

    def near(background: float, distance: float = LOST) -> int:
        return int(np.count_nonzero((abs(rim - background) < distance).all(axis=0)))

    # The rim of a photograph passes through mid-grey too, but does not dwell there.
    lost = near(BACKGROUND)
    if lost <= rim.shape[1] / 10 or lost < 2 * (near(BACKGROUND, 3 * LOST) - lost):
        return BACKGROUND
    return min([*OTHER_BACKGROUNDS, BACKGROUND], key=lambda background: near(background, FAINT))


def _rim(picture: Picture, rows: slice, channels: str) -> Array:
    """Channels × the mostly opaque pixels beside mostly transparent ones, in their own colours."""
    assert picture.alpha is not None
    solid = picture.alpha > picture.opaque / 2
    around = np.pad(solid, 1, "edge")
    inner = around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
    # One pixel more, so that there is always a picture to convert.
    colours = np.concatenate([picture.colour[0, :1], picture.colour[rows][(solid & ~inner)[rows]]])
    return picture._replace(samples=colours[None]).planes(channels, BACKGROUND)[:, 0, 1:]
