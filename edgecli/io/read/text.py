"""Lists and config files, as editors and shells on any system save them."""

import codecs
import os
import sys
from collections.abc import Callable

from edgecli.errors import Error, cause

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: str, decode: Callable[[bytes], str] = bytes.decode) -> str:
    """The text of a file, or of standard input for ``-``. ``decode`` reads what is not UTF-16."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read()
        else:
            with open(path, "rb") as file:
                data = file.read()
        encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
        if encoding is None and data.count(0) > len(data) / 3:  # too many to be separators
            encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
        return data.decode(encoding) if encoding else decode(data.removeprefix(codecs.BOM_UTF8))
    except OSError as error:
        raise Error(f"{path}: {cause(error)}") from None
    except UnicodeError:
        raise Error(f"{path}: not text in UTF-8 or UTF-16") from None


def read_names(path: str) -> list[str]:
    """File names, one a line or NUL-separated."""
    text = read_text(path, os.fsdecode)  # a name may hold any bytes
    if "\0" in text:
        return [name for name in text.split("\0") if name.strip("\r\n")]
    lines = text.replace("\r", "\n").split("\n")
    # Blanks and quotes around a name are taken as part of it only if such a file exists.
    return [
        line if os.path.lexists(line) else line.strip().strip('"') for line in lines if line.strip()
    ]
