"""The task of the ``score`` command, and the scoring that ``compare`` shares with it."""

import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from edgecli.arrays import Mask
from edgecli.batch.inputs import Input
from edgecli.batch.job import Job
from edgecli.batch.task import Context, Figures, Product, Rendered
from edgecli.errors import Error
from edgecli.files import ImageFile, Page
from edgecli.memory import Footprint
from edgecli.quality.matching import match
from edgecli.quality.placement import SUPPORT, place
from edgecli.quality.score import Score
from edgecli.tasks.truth import EDGES, Truth, is_another_kind, maps_in, marked

FOOTPRINT = 80  # bytes a pixel, most of them for the pairs within reach


class Verdict(NamedTuple):
    """The finding of a page, or of a whole file."""

    truth: str | None  # the file that it was held against
    scores: Sequence[Score] = ()  # one for each map
    error: str | None = None

    @classmethod
    def total(cls, pages: Sequence["Verdict"]) -> "Verdict":
        """Of a file: its first failure, or else each map's score summed over the pages."""
        for page in pages:
            if page.error:
                return page
        by_map = zip(*(page.scores for page in pages), strict=True)
        return cls(pages[-1].truth, [Score.total(scores) for scores in by_map])


class Scorer(NamedTuple):
    truth: Truth
    tolerance: float | None = None
    support: int = SUPPORT

    def judge(self, name: str, maps: Iterable[Mask]) -> Verdict:
        """Hold the maps of the page that is called ``name`` against its truth."""
        path = None
        try:
            path, page = self.truth.partner(name)
            people = self.truth.read(path, page)
            return Verdict(path, [self._score(found, people, path) for found in maps])
        except Error as error:
            return Verdict(path, error=str(error))

    def _score(self, found: Mask, people: list[Mask], path: str) -> Score:
        if found.shape != people[0].shape:
            raise Error(f"is {_size(found)} pixels, but {path} is {_size(people[0])}")
        return Score(match(found, people, self.tolerance), place(found, people, self.support))


class ScoreMaps(NamedTuple):
    """Takes each page for an edge map. It writes nothing."""

    scorer: Scorer
    invert: bool
    op: str = "score"
    recipe: object = None
    footprint: Footprint = Footprint(0).beside(FOOTPRINT, "scoring", "score smaller maps")

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        return []

    def render(self, page: Page, context: Context) -> Rendered:
        found = marked(page.picture(), self.invert)
        return Rendered(Figures(), finding=self.scorer.judge(context.name, [found]))


def _size(edges: Mask) -> str:
    height, width = edges.shape
    return f"{width} × {height}"


def find_maps(found: str, truth: str) -> list[Job]:
    """The edge maps in the folder ``found``, or that one file, each named as its truth is."""
    if os.path.isdir(found) != os.path.isdir(truth):
        odd, folder = sorted((found, truth), key=os.path.isdir)
        if not os.path.exists(odd):
            raise Error(f"{odd}: no such file or folder")
        raise Error(f"{folder} is a folder, but {odd} is a file; give two files or two folders")
    stem = os.path.splitext(found)[0].removesuffix(EDGES)
    files = maps_in(found, skip=truth) if os.path.isdir(found) else {stem: [Input(found)]}
    jobs = [
        Job(item.path, "", name, item.problem)
        for name, items in files.items()
        for item in items
        if not (item.walked and is_another_kind(name, item))
    ]
    if not jobs:
        raise Error(f"no edge map found in {found}")
    return sorted(jobs)
