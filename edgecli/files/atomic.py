"""Writing a file so that it is whole or absent, whatever stops the process."""

import os
import stat
import threading
from collections.abc import Iterable
from contextlib import suppress

PREFIX, SUFFIX = ".edgecli-", ".tmp"

_unfinished: set[str] = set()
_closed = threading.Event()


def write(path: str, data: bytes) -> None:
    """Write under a hidden name beside ``path``, then rename. Makes the folders on the way."""
    if is_special(path):
        with open(path, "wb") as stream:
            stream.write(data)
        return None
    folder = os.path.dirname(path) or os.curdir
    if not os.path.isdir(folder):
        os.makedirs(folder, exist_ok=True)
    while not _closed.is_set():
        temporary = os.path.join(folder, PREFIX + os.urandom(8).hex() + SUFFIX)
        _unfinished.add(temporary)
        try:
            with open(temporary, "xb") as stream:
                stream.write(data)
            try:
                return os.replace(temporary, path)
            except FileNotFoundError:
                continue  # another run swept the folder just now
        except BaseException:
            _remove([temporary])
            raise
        finally:
            _unfinished.discard(temporary)
    raise InterruptedError


def is_special(path: str) -> bool:
    """Whether ``path`` is a device or a pipe, which is written to rather than replaced."""
    try:
        return stat.S_IFMT(os.stat(path).st_mode) not in (stat.S_IFREG, stat.S_IFDIR)
    except (OSError, ValueError):
        return False


def sweep(folder: str) -> None:
    """Remove the temporary files of killed runs. A live run that loses one writes it again."""
    with suppress(OSError):
        names = (n for n in os.listdir(folder) if n.startswith(PREFIX) and n.endswith(SUFFIX))
        _remove(os.path.join(folder, name) for name in names)


def abandon() -> None:
    """For a process about to exit: start no more writes, and remove those under way."""
    _closed.set()
    for _ in range(50):  # a writer may not have created its file yet
        if not _unfinished:
            break
        _remove(_unfinished.copy())
        threading.Event().wait(0.01)


def _remove(paths: Iterable[str]) -> None:
    for path in paths:
        with suppress(OSError):
            os.unlink(path)
