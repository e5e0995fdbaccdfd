"""Settling the two thresholds of a page."""

from functools import partial

import numpy as np

from edgecli import rows
from edgecli.operators import Method
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.view import View
from edgecli.rows import Rows
from edgecli.stages import corrections
from edgecli.stages.thresholds import LOW_OVER_HIGH, Level, Survey, floors


def settle_levels(
    view: View, settings: Settings, method: Method, survey: Survey, strength: Rows
) -> tuple[Level, Level]:
    """Low and high: as they were given, and otherwise from the picture."""
    low = survey.level(settings.low, strength) if settings.low else None
    if settings.high:
        high = survey.level(settings.high, strength)
        return LOW_OVER_HIGH * high if low is None else min(low, high), high

    found: tuple[Level, Level]
    if method.thresholds:
        found = method.thresholds
    else:
        found = overall = _automatic(view, method, survey, strength)
        if settings.local:
            found = _local(view, settings, survey, strength, overall)
    if low is None:
        return found
    if isinstance(found[1], float | int):
        return low, max(low, found[1])
    return low, rows.each_pixel(partial(np.maximum, low), found[1])


def rows_needed(view: View, settings: Settings, method: Method) -> list[int] | None:
    """The rows of the strength that ``settle_levels`` may read; None if it may read any."""
    if settings.local or any(t and t.is_percentile for t in (settings.low, settings.high)):
        return None
    if settings.high or method.thresholds:
        return []
    if corrections.margin_of(view.source, view.size[0]) is not None:
        return None
    return [int(y) for ys in corrections.sampled_pairs(view.size[0], method.reach) for y in ys]


def _automatic(view: View, method: Method, survey: Survey, strength: Rows) -> tuple[float, float]:
    if not survey.is_drawing and view.valid is None:
        survey = corrections.within_margin(
            view.source, strength, method.reach, survey, view.quantum
        )
    low, high = corrections.above_shading(view.source, strength, method.reach, survey, view.quantum)
    least_low, least_high = floors(view.quantum, view.artefact)
    if high < least_high:  # other pictures were never misled, and keep their pixels
        low = max(low, _terrace(view, survey))
    return max(low, least_low), max(high, least_high)


def _local(
    view: View, settings: Settings, survey: Survey, strength: Rows, overall: tuple[float, float]
) -> tuple[Rows, Rows]:
    from edgecli.pipeline.adaptive import local_levels
    from edgecli.stages.local import Known

    low, high = floors(view.quantum, view.artefact)
    hidden = view.artefact * view.scale
    # A JPEG drops faint noise from most blocks, and keeps it as a stronger blotch in a few.
    least = max(low, _terrace(view, survey)), high + min(2 * hidden, 3 * view.quantum)
    known = Known(overall, least, survey.is_drawing, hidden, view.quantum)
    return local_levels(view.source, strength, settings.op, known)


def _terrace(view: View, survey: Survey) -> float:
    """The step of the long, false lines into which rounding cuts a slope that has no noise."""
    return view.artefact + view.quantum if survey.is_drawing else 0
