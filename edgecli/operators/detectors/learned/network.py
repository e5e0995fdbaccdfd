"""Running a network in ONNX Runtime: on one thread, by tiles, and with no telemetry."""

import os
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from edgecli.arrays import Plane, Stack
from edgecli.errors import Error, missing_extra
from edgecli.system import progress

MULTIPLE = 32  # of a network's input sides, so that it can halve them five times
TILE = 1024  # the longest side that it is given
MARGIN = 128  # of a tile that is not kept. From further away, ours sees next to nothing
CONTRACT = (
    "a model takes float32 RGB of shape 1 × 3 × H × W, for any H and W that are multiples of "
    f"{MULTIPLE}, and gives 1 × 1 × H × W; both run from 0 to 1"
)


class ModelFile(NamedTuple):
    """With a digest of its content, so that a new file is a new setting."""

    path: str
    digest: str = ""  # which our own weights do without: they change only with our version

    @classmethod
    def at(cls, path: str) -> "ModelFile":
        from hashlib import file_digest

        with open(path, "rb") as file:
            return cls(os.path.abspath(path), file_digest(file, "sha256").hexdigest())

    def __str__(self) -> str:
        return self.path


@lru_cache(maxsize=2)
def load(model: ModelFile) -> Any:
    """A session that has kept to the contract on two trial pictures."""
    # Only this, and only before the import, keeps the runtime from starting its uploader.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnxruntime
    except ImportError:
        raise missing_extra("learned", "this operator") from None
    onnxruntime.disable_telemetry_events()  # for Windows' own tracing
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # files run side by side, and sums keep their order
    options.enable_cpu_mem_arena = False  # it would keep the largest tile's memory for good
    options.log_severity_level = 4  # we report failures ourselves
    try:
        session = onnxruntime.InferenceSession(model.path, options, ["CPUExecutionProvider"])
        for height, width in (MULTIPLE, 3 * MULTIPLE), (2 * MULTIPLE, MULTIPLE):
            _run(session, (np.indices((3, height, width))[2] > width / 2).astype(np.float32))
    except Exception as error:
        reason = " ".join(str(error).split()).rpartition(" : ")[2]
        raise Error(f"{model} cannot be used: {reason.rstrip('.')}; {CONTRACT}") from None
    return session


def predict(session: Any, planes: Stack) -> Plane:
    """The chance of an edge at each pixel of a grey or RGB picture."""
    if len(planes) not in (1, 3):
        raise Error(f"learned takes one band or three, not {len(planes)}")
    height, width = planes.shape[1:]
    rims = [(0, 0), (0, -height % MULTIPLE), (0, -width % MULTIPLE)]
    padded = np.pad(planes.clip(0, 1), rims, "symmetric")  # a smear would have an outline
    chance = np.empty(padded.shape[1:], np.float32)
    tiles = list(product(*map(_spans, chance.shape)))
    for (rows, kept_rows), (columns, kept_columns) in progress.tracked(tiles, len(tiles)):
        seen = _run(session, padded[:, rows, columns])
        chance[rows, columns][kept_rows, kept_columns] = seen[kept_rows, kept_columns]
    return chance[:height, :width]


def _spans(length: int) -> list[tuple[slice, slice]]:
    """Each tile along an axis, and its part that is kept. All start on the network's own grid."""
    if length <= TILE:
        return [(slice(None), slice(None))]
    count = -(-(length - 2 * MARGIN) // (TILE - 2 * MARGIN))
    step = MULTIPLE * -(-(length - 2 * MARGIN) // (count * MULTIPLE))
    # A later tile writes over the far margin of the one before.
    return [
        (slice(start, start + step + 2 * MARGIN), slice(MARGIN if start else 0, None))
        for start in range(0, count * step, step)
    ]


def _run(session: Any, planes: Stack) -> Plane:
    size = planes.shape[1:]
    picture = np.ascontiguousarray(np.broadcast_to(planes, (1, 3, *size)))
    # HED and PiDiNet give their side outputs first, and the fused one last.
    last = session.get_outputs()[-1].name
    (chance,) = session.run([last], {session.get_inputs()[0].name: picture})
    if np.shape(chance) != (1, 1, *size):
        raise Error(f"for a picture of shape {picture.shape}, it gives {np.shape(chance)}")
    if not -0.001 <= chance.min() <= chance.max() <= 1.001:
        raise Error(f"it gives values from {chance.min():.3g} to {chance.max():.3g}")
    return chance[0, 0].astype(np.float32).clip(0, 1)
