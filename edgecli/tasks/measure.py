"""The task of the ``measure`` command."""

from collections.abc import Iterator, Sequence
from typing import Any

from edgecli.batch.console import plural
from edgecli.batch.outcome import Figures, Outcome, Verdict
from edgecli.batch.task import Conclusion, Content, Context, Product, Rendered, Task
from edgecli.detection.plan import Plan
from edgecli.detection.result import typical
from edgecli.image.grid import Grid
from edgecli.io.read import ImageFile, Page
from edgecli.measurement.columns import COLUMNS, rows_of
from edgecli.measurement.inspection import HEADER, Check, inspect
from edgecli.measurement.shapes import Scene, Shapes
from edgecli.measurement.spec import Feature, Spec
from edgecli.render import shapes as draw
from edgecli.render.cut_files import cut_file
from edgecli.render.kinds import Style
from edgecli.render.tables import csv_line, csv_path
from edgecli.tasks.detect import UNNAMED
from edgecli.tasks.mask import MaskFile

TABLE = Product("table", "csv", stem="measurements")
PRODUCTS = {
    "overlay": Product("overlay", "png"),
    "labels": Product("labels", "tif"),
    "geojson": Product("objects", "geojson"),
    "roi": Product("roi", "zip"),
    "svg": Product("objects", "svg"),
    "dxf": Product("objects", "dxf"),
}


class Measure(Task):
    """Its rows are lines of the table, but for the file's name."""

    done, concludes, records_rows = "measured", True, True

    def __init__(
        self,
        plan: Plan,
        wanted: str | Spec,
        emitted: Sequence[str],
        style: Style,
        mask: MaskFile | None,
    ) -> None:
        """``wanted`` is a kind of shape, or a spec."""
        self._plan, self._wanted, self._emitted = plan, wanted, emitted
        self._style, self._mask = style, mask
        self.op, self.footprint = plan.settings.op.name, plan.footprint
        self.recipe = plan.settings.recipe, wanted, emitted, style.as_table(), mask and mask.recipe

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        return [*(PRODUCTS[name] for name in self._emitted), TABLE]

    def render(self, page: Page, context: Context) -> Rendered:
        grid = page.grid_in(self._style.units, self._style.pixel_size)
        picture, pixel = page.picture(**self._plan.decoding), min(grid.pixel[:2])
        mask = self._mask and self._mask.load(grid.size, page.workspace)
        scene, checks, verdict = Scene(picture, mask, grid, self._plan, page.workspace), None, None
        rows: Sequence[Sequence[Any]]
        if isinstance(self._wanted, str):
            found = [scene.shapes(self._wanted)]
            rows = rows_of(found[0].table, pixel)
        else:
            kinds = dict.fromkeys(each.kind for each in self._wanted if isinstance(each, Feature))
            found = [scene.shapes(kind) for kind in kinds]
            checks = inspect(self._wanted, {each.kind: each.table for each in found}, pixel)
            rows, verdict = [check.row for check in checks], _verdict(checks)

        figures = Figures(*grid.size[::-1])
        if edges := scene.edges:
            low, high = map(typical, edges.thresholds)
            figures = figures._replace(low=low, high=high, scale=edges.response.view.scale)
        return Rendered(
            figures,
            self._contents(page, grid, scene, found, checks),
            [csv_line([page.number + 1, *row]) for row in rows],
            verdict,
            facts={"gamma": picture.curve.name if picture.curve else "none"},
        )

    def _contents(
        self, page: Page, grid: Grid, scene: Scene, found: list[Shapes], checks: list[Check] | None
    ) -> Iterator[tuple[Product, Content]]:
        outlines = draw.outlines(found, checks, grid) if self._emitted else []
        for name in self._emitted:
            content: Content
            if name == "overlay":
                missing = [f"missing: {c.feature}" for c in checks or () if c.value is None]
                content = draw.overlay(page.picture(), outlines, missing, self._style.stretch)
            elif name == "labels":
                content = draw.labels(outlines, grid.size)
            elif name == "roi":
                content = draw.roi(outlines)
            elif name in ("svg", "dxf"):
                lines = draw.lines(outlines, scene.edges)
                content = cut_file(name, lines, grid, self._style.simplify, self._style.curves)
            else:
                content = draw.geojson(outlines, grid)
                if grid.georeference and not grid.georeference.epsg:
                    page.file.warn(UNNAMED)
            yield PRODUCTS[name], content

    def conclude(self, outcomes: Sequence[Outcome]) -> Conclusion:
        columns: Sequence[str] = HEADER
        unmeasured = []
        if isinstance(self._wanted, str):
            columns = "id", *COLUMNS[self._wanted]
        else:  # a picture that cannot be read has not passed
            unmeasured = [csv_line([None, *c.row]) for c in inspect(self._wanted, {}, 1)]
        lines = []
        for outcome in outcomes:
            rows = [*outcome.rows, *(unmeasured if outcome.status == "failed" else ())]
            name = csv_path(outcome.job.input)
            lines += [f"{name},{row}\n" for row in rows]
        text = "".join([csv_line(["file", "page", *columns]), "\n", *lines])

        gammas = sorted({outcome.facts["gamma"] for outcome in outcomes if outcome.facts})
        noun = self._wanted.removesuffix("s") if isinstance(self._wanted, str) else "limit"
        remark = plural(len(lines), noun)
        if gammas:
            remark += f", with gamma {' and '.join(gammas)}"
        return Conclusion([(TABLE, text.encode(errors="surrogateescape"))], remarks=[remark])


def _verdict(checks: Sequence[Check]) -> Verdict | None:
    reasons = {
        f"missing: {c.feature}"
        if c.value is None
        else f"{c.feature} {c.quantity} {c.value} is outside {c.low} to {c.high}": None
        for c in checks
        if not c.passes
    }
    return Verdict("rejected", "; ".join(reasons)) if reasons else None
