"""Reading and writing images. No other package imports a codec."""

from edgecli.files.reader import IMAGE_EXTENSIONS, MAX_PIXELS, ImageFile, Reading, open_image

__all__ = ["IMAGE_EXTENSIONS", "MAX_PIXELS", "ImageFile", "Reading", "open_image"]
