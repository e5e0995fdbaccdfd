"""Video, by the LGPL build of FFmpeg in OpenCV. One frame is in memory at a time."""

import io
import os
import threading
from typing import Any

import cv2

from edgecli.image.metadata import Axes
from edgecli.io.read.formats import Heading, Raster, counted
from edgecli.io.read.formats.boxes import boxes
from edgecli.io.read.source import Damaged, Source, Truncated

# FFmpeg gets our stream and no name. It may take that only for a container that holds its own
# frames, never a playlist, and may open nothing else. OpenCV reads these from the environment.
_SETTINGS = {
    "OPENCV_FFMPEG_CAPTURE_OPTIONS": "format_whitelist;mov,avi,matroska|protocol_whitelist;none",
    "OPENCV_FFMPEG_LOGLEVEL": "-8",
}
_ORIENTATIONS = {90: 6, 180: 3, 270: 8}  # by the degrees to turn clockwise
_MATROSKA, _SEGMENT = b"\x1aE\xdf\xa3", b"\x18S\x80g"
_log, _SILENT = getattr(cv2.utils, "logging", cv2), 0  # OpenCV 4.13 moved its functions
_lock = threading.Lock()


class Video:
    def __init__(self, source: Source) -> None:
        self._stream = _Unfailing(source)
        _require_whole(source)
        self._capture, self._next = _opened(self._stream), 0
        said = self._capture.get
        self.sizes = [(int(said(cv2.CAP_PROP_FRAME_HEIGHT)), int(said(cv2.CAP_PROP_FRAME_WIDTH)))]
        self._orientation = _ORIENTATIONS.get(int(said(cv2.CAP_PROP_ORIENTATION_META)) % 360, 1)
        self.axes: list[Axes] = []

    def count(self, enough: int) -> int:
        """By decoding: a header's count is a guess, and takes in frames that an edit has cut."""
        while self._next < enough and self._capture.grab():
            self._next = counted(self._next + 1)
        if self._stream.error:
            raise self._stream.error
        self.axes = [Axes("T", (self._next,), tuple(range(self._next)))]
        return self._next

    def heading(self, page: int) -> Heading:
        return Heading(orientation=self._orientation)

    def decode(self, page: int, luma: bool) -> Raster:
        if page < self._next - 1:  # seeking is not exact
            self._capture, self._next = _opened(self._stream), 0
        while self._next <= page and self._capture.grab():
            self._next += 1
        is_read, frame = self._capture.retrieve() if self._next > page else (False, None)
        if not is_read:
            raise self._stream.error or Damaged(f"frame {page + 1} cannot be decoded")
        return Raster(cv2.cvtColor(frame, cv2.COLOR_BGR2RGB))


class _Unfailing(io.BufferedIOBase):
    """OpenCV crashes if a stream raises, as at a seek to where a damaged header points."""

    def __init__(self, source: Source) -> None:
        self._stream = source.stream
        self._stream.seek(0)
        self.error: OSError | None = None  # the system's, to be raised once OpenCV has returned

    def seek(self, offset: int, whence: int = 0, /) -> int:
        try:
            return self._stream.seek(offset, whence)
        except (OSError, OverflowError, ValueError):
            return -1

    def read(self, count: int | None = -1, /) -> bytes:
        try:
            return self._stream.read(-1 if count is None else count)
        except OSError as error:
            self.error = error
        except ValueError:  # it was closed
            pass
        return b""


def _opened(stream: _Unfailing) -> Any:
    stream.seek(0)
    with _lock:
        before = {name: os.environ[name] for name in _SETTINGS if name in os.environ}
        os.environ.update(_SETTINGS)
        level = _log.setLogLevel(_SILENT)
        try:
            capture = cv2.VideoCapture(stream, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
        finally:
            _log.setLogLevel(level)
            for name in _SETTINGS:
                del os.environ[name]
            os.environ.update(before)
    if not capture.isOpened():
        raise Damaged("it has no frames of its own in a coding that can be read")
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
    return capture


def _require_whole(source: Source) -> None:
    """FFmpeg takes a cut file for a shorter one. Each container says how long it is."""
    head = source.peek(0, 512)
    if head.startswith(b"RIFF"):
        offset = 0
        while source.peek(offset, 4) == b"RIFF":  # an AVI of over 1 GB has several
            offset += 8 + source.unpack("<I", offset + 4)[0]
            source.require(offset)
    elif head.startswith(_MATROSKA):
        start = head.find(_SEGMENT) + 4
        width = 9 - source.read(start, 1)[0].bit_length()
        unknown = (1 << 7 * width) - 1  # as in a live recording
        length = int.from_bytes(source.read(start, width)) & unknown
        source.require(0 if length == unknown else start + width + length)
    elif b"moov" not in dict(boxes(source)):
        raise Truncated("it ends before its index of frames")


read = Video
