"""Time whole processes in turn, ours and the peers', and print the tables of docs/performance.md.

This process imports nothing large, because a child's peak memory starts from its parent's.
"""

import argparse
import compileall
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir
from itertools import chain
from pathlib import Path
from statistics import median
from typing import NamedTuple

HERE = Path(__file__).parent
EDGECLI = str(Path(sys.executable).with_name("edgecli"))

Row = tuple[str, ...]


class Runs(NamedTuple):
    """One command's wall time in each round, and its peak memory."""

    times: list[float]
    megabytes: float

    def over(self, other: "Runs") -> float:
        return median(a / b for a, b in zip(self.times, other.times, strict=True))

    def __str__(self) -> str:
        return f"{median(self.times):.2f} s, {self.megabytes:.0f} MB"


def ours(folder: str, options: str = "--emit edges", command: str = "detect") -> list[str]:
    return [EDGECLI, command, folder, "-q", "-o", "out", *options.split()]


def peer(name: str, folder: str) -> list[str]:
    return [sys.executable, str(HERE / "peers.py"), name, folder, "out"]


def race(rounds: int, *commands: list[str]) -> list[Runs]:
    """Run the commands in turn, round after round, so that any drift meets them all alike."""
    results = [[once(command) for command in commands] for _ in range(rounds)]
    return [
        Runs([seconds for seconds, _ in runs], max(megabytes for _, megabytes in runs))
        for runs in zip(*results, strict=True)
    ]


def once(command: list[str]) -> tuple[float, float]:
    # Moved aside, not deleted: some file systems make new files slowly just after a deletion.
    if os.path.exists("out"):
        os.rename("out", tempfile.mkdtemp(dir="spent"))
    started = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def judged(value: float, most: float | None, unit: str = "", digits: int = 2) -> Row:
    """A figure and its target."""
    figure = f"{value:.{digits}f}{unit}"
    return (
        (figure, "") if most is None else (figure, f"{most:g}{unit}{', MISSED' * (value > most)}")
    )


def against_opencv() -> Iterator[Row]:
    yield "Work", "Program", "Time, peak memory", "Time over OpenCV's", "Target"
    others = {"sigma-lambda": 1, "mean": 1, "pseudosphere": 1.25, "median": 1.25, "facet": 2}
    for work, folder, rounds, targets in (
        ("one small JPEG", "small-1", 21, {"canny": 1.15}),
        ("500 small JPEGs", "small-500", 11, {"canny": 1.15, "pseudosphere": 1.4}),
        ("six 12.5 MP JPEGs", "large-jpeg", 9, {"canny": 1, **others}),
        ("six 12.5 MP PNGs", "large-png", 7, {"canny": 1, "pseudosphere": 1.25}),
    ):
        commands = {
            "OpenCV": peer("opencv", folder),
            **{op: ours(folder, f"--emit edges --op {op}") for op in targets},
            "canny, with gradients": ours(folder, ""),
            "our codecs alone": peer("codecs", folder),
        }
        runs = dict(zip(commands, race(rounds, *commands.values()), strict=True))
        for index, (name, run) in enumerate(runs.items()):
            ratio = run.over(runs["OpenCV"])
            yield "" if index else work, name, str(run), *judged(ratio, targets.get(name))
        slow, fast = race(1, peer("skimage", folder), commands["OpenCV"])
        yield "", "scikit-image", str(slow), *judged(slow.over(fast), None)


def growth() -> Iterator[Row]:
    yield "Work", "Time, peak memory", "Measure", "Figure", "Target"
    small, large, alone = race(
        5, ours("grey-12"), ours("grey-125"), ours("grey-125", "--emit edges -j 1")
    )
    yield "one 12.5 MP grey PNG", str(small), "", "", ""
    yield "one 125 MP grey PNG", str(large), "time over 12.5 MP", *judged(large.over(small), 12)
    yield "", "", "bytes a pixel", *judged(large.megabytes / 125.06, 8)
    yield "the same, `-j 1`", str(alone), "time over all cores", *judged(alone.over(large), None)
    few, many = race(3, ours("small-2000"), ours("small-20000"))
    yield "2,000 small JPEGs", str(few), "", "", ""
    yield "20,000 small JPEGs", str(many), "time over 2,000", *judged(many.over(few), 13)
    yield "", "", "more memory", *judged(many.megabytes - few.megabytes, 60, " MB", 0)
    for options, most in (
        ("--op canny:sigma=20 --emit edges", 10),
        ("--op pseudosphere:sigma=30 --emit edges", 10),
        ("--op median:size=21 --emit edges", 10),
        ("--emit svg,csv,json", None),
    ):
        (run,) = race(1, ours("grey-12", options))
        yield f"12.5 MP, `{options}`", str(run), "time", *judged(run.times[0], most, " s")


def operators() -> Iterator[Row]:
    yield "Slowest detectors", "2 MP: time, peak memory", "Seconds a megapixel", "Target"
    listed = json.loads(subprocess.check_output([EDGECLI, "ops", "--json"]))
    names = [operator["name"] for operator in listed if "detect" in operator["commands"]]
    runs = race(1, *(ours("grey-2", f"--emit edges --op {name}") for name in names))
    slowest = sorted(zip(runs, names, strict=True), reverse=True)
    for index, (run, name) in enumerate(slowest[:6]):
        label = name if index < 5 else f"the other {len(names) - 5}, at most"
        yield label, str(run), *judged(run.times[0] / 2, 10)
    base, contour = race(1, ours("photographs"), ours("photographs", "--emit edges --op contour"))
    yield (
        "contour over canny, 100 small JPEGs",
        str(contour),
        *judged(contour.over(base), 20, " ×", 1),
    )


def smoothers() -> Iterator[Row]:
    yield "Smoother", "601 × 514, colour", "Target", "Ten times the pixels", "Growth"
    limits = {"extrema": 4, "stylise": 5, "wls": 8, "enhance": 12, "bilateral": 3, "l0": 3}
    sizes = ("colour-1x", "colour-10x")
    entries = [(op, [ours(size, f"--op {op}", "smooth") for size in sizes]) for op in limits]
    entries += [
        (f"OpenCV's {op}", [peer(op, size) for size in sizes]) for op in ("bilateral", "l0")
    ]
    for name, commands in entries:
        small, large = race(1, *commands)
        grown = f"time {large.over(small):.1f} ×, memory {large.megabytes / small.megabytes:.1f} ×"
        yield name, str(small), judged(small.times[0], limits.get(name), " s")[1], str(large), grown


TABLES = {table.__name__: table for table in (against_opencv, growth, operators, smoothers)}


def print_table(rows: Iterator[Row]) -> str:
    heading = next(rows)
    lines = []
    for row in chain([heading, ("---",) * len(heading)], rows):
        lines.append(f"| {' | '.join(row)} |\n")
        print(lines[-1], end="", flush=True)
    print()
    return "".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", nargs="?", type=os.path.abspath, help="default: drawn ones")
    parser.add_argument("--only", choices=TABLES, action="append", help="default: every table")
    parser.add_argument("--update", type=os.path.abspath, help="a page whose tables to rewrite")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory(prefix="edgecli-bench-") as scratch, chdir(scratch):
        print("Making the inputs...", file=sys.stderr)
        images = [arguments.images] if arguments.images else []
        if subprocess.call([sys.executable, HERE / "workloads.py", ".", *images]):
            sys.exit(1)
        os.mkdir("spent")
        # pip has done this for the peers, but leaves an editable install to do it on first use.
        compileall.compile_dir(HERE.parent / "edgecli", quiet=1)
        race(1, ours("small-1"), peer("opencv", "small-1"), peer("skimage", "small-1"))  # warm up
        for name in arguments.only or TABLES:
            os.sync()
            table = print_table(TABLES[name]())
            if arguments.update:
                page = Path(arguments.update)
                between = rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
                page.write_text(re.sub(between, table, page.read_text(), count=1))


if __name__ == "__main__":
    main()
