"""Contours as SVG, CSV and JSON."""

import numpy as np

from edgecli.arrays import Array
from edgecli.pipeline.contours import Contours
from edgecli.stages.simplify import simplify

_ROWS_AT_ONCE = 2**16


def as_csv(contours: Contours) -> bytes:
    number = np.arange(len(contours.closed)).repeat(np.diff(contours.bounds))
    columns = number, _rounded(contours.points), contours.strength, _rounded(contours.direction)
    rows = _fill(np.full(len(number), b"%d,%.4f,%.4f,%.6g,%.4f\n", object), *columns)
    return b"contour,x,y,strength,direction\n" + rows


def as_json(contours: Contours) -> bytes:
    opening = b'\n{"closed": false, "points": [', b'\n{"closed": true, "points": ['
    forms = _forms(contours.bounds, contours.closed, b"[%.4f, %.4f]", b", ", opening, (b"]},",) * 2)
    listed = _fill(forms, _rounded(contours.points)).removesuffix(b",")
    height, width = contours.size
    return b'{"width": %d, "height": %d, "contours": [%b]}\n' % (width, height, listed)


def as_svg(contours: Contours, tolerance: float) -> bytes:
    keep = simplify(contours.points, contours.bounds, contours.closed, tolerance)
    bounds = np.append(0, keep.cumsum())[contours.bounds]
    closing = b'"/>\n', b' Z"/>\n'
    forms = _forms(bounds, contours.closed, b"%.3f,%.3f", b" L", (b'<path d="M',) * 2, closing)
    height, width = contours.size
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        f' viewBox="0 0 {width} {height}" fill="none" stroke="black"'
        ' stroke-linecap="round" stroke-linejoin="round">\n'
    )
    # In SVG a pixel's corner is at whole numbers, not its centre.
    return head.encode() + _fill(forms, contours.points[keep] + 0.5) + b"</svg>\n"


def _forms(
    bounds: Array,
    closed: Array,
    point: bytes,
    separator: bytes,
    opening: tuple[bytes, bytes],
    closing: tuple[bytes, bytes],
) -> Array:
    """A format for each point. ``opening`` and ``closing`` are for open, then closed, contours."""
    forms = np.full(bounds[-1], separator + point, object)
    forms[bounds[:-1]] = np.array(opening, object)[closed.astype(int)] + point
    forms[bounds[1:] - 1] += np.array(closing, object)[closed.astype(int)]
    return forms


def _fill(forms: Array, *columns: Array) -> bytes:
    """Format a row of numbers with each form, many rows to a call."""
    table = np.column_stack(columns)
    parts = (slice(top, top + _ROWS_AT_ONCE) for top in range(0, len(forms), _ROWS_AT_ONCE))
    return b"".join(b"".join(forms[part]) % tuple(table[part].ravel().tolist()) for part in parts)


def _rounded(values: Array) -> Array:
    return values.astype(float).round(4) + 0.0  # the sum turns −0 into 0
