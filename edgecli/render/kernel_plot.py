"""The picture that ``edgecli kernels --plot`` draws."""

import io
import os

import numpy as np

from edgecli.errors import Error, missing_extra
from edgecli.render.kernel_formats import Sheet

# Each with the metadata that would make two runs differ, left out.
FORMATS = {".png": {"Software": None}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def plot(sheets: list[Sheet], path: str) -> bytes:
    """One operator's kernels, or the derivatives of several; 2-D kernels are summed over y."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in FORMATS:
        raise Error(f"--plot writes {', '.join(FORMATS)}; not {path!r}")
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("plot", "--plot") from None

    if len(sheets) == 1:
        title, kernels = str(sheets[0].choice), sheets[0].taps
    else:
        title, kernels = "Derivatives", {str(s.choice): s.taps["derivative"] for s in sheets}
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    space, spectrum = figure.subplots(1, 2)
    frequencies = np.linspace(0, 0.5, 1001)
    for name, kernel in kernels.items():
        taps = np.atleast_2d(kernel).sum(axis=0)
        offsets = np.arange(len(taps)) - len(taps) // 2
        label = name if kernel.ndim == 1 else f"{name}, summed over y"
        space.plot(offsets, taps, marker="o", markersize=3, linewidth=1, label=label)
        spectrum.plot(frequencies, abs(np.exp(2j * np.pi * np.outer(frequencies, offsets)) @ taps))
    space.set(title=title, xlabel="offset, pixels", ylabel="tap")
    space.locator_params("x", integer=True)
    spectrum.set(title="Frequency response", xlabel="cycles per pixel", ylabel="gain")
    spectrum.set(xlim=(0, 0.5), ylim=(0, None))
    for axes in space, spectrum:
        axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    stream = io.BytesIO()
    with rc_context({"svg.hashsalt": "edgecli"}):
        figure.savefig(stream, format=extension[1:], metadata=FORMATS[extension])
    return stream.getvalue()
