"""Writing a file so that it is whole or absent, whatever stops the process."""

import os
import stat
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import BinaryIO

PREFIX, SUFFIX = ".edgecli-", ".tmp"

_unfinished: set[str] = set()
_creating = threading.Lock()


def write(path: str, data: bytes) -> None:
    """Write under a hidden name beside ``path``, then rename. Makes the folders on the way."""
    if is_special(path):
        with open(path, "wb") as stream:
            stream.write(data)
        return None
    folder = os.path.dirname(path) or os.curdir
    if not os.path.isdir(folder):
        os.makedirs(folder, exist_ok=True)
    while True:
        temporary = os.path.join(folder, PREFIX + os.urandom(8).hex() + SUFFIX)
        try:
            with _create(temporary) as stream:
                stream.write(data)
            try:
                return os.replace(temporary, path)
            except FileNotFoundError:
                # Try again only if another run took us for dead, and swept our file away.
                if os.path.exists(temporary):
                    raise
        except BaseException:
            _remove([temporary])
            raise
        finally:
            _unfinished.discard(temporary)


def _create(temporary: str) -> BinaryIO:
    _unfinished.add(temporary)
    with _creating:
        return open(temporary, "xb")


def is_special(path: str) -> bool:
    """Whether ``path`` is a device or a pipe, which is written to rather than replaced."""
    try:
        return stat.S_IFMT(os.stat(path).st_mode) not in (stat.S_IFREG, stat.S_IFDIR)
    except (OSError, ValueError):
        return False


def sweep(folder: str, before: float) -> None:
    """Remove the temporary files that were last touched before a time: a killed run left them."""
    with suppress(OSError):
        for name in os.listdir(folder):
            if name.startswith(PREFIX) and name.endswith(SUFFIX):
                with suppress(OSError):
                    if os.path.getmtime(path := os.path.join(folder, name)) <= before:
                        os.unlink(path)


def abandon() -> None:
    """For a process about to exit: start no more writes, and remove those under way."""
    _creating.acquire()  # for good
    _remove(_unfinished.copy())


def _remove(paths: Iterable[str]) -> None:
    for path in paths:
        with suppress(OSError):
            os.unlink(path)
