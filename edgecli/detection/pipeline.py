"""The way in: from a picture to its edges, in three steps."""

from edgecli.detection.linking import link_edges
from edgecli.detection.one_call import in_one_call
from edgecli.detection.plan import Plan
from edgecli.detection.preparation import valid_pixels, view_of
from edgecli.detection.response import respond
from edgecli.detection.result import Result
from edgecli.detection.thresholds import choose_thresholds
from edgecli.edges.needs import Need
from edgecli.edges.thresholds import Thresholds
from edgecli.image.picture import Picture
from edgecli.image.rows import Rows
from edgecli.image.workspace import IN_MEMORY, Workspace
from edgecli.system import progress


def find_edges(
    picture: Picture,
    plan: Plan,
    mask: Rows | None = None,
    workspace: Workspace = IN_MEMORY,
    thresholds: Thresholds | None = None,
) -> Result:
    """``thresholds`` are for a picture whose own are not to be chosen."""
    if mask is None and not thresholds and (result := in_one_call(picture, plan, workspace)):
        return result
    size, valid = picture.extent or picture.size, valid_pixels(picture, mask)
    viewed, responded, linked = (0, 0.7, 1) if plan.settings.scale == 1 else (0.3, 0.6, 0.7)
    with progress.within(0, viewed):
        view = view_of(picture, valid, plan, workspace)
    if view.size != size:  # its lines will be traced, to be drawn anew
        plan = plan._replace(needs=plan.needs | Need.FIELD)
    with progress.within(viewed, responded):
        response = respond(view, plan)
    thresholds = thresholds or choose_thresholds(response, plan.settings)
    with progress.within(responded, linked):
        edges = link_edges(response, thresholds, plan.settings)
    if view.size == size:
        return Result(plan, response, thresholds, edges)
    from edgecli.detection.enlarged import Enlarged

    with progress.within(linked, 1):
        return Enlarged(plan, response, thresholds, edges, size, valid)
