"""Sharing out memory: large pages run fewer at a time, and too large ones are streamed."""

import os
import re
import threading
from functools import cache
from typing import NamedTuple

from edgecli.errors import Error
from edgecli.image.rows import STREAMED_PIXELS
from edgecli.io.read import Page
from edgecli.system.machine import usable_memory
from edgecli.system.memory import Footprint

DECODING = 4  # bytes a pixel, for a format that can only be decoded whole
PER_STREAMED, PER_STRIP = 24, 48  # bytes for each pixel of what one thread has in hand


class Allocation(NamedTuple):
    size: int  # bytes
    is_streamed: bool
    threads: int


class Budget:
    def __init__(self, total: int, most: int) -> None:
        """Jobs share ``total`` bytes. One that cannot be streamed may have ``most``, alone."""
        self._total = self._free = total
        self._most, self._cores = most, os.cpu_count() or 1
        self._queue = threading.Lock()  # so that small jobs cannot keep passing a large one
        self._lock = threading.Lock()
        self._freed = threading.Condition(self._lock)

    def allocate(self, page: Page, footprint: Footprint, threads: int) -> Allocation:
        """How to do a page within the budget; or an Error, if that is hopeless."""
        colours = -(-page.file.band_count(page.number) // 3) or 1  # footprints are for RGB
        whole = int(page.pixels * colours * footprint.whole)
        if whole <= self._total:
            return Allocation(whole, False, threads)

        if not page.file.is_by_rows(page.number):
            footprint = footprint.beside(
                DECODING, f"decoding this {page.file.format}", "save it as a tiled TIFF"
            )
        resident = int(page.pixels * colours * footprint.resident)
        if resident > self._most:
            raise Error(
                f"{footprint.obstacle} needs the whole page in memory, about {spell(resident)}, "
                f"and the budget is {spell(self._total)}; {footprint.remedy}, or raise --memory"
            )
        if footprint.resident >= footprint.whole:
            return Allocation(whole, False, threads)
        strip = footprint.strip * page.file.stored_size(page.number)[1]
        each = max(PER_STREAMED * STREAMED_PIXELS, PER_STRIP * strip * colours)
        threads = max(min(threads, (self._total - resident) // each - 1), 1)
        return Allocation(
            resident + (threads + 1) * each, True, threads
        )  # one more, to read and write

    def is_ample(self, size: int) -> bool:
        """Whether every core could have a page of this size at once."""
        return size * self._cores <= self._total

    def reserve(self, size: int) -> None:
        """Wait until ``size`` bytes are free. More than the whole budget means running alone."""
        size = min(size, self._total)
        with self._queue, self._lock:
            while self._free < size:
                self._freed.wait()
            self._free -= size

    def release(self, size: int) -> None:
        with self._lock:
            self._free += min(size, self._total)
            self._freed.notify()


_creating = threading.Lock()


def shared_budget(given: int | None, limit: int | None) -> Budget:
    """This process's budget: as given, or half of its ``limit`` or of the machine's memory."""
    with _creating:  # or two first jobs could each get a whole one
        return _budget(given, limit)


@cache
def _budget(given: int | None, limit: int | None) -> Budget:
    allowed = min(usable_memory(), limit or usable_memory())
    if given:
        return Budget(min(given, limit // 2) if limit else given, given)
    # Footprints are rounded well up, so what seems a little too large is still tried.
    return Budget(allowed // 2, 2 * allowed)


def parse_size(text: str) -> int:
    """Read ``500MB``, ``2G`` or ``1.5GiB``."""
    found = re.fullmatch(r"(\d{1,9}\.?\d*) ?([kmgt])(i?)b?", text.strip().lower())
    if not found or float(found[1]) == 0:
        raise Error(f"--memory must be a size with its unit, such as 500MB or 2GB; not {text}")
    return int(float(found[1]) * (1024 if found[3] else 1000) ** ("kmgt".index(found[2]) + 1)) or 1


def spell(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"
