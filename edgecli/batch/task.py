"""What a batch asks of a task, which is all that it knows of one."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

from edgecli.files import ImageFile, Page
from edgecli.files.encode import Image
from edgecli.memory import Footprint

Content = Image | bytes  # samples to encode, or a finished file


class Product(NamedTuple):
    """One of the files that a task makes of each page."""

    kind: str
    format: str


class Figures(NamedTuple):
    """What is reported of a page."""

    width: int | None = None
    height: int | None = None
    low: float | None = None
    high: float | None = None
    edge_pixels: int | None = None
    scale: float | None = None


class Context(NamedTuple):
    """What the batch has settled for one page."""

    input: str  # the file, as given or walked
    name: str  # the page's path below the root, with its number and with no extension
    threads: int


class Rendered(NamedTuple):
    """What a task made of a page."""

    figures: Figures
    contents: Iterable[tuple[Product, Content]] = ()  # may be made one at a time, to spare memory
    finding: Any = None  # for the command itself, such as a score
    advice: str | None = None  # for the closing line, which gives each piece once


class Task(Protocol):
    """What a command makes of a page. To run on a cluster, it must be frozen and picklable."""

    @property
    def op(self) -> str:
        """The value of ``{op}`` in names."""

    @property
    def recipe(self) -> object:
        """All that decides its outputs, in values that JSON can hold."""

    @property
    def footprint(self) -> Footprint: ...

    def products(self, image: ImageFile | None) -> Sequence[Product]:
        """What it will make of this image; with None, all that it may make of any."""

    def render(self, page: Page, context: Context) -> Rendered: ...


@runtime_checkable
class Pooling(Protocol):
    """A task that takes in every page of every input, in order, and makes one output of them."""

    def conclude(self) -> tuple[Product, Content]: ...
