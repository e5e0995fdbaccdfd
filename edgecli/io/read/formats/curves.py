"""``--gamma auto``: the curve that a file declares, in its own chunks, an ICC profile or Exif."""

import struct
from contextlib import suppress
from typing import Any

import numpy as np

from edgecli.image.gamma import SAMPLES, SRGB, Curve
from edgecli.io.read.formats.quiet import our_settings
from edgecli.io.read.formats.tags import Chain, Tags
from edgecli.io.read.source import Source

_PROFILE, _EXIF, _INTEROPERABILITY, _COLOUR_SPACE = 34675, 34665, 40965, 40961
_ADOBE_RGB = 563 / 256
_TRANSFERS: dict[int, float | str] = {4: 2.2, 5: 2.8, 8: 1.0, 13: SRGB}  # of ITU-T H.273
_VIDEO_TRANSFERS = 1, 6, 14, 15  # all of which are BT.709's


def declared_curve(source: Source, format: str) -> Curve | None:
    """A declaration that cannot be read says nothing, as in a viewer."""
    with suppress(Exception), our_settings():
        said = _said(source, format)
        if said.get("transfer") in _VIDEO_TRANSFERS:
            return Curve.parametric("bt709", 1 / 0.45, 1 / 1.099, 0.099 / 1.099, 1 / 4.5, 0.081)
        if said.get("transfer") in _TRANSFERS:
            return Curve.named(_TRANSFERS[said["transfer"]])
        if said.get("icc_profile"):
            return _by_its_usual_name(_of_profile(said["icc_profile"]))
        if "srgb" in said:
            return Curve.named(SRGB)
        if said.get("gamma"):
            return Curve.named(round(1 / said["gamma"], 3))
        if chain := said.get("chain"):
            return _of_exif(chain)
        if said.get("exif"):
            return _of_exif(Chain(Source.open(said["exif"].removeprefix(b"Exif\0\0"))))
    return None


def _said(source: Source, format: str) -> dict[str, Any]:
    """Under Pillow's names."""
    source.stream.seek(0)
    if format == "TIFF":
        chain = Chain(source)
        return {"icc_profile": Tags(chain, chain.first).values(_PROFILE).tobytes(), "chain": chain}
    if format == "HEIC":
        from pi_heif import open_heif

        said = open_heif(source.whole()).info
        transfer = (
            None
            if said.get("icc_profile")
            else said.get("nclx_profile", {}).get("transfer_characteristics")
        )
        return said | {"transfer": transfer}
    from PIL import Image

    said = dict(Image.open(source.stream, formats=["PNG", "JPEG", "WEBP", "AVIF"]).info)
    if format == "PNG":
        from edgecli.io.read.formats.png_chunks import chunks

        for chunk in chunks(source):
            if chunk.kind == b"cICP":
                said["transfer"] = chunk.content(source)[1]
    return said


def _of_exif(chain: Chain) -> Curve | None:
    if not (offset := Tags(chain, chain.first).number(_EXIF)):
        return None
    exif = Tags(chain, offset)
    if exif.number(_COLOUR_SPACE) == 1:
        return Curve.named(SRGB)
    offset = exif.number(_INTEROPERABILITY)  # where cameras say Adobe RGB
    is_adobe = exif.number(_COLOUR_SPACE) == 2 or (offset and Tags(chain, offset).text(1) == b"R03")
    return Curve.named(round(_ADOBE_RGB, 3)) if is_adobe else None


def _of_profile(profile: bytes) -> Curve:
    """Its grey curve, or its green one (ICC.1:2022, 10.6 and 10.18)."""
    count = int.from_bytes(profile[128:132])
    offsets = {name: at for name, at, _ in struct.iter_unpack(">4sII", profile[132:][: 12 * count])}
    tag = profile[offsets.get(b"kTRC") or offsets[b"gTRC"] :]
    if tag.startswith(b"curv"):
        table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(table) < 2:
            return Curve.parametric("icc", table[0] / 256 if len(table) else 1)
        return Curve("icc", lambda v: np.interp(v, np.linspace(0, 1, len(table)), table / 65535))
    kind = int.from_bytes(tag[8:10])
    numbers = np.frombuffer(tag, ">i4", (1, 3, 4, 5, 7)[kind], 12) / 65536
    if kind in (1, 2):
        g, a, b, floor = np.append(numbers, 0)[:4]
        return Curve.parametric("icc", g, a, b, 0, -b / a, floor, floor)
    return Curve.parametric("icc", *numbers)


def _by_its_usual_name(curve: Curve) -> Curve | None:
    light = curve.light(SAMPLES)
    if not (np.diff(light) >= 0).all() or not 0 < light[2048] < 1:
        return None
    for name in SRGB, round(float(np.log(light[2048]) / np.log(0.5)), 3):
        usual = Curve.named(name)
        if abs(light - (usual.light(SAMPLES) if usual else SAMPLES)).max() < 5e-4:
            return usual
    return curve
