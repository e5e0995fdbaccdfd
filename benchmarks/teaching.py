"""The figures of docs/teaching.md: python benchmarks/teaching.py FOLDER [SET:COMMAND ...].

FOLDER holds the labelled sets, each with images/ and truth/. Only scoring is told the tolerance.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

WORK = Path("build/teaching")
SETS = {  # how many pictures are learnt from, what their truth is, and the tolerance
    "membranes": (5, "lines", 3),
    "cracks": (10, "lines", 3),
    "nuclei": (20, "regions", 2),
}
RUNS = [f"{name}:{command}" for name in SETS for command in ("train", "tune")]


def edgecli(*words):
    command = [sys.executable, "-m", "edgecli", *map(str, words), "-j", "1"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def split(source, folder, count):
    """Slices follow each other, so the first are taken. Of other sets, an even spread."""
    paths = sorted(source.glob("images/*.png"))
    step = 1 if source.name == "membranes" else len(paths) // count
    for path in paths:
        part = "seen" if path in paths[::step][:count] else "new"
        for kind in "images", "truth":
            (folder / part / kind).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / kind / path.name, folder / part / kind / path.name)


def measure(sets, name, command):
    (count, kind, tolerance), folder = SETS[name], WORK / name
    split(sets / name, folder, count)
    made = folder / ("model.onnx" if command == "train" else "best.toml")
    started, before = time.perf_counter(), os.times().children_user + os.times().children_system
    print(edgecli(command, folder / "seen/images", folder / "seen/truth", "-o", made), end="")
    seconds = os.times().children_user + os.times().children_system - before
    print(f"{name}, {command}: {time.perf_counter() - started:.0f} s, {seconds:.0f} s of CPU")

    flags = ["--op", f"learned:model={made}"] if command == "train" else ["--config", made]
    for label, chosen in ("no flags", []), (command, flags):
        edgecli("detect", folder / "new/images", "-o", folder / "edges", "-q", *chosen)
        scoring = "--truth-is", kind, "--tolerance", tolerance, "--json", "-q"
        score = json.loads(edgecli("score", folder / "edges", folder / "new/truth", *scoring))
        print(f"{name}, {label}: F {score['f']:.3f} on {len(score['images'])} other pictures")
    if (kind, command) == ("regions", "train"):
        from measuring import nuclei

        for label, chosen in ("no flags", []), (command, flags):
            ((_, overlap, *_),) = nuclei(folder / "new", folder / "labels", *chosen)
            print(f"{name}, {label}: measure's overlap score {overlap:.3f}")


if __name__ == "__main__":
    for run in sys.argv[2:] or RUNS:
        measure(Path(sys.argv[1]), *run.split(":"))
