"""Exit codes, and messages on standard error."""

import os
import sys
import threading
from typing import Any

from edgecli.errors import printable

EXIT_FAILED, EXIT_USAGE, EXIT_DIFFERS, EXIT_INTERRUPTED = 1, 2, 3, 130


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


class Messages:
    """Lines on standard error, above a progress bar if that is a terminal."""

    def __init__(self, total: int, quiet: bool) -> None:
        self._coloured = sys.stderr.isatty() and not os.environ.get("NO_COLOR")
        self._bar: Any = None
        if sys.stderr.isatty() and not quiet:
            from tqdm import tqdm

            # Its own lock is a semaphore, which our quick exit would leak.
            tqdm.set_lock(threading.RLock())
            self._bar = tqdm(total=total, unit="image", leave=False, dynamic_ncols=True, miniters=0)

    @property
    def has_bar(self) -> bool:
        return self._bar is not None

    def say(self, text: str, *, alarming: bool = False) -> None:
        line = printable(text)
        line = f"\x1b[31m{line}\x1b[0m" if alarming and self._coloured else line
        if self.has_bar:
            self._bar.write(line, file=sys.stderr)
        else:
            print(line, file=sys.stderr, flush=True)

    def data(self, line: str) -> None:
        """A line for standard output, which may share the terminal with the bar."""
        if self.has_bar and sys.stdout.isatty():
            self._bar.write(line, file=sys.stdout)
        else:
            print(line, flush=True)

    def advance(self, steps: int = 1, remark: str = "") -> None:
        if (bar := self._bar) is not None:
            bar.set_postfix_str(printable(remark), refresh=False)
            bar.update(steps)

    def close(self) -> None:
        bar, self._bar = self._bar, None
        if bar is not None:
            bar.close()
