"""The hot loops: compiled where that was possible at install, else their NumPy fallbacks.

Both do the same float32 operations in the same order, so they give the same bytes.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

from edgecli.native import fallback

__all__ = ["BACKEND", "fallback", "loop", "loops"]

if TYPE_CHECKING:
    from edgecli.native import fallback as loops
else:
    loops = fallback
    if os.environ.get("EDGECLI_BACKEND", "").lower() != "numpy":
        with suppress(ImportError):
            loops = import_module("edgecli.native.compiled")

BACKEND = "numpy" if loops is fallback else "compiled"

Loop = TypeVar("Loop", bound=Callable[..., object])


def loop(definition: Loop) -> Loop:
    """For a loop that is defined beside its one use: it joins the fallbacks, under its name."""
    name = definition.__name__.lstrip("_")
    setattr(fallback, name, definition)
    return getattr(loops, name)
