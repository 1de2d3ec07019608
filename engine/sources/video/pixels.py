"""From a decoder's pictures to upright RGB."""

from collections.abc import Iterator
from functools import partial

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from engine.errors import SourceError
from engine.model.arrays import Image
from engine.model.frame import Frame, Notify

_UNSPECIFIED = 2
# The matrices that swscale lacks, by their numbers in ITU-T H.273, and the nearest that it has: BT.2020 or BT.709.
_WIDE_MATRICES, _BT2020, _BT709 = (10, 14), 9, 1


def frames_of(timed: Iterator[tuple[float, av.VideoFrame]], name: str, notify: Notify) -> Iterator[Frame]:
    converter = _Converter(name, notify)
    for t, picture in timed:
        yield Frame(t, partial(converter.upright_rgb, picture))


def _is_mirrored(picture: av.VideoFrame) -> bool:
    matrix = picture.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return False
    a, b, _, c, d = np.frombuffer(matrix, np.int32)[:5].tolist()
    return bool(a * d - b * c < 0)


class _Converter:
    def __init__(self, name: str, notify: Notify) -> None:
        self._name, self._notify = name, notify
        self._reformatter = VideoReformatter()  # Setting one up costs more than using it.
        self._retagged = False
        # By rotation. Asked seldom, since a picture whose side data was read is freed only by the garbage collector.
        self._mirrored: dict[int, bool] = {}

    def upright_rgb(self, picture: av.VideoFrame) -> Image:
        """Raises SourceError."""
        pixels, rotation = self._rgb(picture), picture.rotation
        if rotation not in self._mirrored:
            self._mirrored[rotation] = _is_mirrored(picture)
        if self._mirrored[rotation]:  # A flip from side to side is stated as one from top to bottom, and half a turn.
            pixels = pixels[::-1]
        quarter_turns = round(rotation / 90)
        return np.ascontiguousarray(np.rot90(pixels, quarter_turns) if quarter_turns else pixels)

    def _rgb(self, picture: av.VideoFrame) -> Image:
        if not self._retagged:
            try:
                return self._reformatted(picture)
            except (av.FFmpegError, ValueError):
                self._retagged, self._reformatter = True, VideoReformatter()
                self._notify(f"{self._name}: its colour space is unusual, and is read as an ordinary one")
        picture.colorspace = _BT2020 if picture.colorspace in _WIDE_MATRICES else _BT709
        picture.color_primaries = picture.color_trc = _UNSPECIFIED
        try:
            return self._reformatted(picture)
        except (av.FFmpegError, ValueError) as error:
            raise SourceError(f"{self._name}: its pixels ({picture.format.name}) cannot be converted") from error

    def _reformatted(self, picture: av.VideoFrame) -> Image:
        return np.asarray(self._reformatter.reformat(picture, format="rgb24", threads=1).to_ndarray(), np.uint8)
