"""Reading and writing images. No other package imports a codec."""

from edgecli.files.reader import MAX_PIXELS, ImageFile, Reading, open_image
from edgecli.files.recognise import IMAGE_EXTENSIONS

__all__ = ["IMAGE_EXTENSIONS", "MAX_PIXELS", "ImageFile", "Reading", "open_image"]
