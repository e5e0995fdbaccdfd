"""The network as an ONNX file.

Its input is float32, 1 × 3 × H × W, RGB from 0 to 1, with H and W multiples of 16. Its output is
float32, 1 × 1 × H × W, the probability of an edge.
"""

import io
import warnings
from pathlib import Path

import onnx
import torch
from network import STRIDE, Network

from edgecli.io.write import atomic
from edgecli.train.exchange import OPSET, finished


def export(network: Network, path: Path) -> None:
    """Write the file, with each batch norm folded into the convolution before it."""
    model = _trace(torch.nn.Sequential(network, torch.nn.Sigmoid()).eval())
    atomic.write(str(path), finished(model, {}))


def _trace(module: torch.nn.Module) -> onnx.ModelProto:
    file = io.BytesIO()
    sides = {2: "height", 3: "width"}
    # The older exporter needs no further package, and puts no source paths in the file.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        torch.onnx.export(
            module,
            (torch.zeros(1, 3, 4 * STRIDE, 4 * STRIDE),),
            file,
            input_names=["picture"],
            output_names=["edges"],
            dynamic_axes={"picture": sides, "edges": sides},
            opset_version=OPSET,
            dynamo=False,
        )
    return onnx.load_from_string(file.getvalue())
