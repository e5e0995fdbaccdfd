"""The files beside a picture that GDAL reads with it: a world file, ``.aux.xml`` and ``.msk``."""

import os
from collections.abc import Callable
from typing import NamedTuple

from edgecli.image.grid import Affine, Georeference
from edgecli.image.metadata import Metadata
from edgecli.io.read.source import Source
from edgecli.io.read.text import read_text


class Sidecars(NamedTuple):
    """The paths of those that exist."""

    world: str | None = None
    pam: str | None = None
    mask: str | None = None

    @classmethod
    def beside(cls, path: str) -> "Sidecars":
        stem, extension = os.path.splitext(path)
        short = [extension[:2] + extension[-1] + "w", extension + "w"] if extension else []
        return cls(_first(stem, *short, ".wld"), _first(path, ".aux.xml"), _first(path, ".msk"))

    def read(self, warn: Callable[[str], None]) -> "Additions":
        """One that is faulty is passed over, as in GDAL; but not in silence."""
        found = Additions()
        for path, add in (self.world, _with_world), (self.pam, _with_pam):
            try:
                found = add(found, path) if path else found
            except ValueError as error:
                warn(f"passed over {os.path.basename(path or '')}, which is faulty: {error}")
        return found


class Additions(NamedTuple):
    """What sidecars say."""

    fallback: Georeference | None = None  # for a file that has no place of its own
    place: Georeference | None = None  # this, and the rest, overrule the file
    system: Georeference | None = None
    nodata: float | None = None

    def to(self, metadata: Metadata) -> Metadata:
        own = metadata.grid.georeference
        if place := self.place or own or self.fallback:
            system = self.system or own or place
            place = system._replace(transform=place.transform, points=place.points)
        nodata = metadata.nodata if self.nodata is None else self.nodata
        return metadata._replace(grid=metadata.grid._replace(georeference=place), nodata=nodata)


NO_SIDECARS, NO_ADDITIONS = Sidecars(), Additions()


def may_lie_in(folder: str) -> bool:
    """Whether any file there may be a sidecar: one look, where each picture would take ten."""
    try:
        names = os.listdir(folder or os.curdir)
    except (OSError, ValueError):
        return True
    return any(name.lower().endswith(("w", ".wld", ".aux.xml", ".msk")) for name in names)


def _first(stem: str, *endings: str) -> str | None:
    for ending in endings:
        for path in stem + ending.lower(), stem + ending.upper():
            try:
                if os.access(path, os.F_OK) and os.path.isfile(path):  # the first is much quicker
                    return path
            except ValueError:  # no file can have this name
                return None
    return None


def _with_world(found: Additions, path: str) -> Additions:
    """Six lines, which count from the centre of the first pixel. Some have a decimal comma."""
    lines = [line for line in read_text(path, os.fsdecode).splitlines() if line.strip()]
    if len(lines) < 6:
        raise ValueError("it needs six numbers, one a line")
    a, d, b, e, c, f = (float(line.split()[0].replace(",", ".")) for line in lines[:6])
    return found._replace(fallback=Georeference(Affine(a, b, c, d, e, f).checked().from_corner()))


def _with_pam(found: Additions, path: str) -> Additions:
    from edgecli.io import pam

    source = Source.open(path)
    with source.stream:
        transform, points, system, nodata = pam.parse(source.whole())
    place = Georeference(transform, () if transform else points) if transform or points else None
    return found._replace(place=place, system=system, nodata=nodata)
