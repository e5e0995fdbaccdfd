"""From a picture to the view that operators have of it. ``--scale`` enters here."""

import math
from functools import cache

import numpy as np

from edgecli.arrays import Array, Plane, Size, Source, Stack
from edgecli.automatic.outliers import without_outliers
from edgecli.automatic.patterns import (
    MOIRE,
    WIDTH_PER_PERIOD,
    Pattern,
    is_screen,
    is_unseen,
    may_have_stripes,
    pattern_of,
)
from edgecli.automatic.scale import PHOTO_WIDTH, choose_scale, sampled_statistics
from edgecli.automatic.thresholds import Fixed, equivalent_sigma
from edgecli.automatic.visibility import choose_background, unmasked
from edgecli.detection.plan import Plan
from edgecli.detection.settings import Settings
from edgecli.edges.thresholds import AUTO
from edgecli.errors import Error
from edgecli.filters.descreen import descreened, margin_for
from edgecli.filters.fill import fill_from_nearest
from edgecli.filters.resample import BLUR, nearest, resample
from edgecli.filters.specks import despeckled
from edgecli.image.picture import PRIMARIES, Picture
from edgecli.image.rows import Rows, count, each_pixel
from edgecli.image.strips import STRIP_PIXELS
from edgecli.image.view import View
from edgecli.image.workspace import Workspace
from edgecli.operators import Choice, Input, find


def view_of(picture: Picture, valid: Rows | None, plan: Plan, workspace: Workspace) -> View:
    settings, reach, detector = plan.settings, plan.reach, plan.settings.op.detector
    is_exact = detector.input is Input.SAMPLES
    needs_colours = detector.input is Input.CHANNELS and not detector.counts_bands
    if needs_colours and picture.bands not in (0, 1, 3):
        raise Error(f"{settings.op.name} takes one band or three, not {picture.bands}; see --band")
    if not is_exact:
        picture = unmasked(without_outliers(picture, settings.high), settings.high)
    background = settings.background
    if background is None:
        background = choose_background(picture, settings.channels)

    artefact = picture.artefact / (abs(picture.white - picture.black) or 1)
    source, viewed = _source(picture, settings, background), picture
    scale, has_specks = 1.0, False
    if not isinstance(settings.scale, str):
        scale = settings.scale
    elif detector.scaling and min(picture.size) > 1:
        statistics = sampled_statistics(picture, valid, settings.channels, background)
        side, has_specks = max(picture.size), statistics.has_lone_specks
        scale = choose_scale(detector.scaling(statistics, side), side, _usual_width(settings.op))
    height, width = picture.extent or picture.size
    view = View(
        source, picture.size, valid, scale, background, picture.quantum, artefact, workspace
    )
    pattern = None
    if not is_exact and (settings.scale != 1 or may_have_stripes(picture.samples)):
        pattern, scale = _hidden_pattern(view, width, settings)
    size = max(round(height * scale), 1), max(round(width * scale), 1)

    if size != picture.size and is_exact:
        picture = picture._replace(samples=nearest(picture.samples, size, workspace), present=None)
        valid = None if valid is None else nearest(valid, size, workspace)
    cleaned = margin_for(pattern.period) if pattern else int(has_specks)  # pixels around each
    if valid is not None and (size == picture.size or cleaned):
        filled = fill_from_nearest(picture.samples, valid, reach and reach + cleaned, workspace)
        picture = picture._replace(samples=filled, present=None)

    if picture is not viewed:
        source = _source(picture, settings, background)
    if pattern:
        source = descreened(source, picture.size, pattern.period)
        artefact = max(artefact, MOIRE * pattern.contrast)
    elif has_specks:
        source = despeckled(source, picture.size[0])
    view = view._replace(
        source=source, size=picture.size, valid=valid, scale=scale, artefact=artefact
    )
    return view if size == view.size else _reduced(view, size, reach)


def _source(picture: Picture, settings: Settings, background: float) -> Source:
    if settings.op.detector.input is Input.SAMPLES:
        return lambda rows: stored_samples(picture.rows(rows), settings.channels)
    if math.prod(picture.size) > STRIP_PIXELS or not isinstance(picture.samples, np.ndarray):
        return lambda rows: picture.rows(rows).planes(settings.channels, background)
    planes = picture.planes(settings.channels, background)  # one strip, which many steps look at
    return lambda rows: np.ascontiguousarray(planes[:, rows])


def _hidden_pattern(
    view: View, page_width: int, settings: Settings
) -> tuple[Pattern | None, float]:
    """A pattern that is not the subject, and the scale that suits what is left without it.

    That is a halftone screen, if the scale is ours to choose, or one too fine for the operator.
    """
    if not (pattern := pattern_of(view)):
        return None, view.scale
    detector = settings.op.detector
    if settings.scale == AUTO and detector.scaling and is_screen(pattern, view):
        scale = choose_scale(
            WIDTH_PER_PERIOD * pattern.period, max(view.size), _usual_width(settings.op)
        )
        return pattern, min(scale, view.scale)
    is_fixed = isinstance(detector.thresholding, Fixed)
    width = 1 if is_fixed else equivalent_sigma(detector.noise_gain)
    width *= view.size[1] / (view.scale * page_width)
    return pattern if is_unseen(pattern, view, width) else None, view.scale


def _usual_width(op: Choice) -> float:
    """How widely its defaults smooth a reduced copy, so that a larger sigma still smooths more."""
    if isinstance(op.detector.thresholding, Fixed):  # a unit of its own, fitted to photographs
        return PHOTO_WIDTH
    return _width_by_default(op.name, op.version)


@cache
def _width_by_default(name: str, version: str) -> float:
    usual = Choice(name, tuple(find(name).defaults.items()), version)
    return math.hypot(equivalent_sigma(usual.detector.noise_gain), BLUR)


def valid_pixels(picture: Picture, mask: Rows | None) -> Rows | None:
    """The finite pixels within the mask, or None if that is all of them."""
    finite = picture.finite()
    if mask is not None and tuple(mask.shape) != picture.size:
        sizes = (" × ".join(map(str, shape[::-1])) for shape in (mask.shape, picture.size))
        raise Error("the mask is {} pixels, but the image is {}".format(*sizes))
    if mask is None or count(mask) == math.prod(mask.shape):
        return finite
    return mask if finite is None else each_pixel(np.logical_and, mask, finite)


def _reduced(view: View, size: Size, reach: int | None) -> View:
    """Each new pixel is a mean of the valid ones under it, and is valid if most of them are."""
    whole_valid = view.valid
    if whole_valid is None:
        return view._replace(
            source=resample(view.source, view.size, size, view.workspace), size=size
        )

    def weighted(rows: slice) -> Stack:
        inside = whole_valid[rows]
        return np.array([*np.where(inside, view.source(rows), 0), inside], np.float32)

    def means(weight: Plane, *sums: Plane) -> Array:
        return np.dstack(sums) / weight.clip(0.5)[..., None]

    *sums, weight = resample(weighted, view.size, size, view.workspace).channels
    valid = each_pixel(lambda share: share > 0.5, weight)
    filled = fill_from_nearest(each_pixel(means, weight, *sums), valid, reach, view.workspace)

    def source(rows: slice) -> Stack:
        return np.ascontiguousarray(np.moveaxis(filled[rows], -1, 0))

    return view._replace(source=source, size=size, valid=valid)


def stored_samples(picture: Picture, channels: str) -> Array:
    """The samples of the channel that is named, or else of all, with channels first."""
    samples = picture.samples[:]
    if channels == "alpha":
        if picture.alpha is None:
            raise Error("has no alpha channel")
        return picture.alpha[None]
    if channels in PRIMARIES and (picture.bands or samples.shape[2] >= 3):
        samples = picture.primary(channels)
    return np.moveaxis(samples, 2, 0)
