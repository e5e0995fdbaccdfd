"""The versions of the libraries that decode, for a report of a fault."""

from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

_PACKAGES = "numpy imagecodecs tifffile imageio pillow"
_OF_THE_EXTRA = "pi-heif pydicom astropy OpenEXR av"
_CODECS = "jpeg8 png deflate tiff jpeg2k jpegls jpegxl avif"


def decoder_versions() -> Iterator[str]:
    import imagecodecs

    for package in (_PACKAGES + " " + _OF_THE_EXTRA).split():
        try:
            yield f"{package} {version(package)}"
        except PackageNotFoundError:
            yield f"{package} is not installed"
        if package == "imagecodecs":
            for codec in _CODECS.split():
                with suppress(ImportError):
                    yield "  " + getattr(imagecodecs, f"{codec}_version")()
