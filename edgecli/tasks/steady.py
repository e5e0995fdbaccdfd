"""``--steady``, for a task: the sample of a file's pages, and what a plan makes of it."""

from edgecli.detection.plan import Plan
from edgecli.detection.steady import Steady, choose_steady, sampled_pages
from edgecli.io.read import Page
from edgecli.tasks.mask import MaskFile


def pages_like(first: Page) -> list[int]:
    """Those of its file that are wanted, and have its size."""
    image, size = first.file, first.metadata.grid.size
    return [number for number in image.numbers if image.metadata(number).grid.size == size]


def steady_for(first: Page, pages: list[int], plan: Plan, mask: MaskFile | None) -> Steady:
    image, workspace = first.file, first.workspace
    sample = [image.picture(number, workspace, **plan.decoding) for number in sampled_pages(pages)]
    valid = mask and mask.load(first.metadata.grid.size, workspace)
    return choose_steady(sample, plan, valid, workspace)
