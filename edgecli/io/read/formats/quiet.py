"""The global settings of Pillow and of Python's warnings, while a library decodes for us."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_lock, _restore, _users = threading.Lock(), ExitStack(), 0


@contextmanager
def our_settings() -> Iterator[None]:
    """The first thread in sets them; the last out restores them."""
    from PIL import AvifImagePlugin, Image, ImageFile

    global _users
    with _lock:
        if not _users:
            for module, name, value in (
                (Image, "MAX_IMAGE_PIXELS", None),  # our own limit has been applied
                (ImageFile, "LOAD_TRUNCATED_IMAGES", False),
                (AvifImagePlugin, "DEFAULT_MAX_THREADS", 1),  # we run a file on each core
            ):
                _restore.callback(setattr, module, name, getattr(module, name))
                setattr(module, name, value)
            _restore.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", module=r"(PIL|imageio|pydicom|astropy)\.")
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _restore.close()
