"""Time the parts of a run from inside, and print them as JSON: python parts.py NAME FOLDER"""

import json
import os
import resource
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

SYSTEM_CALLS = "open", "close", "read", "pread", "write", "stat", "fstat", "replace"


def detect(folder: str, jobs: int) -> None:
    from edgecli.cli import run

    out = f"spent/{time.time_ns()}"
    if run(["detect", folder, "-q", "-o", out, "--emit", "edges", "-j", str(jobs)]):
        sys.exit(1)


def stages(folder: str) -> dict[str, float]:
    """Seconds a file on one core: in all, and in each call that lets go of the GIL."""
    import imagecodecs

    from edgecli.native import loops

    spent: dict[str, Any] = Counter()

    def watch(module: object, name: str, label: str) -> None:
        function = getattr(module, name)

        def timed(*given: Any, **named: Any) -> Any:
            started = time.perf_counter()
            try:
                return function(*given, **named)
            finally:
                spent[label] += time.perf_counter() - started

        setattr(module, name, timed)

    watch(imagecodecs, "jpeg8_decode", "libjpeg-turbo")
    for name in SYSTEM_CALLS:
        watch(os, name, "system calls")
    for name in dir(loops):
        if not name.startswith("_"):
            watch(loops, name, f"`{name}`")
    detect("small-1", 1)  # for the imports
    spent.clear()
    spent["all"] = seconds(lambda: detect(folder, 1), rounds=1)
    return {label: total / len(os.listdir(folder)) for label, total in spent.items()}


def processes(folder: str) -> dict[str, float]:
    """The CPU seconds of the first process and of those that it starts."""

    def used(who: int) -> float:
        return float(sum(resource.getrusage(who)[:2]))

    detect("small-1", 1)
    before = used(resource.RUSAGE_SELF)
    detect(folder, 2)
    return {"first": used(resource.RUSAGE_SELF) - before, "others": used(resource.RUSAGE_CHILDREN)}


def codecs(folder: str) -> dict[str, list[tuple[str, float, int]]]:
    """Seconds and bytes for one PNG: by our own loops first, and then by those of imagecodecs."""
    import imagecodecs

    import edgecli
    from edgecli.io.read import Reading, open_image
    from edgecli.io.write.encode import encode
    from edgecli.render import maps

    path = min(Path(folder).iterdir())
    data = path.read_bytes()

    def decode() -> Any:
        with open_image(data, Reading()) as image:
            return image.picture(0).samples

    found = edgecli.detect(decode())
    edges, gradient = maps.edge_map(found.edges, False), maps.levels(found.strength, False)

    def filtered() -> Any:
        rows = gradient.copy()
        rows[:, 1:] -= gradient[:, :-1]
        return rows

    # The rivals are spared the framing and the checksum of each chunk.
    writers: dict[str, Callable[[], list[Any]]] = {
        "ours": lambda: [encode(image, "png") for image in (edges, gradient)],
        "libdeflate": lambda: [imagecodecs.deflate_encode(x, 1) for x in (edges, filtered())],
        "zlib-ng": lambda: [imagecodecs.zlibng_encode(x, 1) for x in (edges, filtered())],
    }
    readers: dict[str, Callable[[], Any]] = {
        "ours": decode,
        "libpng": lambda: imagecodecs.png_decode(data),
        "libspng": lambda: imagecodecs.spng_decode(data),
    }
    return {
        "write": [(name, seconds(f), sum(map(len, f()))) for name, f in writers.items()],
        "read": [(name, seconds(f), len(data)) for name, f in readers.items()],
    }


def seconds(work: Callable[[], object], rounds: int = 3) -> float:
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


if __name__ == "__main__":
    from edgecli.__main__ import prepare

    prepare()
    print(json.dumps(globals()[sys.argv[1]](sys.argv[2])))
