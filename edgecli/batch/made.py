"""Delivering a job's outputs, and keeping account of them."""

from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from edgecli.batch import delivery
from edgecli.batch.task import Content, Figures
from edgecli.files import Page
from edgecli.files.metadata import Metadata

if TYPE_CHECKING:
    from edgecli.batch.stacks import Adder

Mode = Literal["write", "check", "dry-run"]


class Made:
    """What a job has made so far."""

    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        self.figures = Figures()
        self.failure: str | None = None
        self.advice: str | None = None
        self.paths: list[str] = []
        self.findings: list[Any] = []
        self.warnings: list[str] = []
        self.pages: list[tuple[int, Figures]] = []
        self.metadata = Metadata()
        self.unfinished = ExitStack()  # the stacks, which are complete once this is left
        self._stacks: dict[str, Adder] = {}
        self._checksums: dict[str, int] = {}
        self._differences: list[str] = []

    def deliver(
        self, path: str, content: Content, format: str, threads: int, metadata: Metadata
    ) -> None:
        if self.mode == "write":
            self._checksums[path] = delivery.write(path, content, format, threads, metadata)
        elif self.mode == "check" and (difference := delivery.difference(path, content, format)):
            self._differences.append(difference)
        self.paths.append(path)

    def stack(self, path: str, content: Content, page: Page, threads: int) -> None:
        """Deliver the next page of a stack."""
        from edgecli.batch import stacks

        if path not in self._stacks:
            if self.mode == "write":
                stack = stacks.writing(path, page.file, partial(self._checksums.__setitem__, path))
            else:
                stack = stacks.checking(path, page.file, self._differences.append)
            self._stacks[path] = self.unfinished.enter_context(stack)
            self.paths.append(path)
        assert not isinstance(content, bytes)
        self._stacks[path](content, page.metadata, threads)

    def note_losses(self, format: str, content: Content, metadata: Metadata) -> None:
        is_lost = metadata.georeference and format != "tiff" and not isinstance(content, bytes)
        if is_lost and self.mode == "write":
            self.warnings.append(f"{format.upper()} loses a georeference; --format tiff keeps it")

    def verdict(self) -> tuple[str, str | None]:
        """The job's status, and what is wrong."""
        if self.failure:
            return "failed", self.failure
        if not self._differences:
            return "ok", None
        named, more = "; ".join(self._differences[:3]), len(self._differences[3:])
        return "differs", f"{named}; and {more} more" if more else named

    def outputs(self) -> tuple[list[str], list[int]]:
        """Their paths and their checksums. A stack that was left unfinished is no output."""
        paths = [p for p in self.paths if self.mode != "write" or p in self._checksums]
        return paths, [self._checksums.get(path, 0) for path in paths]
