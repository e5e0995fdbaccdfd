"""Train the model of `--op fine`, on scenes that are drawn here and on nothing else."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from scenes import draw
from textures import Textures

from edgecli.operators.detectors.learned import FINE, FINE_WEIGHTS
from edgecli.train.crops import Example
from edgecli.train.exchange import to_onnx
from edgecli.train.fitting import Recipe, fit
from edgecli.train.network import Network

STEPS = 28000
STEPS_PER_SCENE = 4
REPORT_STEPS = 500


def examples(seed: int, count: int) -> list[Example]:
    random = np.random.default_rng(seed)
    textures = Textures(random)
    scenes = (draw(random, textures) for _ in range(count))
    # Half precision is finer than a byte, and keeps them all in about 2 GB.
    return [Example(np.float16(picture / 255), np.float16(edges)) for picture, edges in scenes]


def build(seed: int, steps: int, output: Path) -> None:
    torch.set_num_threads(1)  # sums then keep their order, however many cores there are
    losses = []

    def report(step: int, loss: float) -> None:
        losses.append(loss)
        if step % REPORT_STEPS == 0:
            mean, minutes = np.mean(losses[-REPORT_STEPS:]), time.process_time() / 60
            print(f"step {step} of {steps}, loss {mean:.4f}, {minutes:.1f} CPU minutes", flush=True)

    scenes = examples(seed, max(1, steps // STEPS_PER_SCENE))
    recipe = Recipe(steps, seed, edge_weight=1, warp=False)
    fitted = fit(Network(seed=seed), scenes, recipe, progress=report)
    if fitted.steps < steps:
        raise SystemExit(f"interrupted; {output} is unchanged")
    aside = output.with_name(f"{output.name}.part")
    aside.write_bytes(to_onnx(fitted.network, FINE.as_metadata()))
    aside.replace(output)
    print(f"wrote {output}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="[default: %(default)s]")
    parser.add_argument("--steps", type=int, default=STEPS, help="[default: %(default)s]")
    parser.add_argument(
        "--output", type=Path, default=FINE_WEIGHTS, help="[default: the shipped model]"
    )
    arguments = parser.parse_args()
    if not arguments.output.parent.is_dir():
        parser.error(f"{arguments.output.parent} is not a folder")
    build(arguments.seed, arguments.steps, arguments.output)


if __name__ == "__main__":
    main()
