"""Time the parts of a run from inside, as JSON: python parts.py NAME FOLDER [FLAGS]"""

import json
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

STAGES = dict.fromkeys(["jpeg8_decode", "find_marker", "deflate_decode", "unfilter"], "decode")
STAGES |= dict.fromkeys(["filter_rows", "pack_bytes", "write", "append"], "write")


def detect(folder: str, *flags: str) -> None:
    from edgecli.cli import run

    if run(["detect", folder, "-q", "-o", f"spent/{time.time_ns()}", *flags]):
        sys.exit(1)


def stages(folder: str, *flags: str) -> list[float]:
    """CPU seconds a file on one core: decoding, our loops, writing, the rest, all, and OpenCV's."""
    import baselines
    import imagecodecs

    from edgecli.io.write import atomic
    from edgecli.native import loops

    spent: dict[str, Any] = Counter()

    def watch(module: object, *names: str) -> None:
        def timed(function: Callable[..., Any], stage: str, *given: Any, **named: Any) -> Any:
            started = time.thread_time()
            try:
                return function(*given, **named)
            finally:
                spent[stage] += time.thread_time() - started

        for name in names:
            setattr(module, name, partial(timed, getattr(module, name), STAGES.get(name, "loops")))

    watch(imagecodecs, "jpeg8_decode", "deflate_decode")
    watch(atomic, "write", "append")
    watch(loops, *(name for name in dir(loops) if not name.startswith("_")))
    files, out = sorted(Path(folder).iterdir()), Path(tempfile.mkdtemp(dir="spent"))
    detect("photographs", "-j", "1", *flags)  # for the imports
    baselines.convert("opencv", out, files[0])

    def ours() -> list[float]:
        spent.clear()
        started = time.process_time()
        detect(folder, "-j", "1", *flags)
        whole = time.process_time() - started
        known = [spent[stage] for stage in ("decode", "loops", "write")]
        return [*known, whole - sum(known), whole]

    def opencv() -> float:
        started, out = time.process_time(), Path(tempfile.mkdtemp(dir="spent"))
        for file in files:
            baselines.convert("opencv", out, file)
        return time.process_time() - started

    own, theirs = zip(*((ours(), opencv()) for _ in range(5)), strict=True)
    return [each / len(files) for each in (*min(own, key=lambda parts: parts[-1]), min(theirs))]


def cores(folder: str, *flags: str) -> dict[str, float]:
    """A batch's time on threads and on processes, over that on one thread."""
    from edgecli.batch.runners import processes

    edges = partial(detect, folder, *flags)

    def on(cores: str, fewest_for_processes: int) -> float:
        processes.MANY = fewest_for_processes
        return seconds(partial(edges, *cores.split()), rounds=1)

    ways = {"one": ("-j 1", 1), "threads": ("", sys.maxsize), "processes": ("", 1)}
    rounds = [{name: on(*way) for name, way in ways.items()} for _ in range(5)]
    return {name: median(each[name] / each["one"] for each in rounds) for name in ways}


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
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
