"""Which format a file is in, from its first bytes."""

import os
import re
from typing import NamedTuple

from edgecli.errors import Error

HEAD = 512  # bytes that tell any format


class Format(NamedTuple):
    name: str
    module: str  # in ``formats``; its ``read`` takes a Source and gives a Decoder
    extensions: str
    signature: bytes | None  # a regular expression; with None, the extension decides


FORMATS = (
    Format("JPEG", "jpeg", ".jpg .jpeg .jpe .jfif .mpo", rb"\xff\xd8\xff"),
    Format("PNG", "png", ".png .apng", rb"\x89PNG"),
    Format("TIFF", "tiff", ".tif .tiff .btf", rb"II[*+]\0|MM\0[*+]"),
    Format("BMP", "bmp", ".bmp", rb"BM.{12}[\x0c\x10(48@l|]\0\0\0"),
    Format("GIF", "gif", ".gif", rb"GIF8[79]a"),
    Format("WebP", "webp", ".webp", rb"RIFF....WEBP"),
    Format("AVIF", "avif", ".avif", rb"....ftyp(....){0,12}avi[fs]"),
    Format("JPEG 2000", "jpeg2000", ".jp2 .j2k .j2c .jpf .jpx", rb"\0\0\0\x0cjP  |\xffO\xffQ"),
    Format("PNM", "pnm", ".pbm .pgm .ppm .pnm .pam .pfm", rb"P[1-7Ff][\s#]"),
    Format("NPY", "npy", ".npy", rb"\x93NUMPY"),
    Format("TGA", "tga", ".tga", None),
)

# A walk takes these photographs too, to refuse them by name rather than leave them out unnoticed.
_UNREAD = ".heic .heif .jxl"
IMAGE_EXTENSIONS = frozenset(
    " ".join([*(format.extensions for format in FORMATS), _UNREAD]).split()
)

_CONVERT = "which edgecli does not read; convert it to PNG or TIFF"
_OTHERS = {
    rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)": f"a HEIC image, {_CONVERT}",
    rb"\xff\x0a|\0\0\0\x0cJXL ": f"a JPEG XL image, {_CONVERT}",
    rb"%PDF-": f"a PDF document, {_CONVERT}",
    rb"%!PS|\xc5\xd0\xd3\xc6": f"a PostScript document, {_CONVERT}",
    rb"8BPS": f"a Photoshop document, {_CONVERT}",
    rb"v/1\x01": f"an OpenEXR image, {_CONVERT}",
    rb".{128}DICM": f"a DICOM file, {_CONVERT}",
    rb"SIMPLE  =": f"a FITS file, {_CONVERT}",
    rb"\0\0\x01\0[^\0]\0": f"a Windows icon, {_CONVERT}",
    rb"II(RO|RS|U\0)|FUJIFILMCCD|....ftypcrx": f"a camera raw file, {_CONVERT}",
    rb"....ftyp|RIFF....AVI |\x1aE\xdf\xa3": "a video; extract its frames first",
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
    for format in FORMATS:
        if format.signature and re.match(format.signature, head, re.DOTALL):
            return format
    for signature, what in _OTHERS.items():
        if re.match(signature, head, re.DOTALL):
            raise Error(f"is {what}")
    for format in FORMATS:
        if not format.signature and os.path.splitext(path)[1].lower() in format.extensions.split():
            return format
    *others, last = (format.name for format in FORMATS)
    raise Error(f"not an image in {', '.join(others)} or {last} format")
