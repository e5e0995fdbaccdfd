"""The hot loops: compiled where that was possible at install, else their NumPy twins.

Both do the same float32 operations in the same order, so they give the same bytes.
"""

import os
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from edgecli.stages.core import twin

__all__ = ["BACKEND", "loops", "twin"]

if TYPE_CHECKING:
    from edgecli.stages.core import twin as loops
else:
    loops = twin
    if os.environ.get("EDGECLI_BACKEND", "").lower() != "numpy":
        with suppress(ImportError):
            loops = import_module("edgecli.stages.core.compiled")

BACKEND = "numpy" if loops is twin else "compiled"
