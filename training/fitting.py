"""One cycle of training, which can be stopped and resumed without changing its result."""

import copy
import io
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from export import export
from network import Network
from photographs import Photograph
from samples import batch
from torch.nn import functional

from edgecli.io.write import atomic

ENCODER_RATE = 1e-3
DECODER_RATE = 5e-3
WARM_STEPS = 100
LAST_RATE = 0.03  # of the peak
EDGE_WEIGHT = 2.0
LONGEST_GRADIENT = 0.5
AVERAGED_STEPS = 300
CHECKPOINT_STEPS = 100

Parts = dict[str, Network | torch.optim.Optimizer]  # what a checkpoint holds


class Cycle(NamedTuple):
    name: str  # of its checkpoint
    seed: int
    steps: int
    peak: float  # multiplies the rates

    def rate(self, step: int) -> float:
        """A short rise, then a straight fall."""
        fall = 1 - (1 - LAST_RATE) * step / self.steps
        return self.peak * min(step / WARM_STEPS, fall)


def fit(start: Network, cycle: Cycle, photographs: Sequence[Photograph], work: Path) -> Network:
    """Train a copy of ``start``, and return the running average of its weights."""
    network = copy.deepcopy(start).to(memory_format=torch.channels_last).train()
    average = copy.deepcopy(network)
    optimiser = _optimiser(network)
    parts = {"network": network, "average": average, "optimiser": optimiser}
    checkpoint = work / f"{cycle.name}.pt"
    losses = []
    for step in range(_resume(checkpoint, cycle, parts) + 1, cycle.steps + 1):
        for group in optimiser.param_groups:
            group["lr"] = group["peak"] * cycle.rate(step)
        # A batch depends on its step alone, so there is no generator to save.
        pictures, targets = batch(np.random.default_rng([cycle.seed, step]), photographs)
        losses.append(_learn(network, optimiser, pictures, targets))
        _follow(average, network, step)
        if step % CHECKPOINT_STEPS == 0 or step == cycle.steps:
            _save(checkpoint, cycle, parts, step)
            export(average, work / "latest.onnx")
            print(
                f"{cycle.name}: step {step} of {cycle.steps}, loss {np.mean(losses):.4f},"
                f" {time.process_time() / 60:.1f} CPU minutes",
                flush=True,
            )
            losses.clear()
    return average


def _optimiser(network: Network) -> torch.optim.Optimizer:
    peaks = {network.encoder: ENCODER_RATE, network.decoder: DECODER_RATE}
    groups = [{"params": list(part.parameters()), "peak": peak} for part, peak in peaks.items()]
    return torch.optim.Adam(groups, betas=(0.9, 0.99), fused=True)


def _learn(
    network: Network,
    optimiser: torch.optim.Optimizer,
    pictures: torch.Tensor,
    targets: torch.Tensor,
) -> float:
    loss = functional.binary_cross_entropy_with_logits(
        network(pictures), targets, pos_weight=torch.tensor(EDGE_WEIGHT)
    )
    optimiser.zero_grad()
    loss.backward()
    torch.nn.utils.clip_grad_norm_(network.parameters(), LONGEST_GRADIENT, error_if_nonfinite=True)
    optimiser.step()
    return loss.item()


@torch.no_grad()
def _follow(average: Network, network: Network, step: int) -> None:
    """Move the average towards the weights; quickly at first, to forget where they began."""
    memory = min(1 + step / 8, AVERAGED_STEPS)
    means = average.state_dict()
    for name, weights in network.state_dict().items():
        if weights.is_floating_point():  # batch norms also keep a count
            means[name].lerp_(weights, 1 / memory)


def _save(checkpoint: Path, cycle: Cycle, parts: Parts, step: int) -> None:
    file = io.BytesIO()
    states = {name: part.state_dict() for name, part in parts.items()}
    torch.save({"cycle": tuple(cycle), "step": step, **states}, file)
    atomic.write(str(checkpoint), file.getvalue())


def _resume(checkpoint: Path, cycle: Cycle, parts: Parts) -> int:
    """Load the checkpoint if there is one, and return how many steps are done."""
    if not checkpoint.exists():
        return 0
    saved = torch.load(checkpoint)
    if saved["cycle"] != cycle:
        raise SystemExit(f"{checkpoint} was made with other settings; use another --work folder")
    for name, part in parts.items():
        part.load_state_dict(saved[name])
    return saved["step"]
