"""The way in: from a picture to its edges, at whatever scale the settings ask."""

from edgecli import progress
from edgecli.picture import Picture
from edgecli.pipeline.detection import find_edges
from edgecli.pipeline.found import Found
from edgecli.pipeline.settings import Settings
from edgecli.pipeline.view import valid_pixels, view_of
from edgecli.rows import Rows


def find(
    picture: Picture,
    settings: Settings,
    mask: Rows | None,
    *,
    detail: bool,
    threads: int,
    edges_only: bool = False,
) -> Found:
    """``detail`` keeps the gradient, which contours and direction need.

    With ``edges_only``, the result has no strength, which spares most of the memory.
    """
    size, valid = picture.extent or picture.size, valid_pixels(picture, mask)
    start, end = (0, 1) if settings.scale == 1 else (0.3, 0.7)
    with progress.within(0, start):
        view = view_of(picture, valid, settings, threads)
    with progress.within(start, end):
        edges = find_edges(
            view,
            settings,
            detail=detail or view.size != size,
            edges_only=edges_only,
            threads=threads,
        )
    if view.size == size:
        return Found(edges, settings, view)
    from edgecli.pipeline.enlarged import Enlarged

    with progress.within(end, 1):
        return Enlarged(edges, settings, view, size, valid)
