"""Scoring files against their ground truth, on threads."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import NamedTuple

from edgecli.arrays import Mask
from edgecli.batch.budget import shared_budget
from edgecli.batch.console import Messages
from edgecli.batch.destination import paged
from edgecli.batch.inputs import Input
from edgecli.batch.truth import EDGES, Truth, is_another_kind, maps_in, marked
from edgecli.errors import Error, cause
from edgecli.files import ImageFile, Reading, open_image
from edgecli.parallel import map_unordered
from edgecli.quality.matching import Matches, match
from edgecli.quality.placement import SUPPORT, Placement, place

FIGURES = ("precision", "recall", "f", "fom", "filter_error", "location_error")
FOOTPRINT = 80  # bytes a pixel, most of them for the pairs within reach


class Score(NamedTuple):
    matches: Matches
    placement: Placement

    @classmethod
    def total(cls, parts: Sequence["Score"]) -> "Score":
        matches, placements = (part.matches for part in parts), (part.placement for part in parts)
        return cls(Matches.total(matches), Placement.total(placements))


def figures(score: Score | None) -> dict[str, float | None]:
    """Each of the figures by name; None where there is none."""
    if score is None:
        return dict.fromkeys(FIGURES)
    matches, placed = score
    values = matches.precision, matches.recall, matches.f
    errors = placed.filter_error, placed.location_error
    return dict(zip(FIGURES, (*values, placed.fom, *errors), strict=True))


class Subject(NamedTuple):
    """A file to be scored."""

    path: str
    name: str  # by which its truth is found
    open: Callable[[], AbstractContextManager[ImageFile]]


class Result(NamedTuple):
    found: str | None
    truth: str | None
    scores: Sequence[Score] = ()  # for each of the maps of a page, summed over the pages
    error: str | None = None


class Scorer(NamedTuple):
    truth: Truth
    maps: Callable[[ImageFile, int], Iterable[Mask]]  # the edge maps that a page stands for
    tolerance: float | None = None
    support: int = SUPPORT
    footprint: int = FOOTPRINT

    def run(self, subjects: Sequence[Subject], cores: int, messages: Messages) -> list[Result]:
        """The results in the subjects' order. Failures are said as they happen."""
        results = {}
        try:
            for result in map_unordered(self._file, subjects, cores):
                results[result.found] = result
                if result.error:
                    messages.say(f"{result.found}: {result.error}", alarming=True)
                messages.advance()
        finally:
            messages.close()
        return [results[subject.path] for subject in subjects]

    def _file(self, subject: Subject) -> Result:
        partner, pages = None, []
        with suppress(Error):  # so that an unreadable file still claims its partner
            partner = self.truth.partner(subject.name)[0]
        try:
            with subject.open() as image:
                for page in range(image.pages):
                    partner, number = self.truth.partner(paged(subject.name, page, image.pages))
                    with shared_budget().reserve(image.pixels(page) * self.footprint):
                        pages.append(list(self._page(image, page, partner, number)))
        except Exception as error:
            return Result(subject.path, partner, error=cause(error))
        return Result(subject.path, partner, list(map(Score.total, zip(*pages, strict=True))))

    def _page(self, image: ImageFile, page: int, path: str, number: int | None) -> Iterator[Score]:
        people = self.truth.read(path, number)
        for found in self.maps(image, page):
            if found.shape != people[0].shape:
                sizes = ("{1} × {0}".format(*edges.shape) for edges in (found, people[0]))
                raise Error("is {1} pixels, but {0} is {2}".format(path, *sizes))
            yield Score(match(found, people, self.tolerance), place(found, people, self.support))


def stored_map(image: ImageFile, page: int, *, invert: bool) -> list[Mask]:
    return [marked(image.picture(page), invert)]


def find_maps(found: str, truth: str) -> list[Subject]:
    """The edge maps in the folder ``found``, or that one file."""
    if os.path.isdir(found) != os.path.isdir(truth):
        odd, folder = sorted((found, truth), key=os.path.isdir)
        if not os.path.exists(odd):
            raise Error(f"{odd}: no such file or folder")
        raise Error(f"{folder} is a folder, but {odd} is a file; give two files or two folders")
    stem = os.path.splitext(found)[0].removesuffix(EDGES)
    files = maps_in(found, skip=truth) if os.path.isdir(found) else {stem: [Input(found)]}
    subjects = [
        Subject(item.path, name, partial(_open, item))
        for name, items in files.items()
        for item in items
        if not (item.walked and is_another_kind(name, item))
    ]
    if not subjects:
        raise Error(f"no edge map found in {found}")
    return sorted(subjects, key=lambda subject: subject.path)


def _open(item: Input) -> AbstractContextManager[ImageFile]:
    if item.problem:
        raise Error(item.problem)
    return open_image(item.path, Reading())
