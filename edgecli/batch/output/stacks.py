"""``--stack``: an output that takes a file's pages one by one, and is whole or absent."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import pairwise

from edgecli.batch.console import plural
from edgecli.batch.output import delivery
from edgecli.errors import Error, cause
from edgecli.image.metadata import step
from edgecli.io.read import ImageFile, Page, open_image
from edgecli.io.write.encode import SOFTWARE, Image, as_stored
from edgecli.io.write.tiff_writer import Layout, TiffWriter

Adder = Callable[[Image, Page], None]  # takes what is made of the next page


def layout_of(file: ImageFile) -> Layout:
    """The input's axes hold if its pages fill one grid in order. A single axis may lose some."""
    count = len(file.numbers)
    layout = Layout(count, pixels=sum(map(file.pixels, file.numbers)))
    if len(file.axes) != 1 or file.axes[0].pages != tuple(range(file.pages)):
        return layout
    names, shape, _ = file.axes[0]
    if count == math.prod(shape):
        return layout._replace(axes=names, shape=shape)
    return layout._replace(axes=names, shape=(count,)) if len(names) == 1 else layout


@contextmanager
def writing(path: str, file: ImageFile, finished: Callable[[int], None]) -> Iterator[Adder]:
    """``finished`` is given the file's checksum."""
    strides = {later - earlier for earlier, later in pairwise(file.numbers)}
    stride = strides.pop() if len(strides) == 1 else 0  # uneven steps are none

    def add(image: Image, page: Page) -> None:
        metadata = page.metadata
        spacing, interval = (step(s and s * stride) for s in (metadata.spacing, metadata.interval))
        steps = metadata._replace(spacing=spacing, interval=interval)
        with delivery.explained(path):
            writer.add(as_stored(image), steps, page.workspace.threads)

    with ExitStack() as unfinished:
        with delivery.explained(path):
            stream = unfinished.enter_context(delivery.stream_to(path))
        writer = unfinished.enter_context(closing(TiffWriter(stream, layout_of(file), SOFTWARE)))
        yield add
        with delivery.explained(path):
            writer.close()
            checksum = delivery.checksum_of(stream)
            unfinished.close()
    finished(checksum)


@contextmanager
def checking(path: str, file: ImageFile, differs: Callable[[str], None]) -> Iterator[Adder]:
    """``differs`` is told each way in which the stack on disk does."""
    with ExitStack() as opened:
        problem, stored = delivery.absence(path), None
        try:
            stored = None if problem else opened.enter_context(open_image(path, delivery.AS_STORED))
        except Error as error:
            problem = f"{path} cannot be read: {cause(error)}"
        if stored and stored.pages != len(file.numbers):
            problem = f"{path} has {plural(stored.pages, 'page')}, not {len(file.numbers)}"
        numbers = iter(range(len(file.numbers)))

        def add(image: Image, page: Page) -> None:
            if stored and not problem:
                number = next(numbers)
                name = f"page {number + 1} of {path}"
                on_disk = stored.page(number, page.workspace)
                if difference := delivery.page_difference(name, on_disk, image):
                    differs(difference)

        if problem:
            differs(problem)
        yield add
