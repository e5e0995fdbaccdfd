"""``--stack``: an output that takes a file's pages one by one, and is whole or absent."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from edgecli.batch import delivery
from edgecli.batch.console import plural
from edgecli.errors import Error, cause
from edgecli.files import ImageFile, open_image
from edgecli.files.encode import SOFTWARE, Image, as_stored
from edgecli.files.metadata import Metadata
from edgecli.files.tiff_writer import Layout, TiffWriter

Adder = Callable[[Image, Metadata, int], None]  # takes the next page, and the threads to use


def layout_of(image: ImageFile) -> Layout:
    """The input's axes hold if its pages fill one grid in order. A single axis may lose some."""
    count = len(image.numbers)
    layout = Layout(count, pixels=sum(map(image.pixels, image.numbers)))
    if len(image.axes) != 1 or image.axes[0].pages != tuple(range(image.pages)):
        return layout
    names, shape, _ = image.axes[0]
    if count == math.prod(shape):
        return layout._replace(axes=names, shape=shape)
    return layout._replace(axes=names, shape=(count,)) if len(names) == 1 else layout


@contextmanager
def writing(path: str, image: ImageFile, finished: Callable[[int], None]) -> Iterator[Adder]:
    """``finished`` is given the file's checksum."""
    has_gaps = image.numbers[-1] - image.numbers[0] >= len(image.numbers)

    def add(page: Image, metadata: Metadata, threads: int) -> None:
        steps = metadata._replace(spacing=None, interval=None) if has_gaps else metadata
        with delivery.explained(path):
            writer.add(as_stored(page), steps, threads)

    with ExitStack() as unfinished:
        with delivery.explained(path):
            stream = unfinished.enter_context(delivery.stream_to(path))
        writer = unfinished.enter_context(closing(TiffWriter(stream, layout_of(image), SOFTWARE)))
        yield add
        with delivery.explained(path):
            writer.close()
            checksum = delivery.checksum_of(stream)
            unfinished.close()
    finished(checksum)


@contextmanager
def checking(path: str, image: ImageFile, differs: Callable[[str], None]) -> Iterator[Adder]:
    """``differs`` is told each way in which the stack on disk does."""
    with ExitStack() as opened:
        problem, stored = delivery.absence(path), None
        try:
            stored = None if problem else opened.enter_context(open_image(path, delivery.AS_STORED))
        except Error as error:
            problem = f"{path} cannot be read: {cause(error)}"
        if stored and stored.pages != len(image.numbers):
            problem = f"{path} has {plural(stored.pages, 'page')}, not {len(image.numbers)}"
        numbers = iter(range(len(image.numbers)))

        def add(page: Image, metadata: Metadata, threads: int) -> None:
            if stored and not problem:
                number = next(numbers)
                name = f"page {number + 1} of {path}"
                if difference := delivery.page_difference(name, stored.page(number), page):
                    differs(difference)

        if problem:
            differs(problem)
        yield add
