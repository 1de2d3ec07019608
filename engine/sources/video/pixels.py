"""From a decoder's pictures to upright RGB, and to their planes where those can be read as they are."""

from collections.abc import Iterator
from functools import cache, partial

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import VideoReformatter

from engine.errors import SourceError
from engine.model.arrays import FloatArray, Image
from engine.model.frame import Frame, Notify, Planes

_UNSPECIFIED = 2
# The matrices that swscale lacks, by their numbers in ITU-T H.273, and the nearest that it has: BT.2020 or BT.709.
_WIDE_MATRICES, _BT2020, _BT709 = (10, 14), 9, 1
# The shares of red and blue in brightness. As in swscale, a picture that names no matrix has that of BT.601.
_LUMA_SHARES = {_BT709: (0.2126, 0.0722), **dict.fromkeys((_UNSPECIFIED, 5, 6), (0.299, 0.114))}
_COLOUR_STEPS = {
    f"yuv{jpeg}{name}p": step for name, step in ((420, (2, 2)), (422, (2, 1)), (444, (1, 1))) for jpeg in ("", "j")
}
_FULL_RANGE = 2


def frames_of(timed: Iterator[tuple[float, av.VideoFrame]], name: str, notify: Notify) -> Iterator[Frame]:
    converter = _Converter(name, notify)
    for t, picture in timed:
        yield Frame(t, partial(converter.upright_rgb, picture), planes=converter.planes(picture))


@cache
def _to_rgb(matrix: int, full_range: bool) -> tuple[FloatArray, float]:
    """With the level of black."""
    red, blue = _LUMA_SHARES[matrix]
    black, luma_span, colour_span = (0.0, 255, 255) if full_range else (16.0, 219, 224)
    green = 1 - red - blue
    gains = np.array([(1, 0, 1), (1, -blue / green, -red / green), (1, 1, 0)])
    gains *= 255 * np.array([1 / luma_span, 2 * (1 - blue) / colour_span, 2 * (1 - red) / colour_span])
    return np.column_stack([gains, -gains @ (black, 128, 128)]), black


def _view_of(plane: VideoPlane) -> Image:
    rows = np.asarray(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]
    return rows if plane.line_size > 0 else rows[::-1]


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

    def planes(self, picture: av.VideoFrame) -> Planes | None:
        name = picture.format.name
        step = _COLOUR_STEPS.get(name)
        if step is None or picture.colorspace not in _LUMA_SHARES or picture.rotation or self._is_flipped(picture):
            return None
        y, u, v = map(_view_of, picture.planes)
        return Planes(y, u, v, step, *_to_rgb(picture.colorspace, "j" in name or picture.color_range == _FULL_RANGE))

    def upright_rgb(self, picture: av.VideoFrame) -> Image:
        """Raises SourceError."""
        pixels = self._rgb(picture)
        if self._is_flipped(picture):  # A flip from side to side is stated as one from top to bottom, and half a turn.
            pixels = pixels[::-1]
        quarter_turns = round(picture.rotation / 90)
        return np.ascontiguousarray(np.rot90(pixels, quarter_turns) if quarter_turns else pixels)

    def _is_flipped(self, picture: av.VideoFrame) -> bool:
        if picture.rotation not in self._mirrored:
            self._mirrored[picture.rotation] = _is_mirrored(picture)
        return self._mirrored[picture.rotation]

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
