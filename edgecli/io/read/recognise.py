"""Which format a file is in, from its first bytes."""

import os
import re
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple

from edgecli.errors import Error

HEAD = 512  # bytes that tell any format


class Format(NamedTuple):
    name: str
    module: str  # in ``formats``; its ``read`` takes a Source and gives a Decoder
    extensions: str
    signature: bytes | None  # a regular expression; with None, the extension decides
    library: str | None = None  # what it needs of the extra, as that is imported

    @property
    def described(self) -> str:
        return "a video" if self is VIDEO else f"in {self.name} format"


DICOM = Format("DICOM", "dicom", ".dcm .dicom", rb".{128}DICM", "pydicom")
_TIFF = Format("TIFF", "tiff", ".tif .tiff .btf", rb"II[*+]\0|MM\0[*+]")
_CONTAINERS = rb"(....ftyp(?!crx)|\0...(moov|wide)|....mdat)|RIFF....AVI |\x1aE\xdf\xa3"
# A walk takes these only to make videos of them.
VIDEO = Format("video", "video", ".mp4 .m4v .mov .avi .mkv .webm", _CONTAINERS, "av")
FORMATS = (
    Format("JPEG", "jpeg", ".jpg .jpeg .jpe .jfif .mpo", rb"\xff\xd8\xff"),
    Format("PNG", "png", ".png .apng", rb"\x89PNG"),
    _TIFF,
    Format("BMP", "bmp", ".bmp", rb"BM.{12}[\x0c\x10(48@l|]\0\0\0"),
    Format("GIF", "gif", ".gif", rb"GIF8[79]a"),
    Format("WebP", "webp", ".webp", rb"RIFF....WEBP"),
    Format("AVIF", "avif", ".avif", rb"....ftyp(....){0,12}avi[fs]"),
    Format("JPEG 2000", "jpeg2000", ".jp2 .j2k .j2c .jpf .jpx", rb"\0\0\0\x0cjP  |\xffO\xffQ"),
    Format("PNM", "pnm", ".pbm .pgm .ppm .pnm .pam .pfm", rb"P[1-7Ff][\s#]"),
    Format("NPY", "npy", ".npy", rb"\x93NUMPY"),
    Format("JPEG XL", "jpegxl", ".jxl", rb"\xff\x0a|\0\0\0\x0cJXL "),
    Format("HEIC", "heic", ".heic .heif", rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)", "pi_heif"),
    Format("TGA", "tga", ".tga", None),
)
# A walk takes these only where they can be read: folders that hold them must not start to fail.
SPECIAL_FORMATS = (
    DICOM,
    Format("FITS", "fits", ".fits .fit .fts .fz", rb"SIMPLE  =", "astropy"),
    Format("OpenEXR", "exr", ".exr", rb"v/1\x01", "OpenEXR"),
    Format("Radiance HDR", "radiance", ".hdr", rb"#\?(RADIANCE|RGBE)"),
)

IMAGE_EXTENSIONS = frozenset(" ".join(format.extensions for format in FORMATS).split())
_SPECIAL = {name: format for format in SPECIAL_FORMATS for name in format.extensions.split()}
_SPECIAL_ENDS = tuple(_SPECIAL)

_CONVERT = "which edgecli does not read; convert it to PNG or TIFF"
_OTHERS = {
    rb"%PDF-": f"a PDF document, {_CONVERT}",
    rb"%!PS|\xc5\xd0\xd3\xc6": f"a PostScript document, {_CONVERT}",
    rb"8BPS": f"a Photoshop document, {_CONVERT}",
    rb"\0\0\x01\0[^\0]\0": f"a Windows icon, {_CONVERT}",
    rb"II(RO|RS|U\0)|FUJIFILMCCD|....ftypcrx": f"a camera raw file, {_CONVERT}",
    rb"PK\x03\x04": "a ZIP or NPZ archive; unpack it first",
    rb"\x1f\x8b": "compressed with gzip; unpack it first",
    rb"version https://git-lfs": "a Git LFS pointer, not the image itself; run git lfs pull",
    rb"\0\x05\x16\x07": "a macOS resource file, not an image",
    rb"(?i)(\xef\xbb\xbf)?\s*(?=<).*<(!doctype html|html|head|body)\b": (
        "an HTML page, not an image; its download may have failed"
    ),
    rb"(\xef\xbb\xbf)?\s*(?=<).*<(!DOCTYPE )?svg\b": f"an SVG drawing, {_CONVERT}",
    rb"[\t\n\r -~]+\Z": "text, not an image",
}


def recognise(head: bytes, path: str) -> Format:
    """The format of a file that starts with ``head``, or an Error that says what it is instead."""
    if not head:
        raise Error("the file is empty")
    # DICOM's preamble may be anything, often a TIFF header. Then the name says which is meant.
    if _matches(DICOM, head):
        is_named_tiff = _extension(path) in _TIFF.extensions.split()
        return _TIFF if is_named_tiff and _matches(_TIFF, head) else DICOM
    for format in (*FORMATS, *SPECIAL_FORMATS, VIDEO):
        if _matches(format, head):
            return format
    for signature, what in _OTHERS.items():
        if re.match(signature, head, re.DOTALL):
            raise Error(f"is {what}")
    for format in FORMATS:
        if not format.signature and _extension(path) in format.extensions.split():
            return format
    *others, last = (format.name for format in (*FORMATS, *SPECIAL_FORMATS))
    raise Error(f"not an image in {', '.join(others)} or {last} format")


@cache
def is_installed(format: Format) -> bool:
    return format.library is None or find_spec(format.library) is not None


def special_format(path: str) -> Format | None:
    """The one that a name stands for. Some extensions have other uses, so we look."""
    if not path.lower().endswith(_SPECIAL_ENDS):  # which is much quicker to ask
        return None
    format = _SPECIAL.get(_extension(path))
    if format is None or _extension(path) not in (".hdr", ".fit", ".fz"):
        return format
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return None
    with open(path, "rb") as file:
        return format if _matches(format, file.read(HEAD)) else None


def _matches(format: Format, head: bytes) -> bool:
    return bool(format.signature and _compiled(format.signature).match(head))


@cache
def _compiled(signature: bytes) -> re.Pattern[bytes]:
    return re.compile(signature, re.DOTALL)


def _extension(path: str) -> str:
    return os.path.splitext(path)[1].lower()
