"""The network as an ONNX file.

Its input is float32, 1 × 3 × H × W, RGB from 0 to 1, with H and W multiples of 16. Its output is
float32, 1 × 1 × H × W, the probability of an edge.
"""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from network import STRIDE, Network
from onnx import helper, numpy_helper

OPSET = 17


def export(network: Network, path: Path) -> None:
    """Write the file, with each batch norm folded into the convolution before it."""
    model = _trace(torch.nn.Sequential(network, torch.nn.Sigmoid()).eval())
    _halve_weights(model.graph)
    onnx.checker.check_model(model, full_check=True)
    write_whole(path, model.SerializeToString())


def write_whole(path: Path, content: bytes) -> None:
    """Write aside and rename, so that an interrupted run leaves no part of a file."""
    aside = path.with_name(f"{path.name}.part")
    aside.write_bytes(content)
    aside.replace(path)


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
    model = onnx.load_from_string(file.getvalue())
    for axis in model.graph.output[0].type.tensor_type.shape.dim[:2]:
        axis.dim_value = 1  # the exporter loses track of these two
    return model


def _halve_weights(graph: onnx.GraphProto) -> None:
    """Store the kernels as float16. The runtime casts them back once, as it loads the file."""
    kernels = {node.input[1] for node in graph.node if node.op_type == "Conv"}
    for tensor in graph.initializer:
        if tensor.name in kernels:
            name, stored = tensor.name, f"{tensor.name}.half"
            halved = numpy_helper.to_array(tensor).astype(np.float16)
            tensor.CopyFrom(numpy_helper.from_array(halved, stored))
            cast = helper.make_node("Cast", [stored], [name], to=onnx.TensorProto.FLOAT)
            graph.node.insert(0, cast)
