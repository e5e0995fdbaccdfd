"""Train the model of `--op learned`. Run the same command again to resume.

It learns from BSDS500's 200 training photographs, and leaves that model as validation.onnx for
`make accuracy` to score. It then goes on with all 300, and that is the model to ship. The test set
is never read.
"""

import argparse
from pathlib import Path

import torch
from export import export
from fitting import Cycle, fit
from network import Network
from photographs import read_photographs

SEED = 0
HELD_OUT = Cycle("held-out", seed=SEED + 1, steps=5600, peak=1)
FINAL = Cycle("final", seed=SEED + 2, steps=1800, peak=0.5)


def train(bsds: Path, work: Path, output: Path) -> None:
    training, validation = read_photographs(bsds, "train"), read_photographs(bsds, "val")
    for folder in work, output.parent:
        folder.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(SEED)
    torch.set_num_threads(1)  # sums then keep their order, however many cores there are
    torch.set_flush_denormal(True)  # dead pretrained channels hold denormals, which are slow
    network = Network()
    network.encoder.load_pretrained()

    network = fit(network, HELD_OUT, training, work)
    export(network, work / "validation.onnx")

    # The photographs that it has not yet seen have more to teach, so they come twice as often.
    export(fit(network, FINAL, training + 2 * validation, work), output)
    print(f"wrote {output}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bsds", type=Path, help="the folder with images/ and groundTruth/")
    parser.add_argument("--work", type=Path, required=True, help="the folder for checkpoints")
    parser.add_argument("--output", type=Path, help="the model [default: WORK/learned.onnx]")
    arguments = parser.parse_args()
    train(arguments.bsds, arguments.work, arguments.output or arguments.work / "learned.onnx")


if __name__ == "__main__":
    main()
