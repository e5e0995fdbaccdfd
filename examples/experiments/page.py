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
OUTCOMES = "Claims that hold", "Hold in some settings", "Fail"

matplotlib.rcdefaults()  # so that a user's own style does not change the figures
matplotlib.rcParams.update({"font.size": 9, "axes.titlesize": 9, "lines.linewidth": 1.2})


class Claim(NamedTuple):
    text: str
    # Whether it was so, in each case tried; by setting, if a choice of ours may decide it.
    cases: ArrayLike | dict[str, ArrayLike]
    evidence: str

    @property
    def outcome(self) -> str:
        """One of ``OUTCOMES``."""
        settings = self.cases.values() if isinstance(self.cases, dict) else [self.cases]
        held = [_always(cases) for cases in settings]
        return OUTCOMES[0 if all(held) else 1 if any(held) else 2]

    def verdict(self, yes: str = "holds", no: str = "**fails**") -> str:
        def judge(cases: ArrayLike) -> str:
            tried, against = np.size(cases), np.size(cases) - np.count_nonzero(cases)
            if _always(cases):
                return yes
            return f"{no} in {against} of {tried} cases" if tried > 1 else no

        if isinstance(self.cases, dict):
            return "; ".join(f"{setting}: {judge(cases)}" for setting, cases in self.cases.items())
        return judge(self.cases)


def _always(cases: ArrayLike) -> bool:
    return bool(np.size(cases) and np.all(cases))


class Entry(NamedTuple):
    title: str
    source: str
    claims: Sequence[Claim]  # the paper's
    body: Sequence[str]  # paragraphs, tables and figures
    questions: Sequence[Claim] = ()  # our own, which do not count for or against the paper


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
