"""The task of the ``detect`` command."""

from collections.abc import Sequence
from typing import NamedTuple

from edgecli import progress, rows
from edgecli.arrays import Array
from edgecli.batch.destination import TEXT_FORMATS, Destination
from edgecli.batch.task import Context, Figures, Product, Rendered
from edgecli.errors import Error, unknown
from edgecli.files import ImageFile, Page
from edgecli.files.encode import FORMATS
from edgecli.memory import Footprint
from edgecli.pipeline.finding import find
from edgecli.pipeline.footprint import SMALLER, TRACING, USUAL_SCALE
from edgecli.pipeline.settings import Settings
from edgecli.render.kinds import CONTOURS, KINDS, Result, Style, kind_of
from edgecli.render.units import Scale, affine_of, scale_of
from edgecli.tasks.mask import MaskFile

UNNAMED = "its reference system has no EPSG code, so the GeoJSON cannot name it"
LARGE = 2_000_000  # pixels
ADVICE = "for the main outlines of large pictures, try --adaptive"


class Detect(NamedTuple):
    settings: Settings
    wanted: tuple[Product, ...]
    style: Style = Style()
    mask: MaskFile | None = None
    is_untuned: bool = False  # the user has chosen no parameter, scale or threshold

    @property
    def op(self) -> str:
        return self.settings.op.name

    @property
    def recipe(self) -> object:
        return self.settings, self.wanted, self.style, self.mask and self.mask.recipe

    @property
    def footprint(self) -> Footprint:
        is_plain = all(product.kind in ("edges", "gradient") for product in self.wanted)
        found = self.settings.footprint(extras=bool(self.mask) + (not is_plain))
        if all(product.kind != CONTOURS for product in self.wanted):
            return found
        return found.beside(
            TRACING * (self.settings.scale or USUAL_SCALE) ** 2, "tracing contours", SMALLER
        )

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        return self.wanted

    def render(self, page: Page, context: Context) -> Rendered:
        scale, affine = self._calibration(page)  # first, as it may refuse the page
        how = self.settings.reading(masked=bool(self.mask))
        with progress.within(0, 0.25):
            picture = page.picture(**how)
        detail = any(kind_of(*product).detail for product in self.wanted)
        edges_only = all(kind in ("edges", "overlay") for kind, _ in self.wanted)
        mask = self.mask and self.mask.load(page.metadata.size)
        with progress.within(0.25, 1):
            found = find(
                picture,
                self.settings,
                mask,
                detail=detail,
                edges_only=edges_only,
                threads=context.threads,
            )

        (height, width), count = found.edges.shape, rows.count(found.edges)
        figures = Figures(width, height, found.low, found.high, count, found.scale)
        result = Result(
            found,
            page,
            self.style,
            deep=picture.samples.dtype.itemsize > 1,
            scale=scale,
            affine=affine,
        )
        if any(kind == "overlay" for kind, _ in self.wanted) and page.file.is_as_shown(**how):
            result = result._replace(shown=picture)
        contents = ((p, kind_of(*p).draw(result, p.format)) for p in self.wanted)
        is_too_fine = self.is_untuned and width * height > LARGE
        return Rendered(figures, contents, advice=ADVICE if is_too_fine else None)

    def _calibration(self, page: Page) -> tuple[Scale, Array | None]:
        """The size of a pixel and the way to the map, where a product needs them."""
        formats = {product.format for product in self.wanted if product.kind == CONTOURS}
        units = self.style.units if formats - {"geojson"} else "px"
        place = page.metadata.georeference if "geojson" in formats else None
        if place and not place.epsg and UNNAMED not in page.file.warnings:
            page.file.warnings.append(UNNAMED)
        return scale_of(page, units, self.style.pixel_size), affine_of(place) if place else None


def choose_products(emit: str | None, destination: Destination, thin: bool) -> tuple[Product, ...]:
    """Read ``--emit``. Without it, one file takes the edge map, or contours if it is named so."""
    format = destination.format or "png"
    if emit is None and format in TEXT_FORMATS:
        emit = format
    elif emit is None:
        emit = "edges" if destination.is_file else "edges,gradient"
    products = []
    for name in dict.fromkeys(name.strip().lower() for name in emit.split(",")):
        if name not in KINDS:
            raise unknown("--emit kind", name, KINDS)
        kind = KINDS[name]
        if kind.label == CONTOURS and not thin:
            raise Error(f"{name} contours follow thin edges; leave out --no-thin")
        if kind.label != CONTOURS and format not in FORMATS:
            raise Error(f"{name} is an image, which cannot be written as {format}")
        products.append(Product(kind.label, kind.format or format))
    # With no {ext} to fill in, the name has chosen the format.
    if destination.format and (destination.is_file or "{ext}" not in destination.template):
        for label, written in products:
            if written != format:
                raise Error(f"{label} would be written as {written}, not as {format}")
    return tuple(products)
