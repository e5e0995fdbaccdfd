"""The forms in which ``edgecli kernels`` gives one operator's kernels, or compares many."""

import csv
import io
import json
import math
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from edgecli import api
from edgecli.arrays import Taps
from edgecli.kernels.taps import Kernels
from edgecli.operators import Choice

CRITERIA = {
    "sigma": "Σ, detection",
    "lambda": "Λ, localisation",
    "xmax": "x_max, pixels between noise peaks",
}
CONTINUOUS = {
    "snr": "SNR, detection",
    "localisation": "Loc, localisation",
    "distance": "Dist, pixels between noise peaks",
    "tf": "TF, Tagare and de Figueiredo's",
}


class Sheet(NamedTuple):
    """All that is shown of one operator."""

    choice: Choice
    kernel: api.Kernel
    resolution: int | None

    @classmethod
    def of(cls, choice: Choice, resolution: int | None) -> "Sheet":
        return cls(choice, api.kernel(str(choice), resolution=resolution), resolution)

    @property
    def taps(self) -> dict[str, Taps]:
        named = ((name, getattr(self.kernel, name)) for name in ("smooth", "derivative", "second"))
        return {name: taps + 0 for name, taps in named if taps is not None}  # + 0 clears −0

    @property
    def note(self) -> list[str]:
        kernels = self.choice.part(Kernels)
        return textwrap.wrap(kernels.note if kernels else "", 76)


def table(sheet: Sheet) -> str:
    blocks = [[str(sheet.choice)], sheet.note]
    # The 1-D kernels stand side by side, a row for each offset.
    columns = {n: dict(_by_offset(taps)) for n, taps in sheet.taps.items() if taps.ndim == 1}
    if columns:
        blocks.append(["offset" + "".join(f"{name:>12}" for name in columns)])
        for k in max(columns.values(), key=len):
            cells = (f"{taps[k]:z12.6f}" if k in taps else " " * 12 for taps in columns.values())
            blocks[-1].append(f"{k:6}{''.join(cells)}".rstrip())
    for name, taps in sheet.taps.items():
        if taps.ndim == 2:
            blocks.append([name, *("".join(f"{tap:z10.6f}" for tap in row) for row in taps)])
    for title, labels, values in (
        (f"Criteria of the derivative, {_setting(sheet)}", CRITERIA, sheet.kernel.criteria),
        ("Criteria of the continuous profile", CONTINUOUS, sheet.kernel.continuous),
    ):
        if values:
            blocks.append([title, *(f"  {labels[k]:34}{v:10.4f}" for k, v in values.items())])
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def comparison_table(sheets: list[Sheet]) -> str:
    rows = []
    for sheet in sheets:
        values = list(sheet.kernel.criteria.values())
        rows.append([*values, math.prod(values[:2]), math.prod(values)])
    best = np.round(rows, 4).max(axis=0)
    width = max(len(str(sheet.choice)) for sheet in sheets)
    heads = "".join(f"{head:>7} " for head in ("Σ", "Λ", "x_max", "Σ·Λ", "Σ·Λ·x"))
    lines = [f"Criteria {_setting(sheets[0])}", "", f"{'':{width}}{heads}"]
    for sheet, row in zip(sheets, rows, strict=True):
        marks = np.where(np.round(row, 4) == best, "*", " ")
        cells = (
            f"{value:z7.{4 if -9.9 < value < 9.9 else 1}f}{m}"
            for value, m in zip(row, marks, strict=True)
        )
        lines.append(f"{sheet.choice!s:{width}}{''.join(cells)}")
    lines += ["", "; ".join(CRITERIA.values()) + ".", "Larger is better, and * marks the largest."]
    return "".join(line.rstrip() + "\n" for line in lines)


def document(sheet: Sheet) -> dict[str, Any]:
    return {
        "op": sheet.choice.name,
        "parameters": dict(sheet.choice.values),
        "kernels": {name: taps.tolist() for name, taps in sheet.taps.items()},
        "criteria": sheet.kernel.criteria,
        "resolution": sheet.resolution,
        "continuous": sheet.kernel.continuous,
    }


def taps_csv(sheet: Sheet) -> str:
    rows = (
        (name, x, y, tap)
        for name, taps in sheet.taps.items()
        for y, row in _by_offset(np.atleast_2d(taps))
        for x, tap in _by_offset(row)
    )
    return _csv(["kernel", "x", "y", "tap"], rows)


def comparison_csv(sheets: list[Sheet]) -> str:
    rows = ((str(s.choice), s.resolution, *s.kernel.criteria.values()) for s in sheets)
    return _csv(["op", "resolution", *CRITERIA], rows)


def npy(sheet: Sheet) -> bytes:
    """One record with a field for each kernel, since their shapes may differ."""
    fields = [(name, "<f8", taps.shape) for name, taps in sheet.taps.items()]
    stream = io.BytesIO()
    np.save(stream, np.array(tuple(sheet.taps.values()), fields))
    return stream.getvalue()


def c_source(sheet: Sheet) -> str:
    def listed(taps: Taps, indent: str) -> list[str]:
        literals = " ".join(f"{tap!s}f," for tap in taps.astype(np.float32))
        return [indent + line for line in textwrap.wrap(literals, 72, break_on_hyphens=False)]

    remarks = [f"edgecli kernels --op {sheet.choice}", "In correlation order.", *sheet.note]
    lines = ["/* " + "\n   ".join(remarks) + " */"]
    for name, taps in sheet.taps.items():
        shape = "".join(f"[{length}]" for length in taps.shape)
        lines += ["", f"const float {sheet.choice.name.replace('-', '_')}_{name}{shape} = {{"]
        if taps.ndim == 1:
            lines += listed(taps, "    ")
        else:
            lines += [line for row in taps for line in ("    {", *listed(row, " " * 8), "    },")]
        lines.append("};")
    return "\n".join(lines) + "\n"


ONE: dict[str, Callable[[Sheet], str | bytes]] = {
    "table": table,
    "json": lambda sheet: _json(document(sheet)),
    "csv": taps_csv,
    "npy": npy,
    "c": c_source,
}
MANY: dict[str, Callable[[list[Sheet]], str]] = {
    "table": comparison_table,
    "json": lambda sheets: _json([document(sheet) for sheet in sheets]),
    "csv": comparison_csv,
}


def _setting(sheet: Sheet) -> str:
    if sheet.resolution is None:
        return "for an edge alone"
    return f"at resolution {sheet.resolution}, the distance to the next edge"


def _by_offset(taps: Taps) -> Iterable[tuple[int, Any]]:
    return enumerate(taps, start=-(len(taps) // 2))


def _json(value: object) -> str:
    return json.dumps(value, allow_nan=False) + "\n"


def _csv(heads: list[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([heads, *rows])
    return text.getvalue()
