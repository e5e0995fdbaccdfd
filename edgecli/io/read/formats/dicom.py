"""DICOM, through pydicom, a frame at a time. Only pixels and their spacing leave this module."""

from contextlib import suppress
from typing import Any

import numpy as np
from pydicom import dcmread, pixels, uid
from pydicom.encaps import get_frame

from edgecli.arrays import Array
from edgecli.errors import Error
from edgecli.image.grid import Grid, PixelSize
from edgecli.image.metadata import Metadata
from edgecli.io.read.formats import Decoder, Heading, NoImage, Raster, counted
from edgecli.io.read.formats.jpeg import Jpeg
from edgecli.io.read.formats.jpeg2000 import Jpeg2000
from edgecli.io.read.formats.quiet import our_settings
from edgecli.io.read.source import Damaged, Source, Truncated

_UNDEFINED, _END_OF_ITEMS = 0xFFFFFFFF, 0xE0DD


class Dicom:
    def __init__(self, source: Source) -> None:
        self._source = source
        source.stream.seek(0)
        with our_settings():
            self._set = data = dcmread(source.stream, stop_before_pixels=True)
            start = source.stream.tell()
            self._syntax = data.file_meta.get("TransferSyntaxUID")
            kind = data.file_meta.get("MediaStorageSOPClassUID")
            if not self._syntax or not kind:
                raise Truncated("it ends before its pixels")
            if "Rows" not in data and "Image" not in kind.name:
                raise NoImage(
                    f"is a DICOM file with no pixels: {kind.name.removesuffix(' Storage')}"
                )
            if self._syntax.is_private or self._syntax in uid.MPEGTransferSyntaxes:
                raise self._unread()
            if self._syntax.is_deflated:  # as a whole, so that no frame can be read alone
                source.stream.seek(0)
                self._set = dcmread(source.stream)
            else:
                self._items = self._require_pixels(start)
            frames = counted(int(data.get("NumberOfFrames") or 1))
            self.sizes = [(int(data.Rows), int(data.Columns))] * frames

    def _unread(self) -> Error:
        return Error(f"is DICOM coded as {self._syntax.name}, which edgecli does not read")

    def _require_pixels(self, start: int) -> int:
        """Where they start. pydicom would take a cut list of frames for a shorter one."""
        source, order = self._source, "<" if self._syntax.is_little_endian else ">"
        is_explicit = source.read(start + 4, 2) in (b"OB", b"OW", b"OF", b"OD", b"UN")
        first = offset = start + (12 if is_explicit else 8)
        (length,) = source.unpack(order + "I", offset - 4)
        if length != _UNDEFINED:
            source.require(offset + length)
            return first
        while (item := source.unpack("<2xHI", offset))[0] != _END_OF_ITEMS:
            offset += 8 + item[1]
        return first

    def heading(self, page: int) -> Heading:
        with our_settings(), suppress(TypeError, ValueError):
            measures = self._of_frame(page, "PixelMeasuresSequence")
            down, across = measures.get("PixelSpacing") or measures.get("ImagerPixelSpacing")
            return Heading(
                Metadata(Grid(pixel_size=PixelSize.of(float(across), float(down), "mm")))
            )
        return Heading()

    def decode(self, page: int, luma: bool) -> Raster:
        data = self._set
        with our_settings():
            samples = self._stored(page)
            if data.PhotometricInterpretation == "PALETTE COLOR":
                colours = pixels.apply_color_lut(samples, data)
                return Raster(
                    colours, 255 if data.RedPaletteColorLookupTableDescriptor[2] == 8 else None
                )
            is_unsigned = samples.dtype.kind == "u"
            maximum = (1 << data.BitsStored) - 1 if is_unsigned and data.BitsStored < 32 else None
            if data.PhotometricInterpretation == "MONOCHROME1":  # the least value is white
                is_float = samples.dtype.kind == "f"
                samples = -samples if is_float else maximum - samples if maximum else ~samples
            rescale = self._of_frame(page, "PixelValueTransformationSequence")
            slope = rescale.get("RescaleSlope") or 1
            intercept = rescale.get("RescaleIntercept") or 0
            if rescale.get("ModalityLUTSequence"):
                return Raster(pixels.apply_modality_lut(samples, rescale).astype(np.float32))
        if samples.ndim == 3 or (slope, intercept) == (1, 0):
            return Raster(samples, maximum)
        dtype = np.result_type(samples.dtype, np.float32)
        return Raster((samples * float(slope) + float(intercept)).astype(dtype))

    def indices(self, page: int) -> Raster | None:
        with our_settings():
            is_indexed = self._set.PhotometricInterpretation == "PALETTE COLOR"
            return Raster(self._stored(page)) if is_indexed else None

    def _of_frame(self, page: int, sequence: str) -> Any:
        """Where a frame's attributes are: its own group, the shared one, or the top level."""
        own = list(self._set.get("PerFrameFunctionalGroupsSequence", [])[page : page + 1])
        groups = [*own, *self._set.get("SharedFunctionalGroupsSequence", [])]
        return next((group.get(sequence)[0] for group in groups if group.get(sequence)), self._set)

    def _stored(self, page: int) -> Array:
        """A frame, with YBR turned to RGB."""
        syntax, data = self._syntax, self._set
        if syntax.is_compressed and syntax != uid.RLELossless:
            self._source.stream.seek(self._items)
            frame = get_frame(self._source.stream, page, number_of_frames=len(self.sizes))
            if (samples := self._by_imagecodecs(frame)) is not None:
                return samples
        return pixels.pixel_array(data if syntax.is_deflated else self._source.stream, index=page)

    def _by_imagecodecs(self, frame: bytes) -> Array | None:
        """Checks the frame's own header, and decodes what pydicom could only with GPL plug-ins."""
        from imagecodecs import jpeg2k_decode, jpegls_decode

        syntax, data, (height, width) = self._syntax, self._set, self.sizes[0]
        if syntax in uid.JPEGLSTransferSyntaxes:
            shape = (height, width, 3) if data.SamplesPerPixel == 3 else (height, width)
            samples = jpegls_decode(
                frame, out=np.empty(shape, "u1" if data.BitsStored <= 8 else "u2")
            )
        elif syntax in uid.JPEGTransferSyntaxes or syntax in uid.JPEG2000TransferSyntaxes:
            is_jpeg = syntax in uid.JPEGTransferSyntaxes
            coded: Decoder = (Jpeg if is_jpeg else Jpeg2000)(Source.open(frame))
            if coded.sizes[0] != (height, width):
                raise Damaged("a frame has two sizes")
            if syntax == uid.JPEGBaseline8Bit:
                return None
            samples = (
                coded.decode(0, False).samples if is_jpeg else jpeg2k_decode(frame, numthreads=1)
            )
        else:
            raise self._unread()
        if data.PhotometricInterpretation == "YBR_FULL" and syntax != uid.JPEGExtended12Bit:
            return pixels.convert_color_space(samples, "YBR_FULL", "RGB")
        if not data.PixelRepresentation:
            return samples.astype(f"u{data.BitsAllocated // 8}", copy=False)
        spare = data.BitsAllocated - data.BitsStored  # through which to extend the sign
        return samples.astype(f"i{data.BitsAllocated // 8}") << spare >> spare


read = Dicom
