"""Reading and writing images. No other package imports a codec."""

from edgecli.io.read.reader import ImageFile, Page, open_image
from edgecli.io.read.reading import MAX_PIXELS, Reading
from edgecli.io.read.recognise import IMAGE_EXTENSIONS

__all__ = ["IMAGE_EXTENSIONS", "MAX_PIXELS", "ImageFile", "Page", "Reading", "open_image"]
