"""What an experiment hands back, and its tables and figures."""

import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

DOCS = Path(__file__).parents[2] / "docs"

matplotlib.rcdefaults()  # so that a user's own style does not change the figures
matplotlib.rcParams.update({"font.size": 9, "axes.titlesize": 9, "lines.linewidth": 1.2})


class Claim(NamedTuple):
    text: str
    cases: ArrayLike  # whether it was so, in each case tried
    evidence: str

    @property
    def holds(self) -> bool:
        return bool(np.size(self.cases) and np.all(self.cases))

    @property
    def verdict(self) -> str:
        tried, against = np.size(self.cases), np.size(self.cases) - np.count_nonzero(self.cases)
        if self.holds:
            return "holds"
        return f"**fails** in {against} of {tried} cases" if tried > 1 else "**fails**"


class Entry(NamedTuple):
    title: str
    source: str
    claims: Sequence[Claim]
    body: Sequence[str]  # paragraphs, tables and figures


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


def table(heading: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 3) -> str:
    def line(cells: Iterable[object]) -> str:
        texts = (f"{c:z.{digits}f}" if isinstance(c, float | np.floating) else c for c in cells)
        return f"| {' | '.join(map(str, texts))} |"

    return "\n".join(map(line, [heading, ["---"] * len(heading), *rows]))


def plots(rows: int, columns: int, height: float = 3.4) -> tuple[Figure, np.ndarray]:
    figure = Figure((10, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def pictures(images: Mapping[str, np.ndarray], columns: int) -> Figure:
    """Titled images in a grid. Floats run from 0 to 1; edge maps are black on white."""
    rows = -(-len(images) // columns)
    height, width = next(iter(images.values())).shape[:2]
    figure, axes = plots(rows, columns, rows * (10 / columns * height / width + 0.25))
    for axis, (title, image) in zip(axes, images.items(), strict=True):
        shown = 1.0 * ~image if image.dtype == bool else image.clip(0, 1)
        axis.imshow(shown, "gray", vmin=0, vmax=1, interpolation="auto")
        axis.set(title=title, xticks=[], yticks=[])
    return figure


def save(figure: Figure, name: str, caption: str) -> str:
    """Write a figure in few bytes, and give the Markdown that shows it."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=100)
    image = Image.open(stream).convert("RGB")
    path = DOCS / "images" / f"experiment-{name}"
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".jpg":
        image.save(path, quality=82, optimize=True)
    elif (np.ptp(np.asarray(image), axis=2) == 0).all():
        image.convert("L").quantize(32).save(path, optimize=True)
    else:
        image.quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)
    return f"![{caption}](images/{path.name})"
