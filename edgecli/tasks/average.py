"""The task of ``smooth --op average``: one output from every page of every input."""

from collections.abc import Sequence

from edgecli.arrays import Mask
from edgecli.batch.console import plural
from edgecli.batch.task import Content, Context, Figures, Product, Rendered
from edgecli.errors import Error
from edgecli.files import ImageFile, Page
from edgecli.files.bands import as_sample
from edgecli.memory import Footprint
from edgecli.picture import Picture
from edgecli.pipeline.smoothing import smooth_picture
from edgecli.tasks.smooth import Smooth, with_samples


class Average:
    """Pools stored values. The first frame says what the others must be like."""

    def __init__(self, smooth: Smooth) -> None:
        self._smooth = smooth
        self.op, self.recipe = smooth.op, smooth.recipe
        self.footprint = Footprint(0).beside(smooth.footprint.whole, self.op, "use --resize")
        *self._pre, last = smooth.smoothers
        assert last.method.pool is not None
        self._pool = last.method.pool()
        self._first: Picture | None = None
        self._first_input = ""
        self._present: Mask | None = None  # in every frame

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        return self._smooth.products(image)

    def render(self, page: Page, context: Context) -> Rendered:
        frame = self._smooth.read(page)
        if self._pre:
            frame = with_samples(
                frame, smooth_picture(frame, self._pre, context.threads).samples[:]
            )
        if self._first is None:
            self._first, self._first_input = frame, context.input
        elif _kind(frame) != _kind(self._first):
            which = "this frame" if page.file.pages == 1 else f"page {page.number + 1}"
            first = f"the first, in {self._first_input}, is {_kind(self._first)}"
            raise Error(f"{which} is {_kind(frame)}, but {first}")
        self._pool.add(frame.samples[:])
        if frame.present is not None:
            self._present = frame.unless_hole(True if self._present is None else self._present)
        height, width = frame.size
        return Rendered(Figures(width, height))

    def conclude(self) -> tuple[Product, Content]:
        """In the frames' own type: integers are rounded. A hole in any frame is one here."""
        assert self._first is not None
        values, dtype = self._pool.result(), self._first.samples.dtype
        unscaled = self._first._replace(black=0, white=1)
        stored = values.astype(dtype) if dtype.kind == "f" else unscaled.stored(values)
        mean = with_samples(self._first._replace(present=self._present), stored)
        if self._present is not None:
            marker = 0 if mean.nodata is None else as_sample(mean.nodata, dtype)
            mean.colour[~self._present] = marker
        return self._smooth.product(mean), mean


def _kind(frame: Picture) -> str:
    height, width, channels = frame.samples.shape
    return f"{width} × {height} with {plural(channels, 'channel')} of {frame.samples.dtype}"
