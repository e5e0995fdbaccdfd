"""The two halves of ``--adaptive``: a page's own scale, and thresholds for each of its parts."""

import math

import numpy as np

from edgecli import rows
from edgecli.arrays import Array, Stack
from edgecli.operators import Choice
from edgecli.picture import Picture
from edgecli.pipeline import probe
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.smoothing import Source
from edgecli.rows import Rows
from edgecli.stages.autoscale import choose_scale
from edgecli.stages.local import Known, local_thresholds
from edgecli.stages.looks import looks_of, sampled_rows
from edgecli.stages.resample import interpolated
from edgecli.stages.specks import without_specks
from edgecli.stages.strips import cut

MOST_SAMPLES = 2**20  # for local thresholds, whose cells thus grow with a very large page


def automatic_scale(
    picture: Picture, valid: Rows | None, settings: Settings, background: float
) -> tuple[float, bool]:
    """The scale, and whether lone specks must be taken out before the copy is made."""
    if settings.op.method.trace or min(picture.size) < 2:  # lines and labels have their own width
        return 1.0, False

    def grey(chosen: Array) -> Array:
        part = picture.rows(chosen)
        planes = part.planes(settings.channels, background)
        if valid is not None:
            planes[:, ~valid[chosen]] = np.nan
        return planes.mean(axis=0)

    def clean(chosen: Array) -> Array:
        triples = (chosen[:, None] + [-1, 0, 1]).clip(0, picture.size[0] - 1)
        return without_specks(grey(triples.ravel()))[1::3]

    upper = sampled_rows(picture.size[0])
    looks = looks_of(grey(upper), grey(upper + 1))
    has_specks = looks.has_lone_specks
    if has_specks:
        looks = looks_of(clean(upper), clean(upper + 1))
    if settings.op.method.scales:
        looks = looks._replace(is_drawing=False, grain=math.inf)
    width = probe.usual_width(settings.op)
    return choose_scale(looks, max(picture.size), width, is_shy=settings.op.method.shy), has_specks


def despeckled(source: Source, height: int) -> Source:
    def clean(band: slice) -> Stack:
        start, stop, _ = band.indices(height)
        first = max(start - 1, 0)
        planes = source(slice(first, stop + 1))
        return np.array([without_specks(plane)[start - first : stop - first] for plane in planes])

    return clean


def local_levels(source: Source, strength: Rows, op: Choice, known: Known) -> tuple[Rows, Rows]:
    """Low and high for each pixel."""
    size = len(strength), strength.shape[1]
    sparsest = math.sqrt(math.prod(size) / MOST_SAMPLES)
    stride = max(round(probe.width(op)), math.ceil(sparsest), 2)

    def sampled(band: slice) -> Array:
        return source(band)[:, -band.start % stride :: stride, ::stride].mean(axis=0)

    values = np.concatenate([sampled(strip.rows) for strip in cut(size, reach=0)])
    low, high = local_thresholds(
        values, rows.sampled(strength, stride), known, probe.noise_gain(op)
    )
    return interpolated(low, size), interpolated(high, size)
