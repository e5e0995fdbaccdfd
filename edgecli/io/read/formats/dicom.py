"""DICOM, through pydicom, a frame at a time. Only pixels and their spacing leave this module."""

from contextlib import suppress
from typing import Any

import numpy as np
from pydicom import dcmread, pixels, uid
from pydicom.encaps import get_frame

from edgecli.arrays import Array
from edgecli.errors import Error
from edgecli.image.grid import Grid, PixelSize
from edgecli.image.metadata import Axes, Metadata, in_seconds, step
from edgecli.io.read.formats import Decoder, Heading, NoImage, Raster, counted
from edgecli.io.read.formats.jpeg import Jpeg
from edgecli.io.read.formats.jpeg2000 import Jpeg2000
from edgecli.io.read.formats.quiet import our_settings
from edgecli.io.read.source import Damaged, Source, Truncated

_UNDEFINED, _END_OF_ITEMS = 0xFFFFFFFF, 0xE0DD
_CENTIMETRES = 3
_LS_FRAME = 0xFFF7  # the marker of JPEG-LS's frame header
_SPACINGS = (  # the best first, each with the group in which an enhanced file has it
    ("PixelMeasuresSequence", "PixelSpacing"),
    ("PixelMeasuresSequence", "ImagerPixelSpacing"),
    ("FramePixelDataPropertiesSequence", "ImagerPixelSpacing"),
    ("PixelMeasuresSequence", "ImagePlanePixelSpacing"),
    ("PixelMeasuresSequence", "NominalScannedPixelSpacing"),
)


class Dicom:
    def __init__(self, source: Source) -> None:
        self._source = source
        source.stream.seek(0)
        with our_settings():
            self._set = data = dcmread(source.stream, stop_before_pixels=True)
            start = source.stream.tell()
            self._syntax = data.file_meta.get("TransferSyntaxUID")
            kind = data.file_meta.get("MediaStorageSOPClassUID") or data.get("SOPClassUID")
            if not self._syntax or not (kind or "Rows" in data):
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
            spacing, interval = self._steps()
        axis = "T" if interval else "Z" if spacing else ""
        self.axes = [Axes(axis, (frames,), tuple(range(frames)))] if axis and frames > 1 else []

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
        with our_settings():
            (spacing, interval), (nodata, limit) = self._steps(), self._padding()
            grid = Grid(pixel_size=self._pixel_size(page))
        return Heading(Metadata(grid, nodata, None, spacing, interval, limit))

    def _pixel_size(self, page: int) -> PixelSize | None:
        """Each spacing is that of the rows, then that of the columns."""
        for sequence, name in _SPACINGS:
            with suppress(TypeError, ValueError):
                down, across = map(float, self._of_frame(page, sequence).get(name))
                if size := PixelSize.of(across, down, "mm"):
                    return size
        with suppress(AttributeError, TypeError, ValueError):
            # Regions of time or speed are no pictures. Those at two depths have no one size.
            ((across, down),) = {
                (abs(region.PhysicalDeltaX), abs(region.PhysicalDeltaY))
                for region in self._set.SequenceOfUltrasoundRegions
                if region.PhysicalUnitsXDirection == region.PhysicalUnitsYDirection == _CENTIMETRES
            }
            return PixelSize.of(10 * across, 10 * down, "mm")
        return None

    def _steps(self) -> tuple[float | None, float | None]:
        """Between slices and between frames."""
        with suppress(TypeError, ValueError):
            spacing = self._of_frame(0, "PixelMeasuresSequence").get("SpacingBetweenSlices")
            return step(spacing), in_seconds(self._set.get("FrameTime"), "ms")
        return None, None

    def _padding(self) -> tuple[float | None, float | None]:
        """The stored value of what lies outside the scan, and the other end of a range of them."""
        data = self._set
        kind = next((k for k in ("Float", "DoubleFloat") if f"{k}PixelPaddingValue" in data), "")

        def value(name: str) -> float | None:
            given = data.get(kind + name)
            if isinstance(given, int) and data.get("PixelRepresentation"):
                return (given + 0x8000) % 0x10000 - 0x8000  # it is often marked as unsigned
            return given if isinstance(given, int | float) else None

        if data.get("SamplesPerPixel", 1) != 1:
            return None, None
        return value("PixelPaddingValue"), value("PixelPaddingRangeLimit")

    def decode(self, page: int, luma: bool) -> Raster:
        with our_settings():
            stored = self._stored(page)
            return self._shown(stored, page)._replace(stored=stored if stored.ndim == 2 else None)

    def _shown(self, samples: Array, page: int) -> Raster:
        data = self._set
        if data.PhotometricInterpretation == "PALETTE COLOR":
            is_8_bit = data.RedPaletteColorLookupTableDescriptor[2] == 8
            return Raster(pixels.apply_color_lut(samples, data), 255 if is_8_bit else None)
        is_inverted = data.PhotometricInterpretation == "MONOCHROME1"  # the least value is white
        rescale = self._of_frame(page, "PixelValueTransformationSequence")
        if tables := rescale.get("ModalityLUTSequence"):
            # pydicom finds places in the table in the samples' own type, which may overflow.
            values = pixels.apply_modality_lut(samples.astype(np.int64), rescale).astype(np.float32)
            return Raster((1 << tables[0].LUTDescriptor[2]) - 1 - values if is_inverted else values)

        is_unsigned = samples.dtype.kind == "u"
        maximum = (1 << data.BitsStored) - 1 if is_unsigned and data.BitsStored < 32 else None
        if is_inverted:  # which, along a straight line, may as well come first
            is_float = samples.dtype.kind == "f"
            samples = -samples if is_float else maximum - samples if maximum else ~samples
        slope, intercept = rescale.get("RescaleSlope") or 1, rescale.get("RescaleIntercept") or 0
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
            if _jpeg_ls_shape(frame) != (height, width, data.SamplesPerPixel):
                raise Damaged("a frame has two sizes")
            samples = jpegls_decode(frame)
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


def _jpeg_ls_shape(frame: bytes) -> tuple[int, ...]:
    """Rows, columns and samples, from the frame's own header."""
    source, offset = Source.open(frame), 2
    while (segment := source.unpack(">HH", offset))[0] != _LS_FRAME:
        offset += 1 if segment[0] == 0xFFFF else 2 + segment[1]  # the first is padding
    return source.unpack(">HHB", offset + 5)


read = Dicom
