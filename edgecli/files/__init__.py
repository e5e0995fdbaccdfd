"""Reading and writing images. No other package imports a codec."""

from edgecli.files.reader import ImageFile, Page, open_image
from edgecli.files.reading import MAX_PIXELS, Reading
from edgecli.files.recognise import IMAGE_EXTENSIONS

__all__ = ["IMAGE_EXTENSIONS", "MAX_PIXELS", "ImageFile", "Page", "Reading", "open_image"]
