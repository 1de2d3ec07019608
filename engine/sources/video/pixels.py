"""From a decoder's pictures to upright RGB, and to their planes where those can be read as they are."""

import re
from collections.abc import Iterator
from functools import cache, partial

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.frame import Frame, Notify, Planes
from engine.errors import SourceError

_UNSPECIFIED = 2
# The matrices that swscale lacks, by their numbers in ITU-T H.273, and the nearest that it has: BT.2020 or BT.709.
_WIDE_MATRICES, _BT2020, _BT709 = (10, 14), 9, 1
# The shares of red and blue in brightness. As in swscale, a picture that names no matrix has that of BT.601.
_LUMA_SHARES = {
    _BT709: (0.2126, 0.0722),
    _BT2020: (0.2627, 0.0593),
    **dict.fromkeys((_UNSPECIFIED, 5, 6), (0.299, 0.114)),
}
# The colour step and the bits of each format whose planes can be read.
_PLANAR = {
    form.format(name): (step, bits)
    for name, step in ((420, (2, 2)), (422, (2, 1)), (444, (1, 1)))
    for form, bits in (("yuv{}p", 8), ("yuvj{}p", 8), ("yuv{}p10le", 10))
}
_FULL_RANGE = 2
_DEEP_FORMAT, _DEPTHS = re.compile(r"(rgb|bgr)(48|a64)|gbra?p16|gray16"), (8, 10, 12, 14, 16)


def is_deep(picture: av.VideoFrame) -> bool:
    """Whether it has room for 16 bits, of which a scientific camera may fill only the lowest 10, 12 or 14."""
    return _DEEP_FORMAT.match(picture.format.name) is not None


def peak_of(picture: av.VideoFrame) -> int:
    """The largest value in a picture that `is_deep`."""
    return int(_deep_rgb(picture, VideoReformatter()).max())


def _deep_rgb(picture: av.VideoFrame, reformatter: VideoReformatter) -> NDArray[np.uint16]:
    if picture.format.name.startswith("gray"):  # swscale would take grey to RGB through fewer bits.
        return np.repeat(np.asarray(picture.to_ndarray(), np.uint16)[..., None], 3, axis=2)
    return np.asarray(reformatter.reformat(picture, format="rgb48le", threads=1).to_ndarray(), np.uint16)


def frames_of(
    timed: Iterator[tuple[float, av.VideoFrame]], name: str, notify: Notify, peak: int = 0
) -> Iterator[Frame]:
    """`peak` is the largest value that is known to come in 16-bit pictures."""
    converter = _Converter(name, notify, peak)
    for t, picture in timed:
        yield Frame(t, partial(converter.upright_rgb, picture), find_planes=partial(converter.planes, picture))


@cache
def _to_rgb(matrix: int, full_range: bool, bits: int) -> tuple[FloatArray, float]:
    """With the level of black."""
    red, blue = _LUMA_SHARES[matrix]
    black, luma_span, colour_span = (0.0, 255, 255) if full_range else (16.0, 219, 224)
    green = 1 - red - blue
    gains = np.array([(1, 0, 1), (1, -blue / green, -red / green), (1, 1, 0)])
    gains *= 255 * np.array([1 / luma_span, 2 * (1 - blue) / colour_span, 2 * (1 - red) / colour_span])
    return np.column_stack([gains / 2 ** (bits - 8), -gains @ (black, 128, 128)]), black


def _view_of(plane: VideoPlane, bits: int) -> Image:
    rows = np.asarray(plane, np.uint8).view("u1" if bits == 8 else "<u2").reshape(plane.height, -1)[:, : plane.width]
    return rows if plane.line_size > 0 else rows[::-1]


def _quarter_turns(picture: av.VideoFrame) -> int:
    return round(picture.rotation / 90) % 4


def _is_mirrored(picture: av.VideoFrame) -> bool:
    matrix = picture.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return False
    a, b, _, c, d = np.frombuffer(matrix, np.int32)[:5].tolist()
    return bool(a * d - b * c < 0)


class _Converter:
    def __init__(self, name: str, notify: Notify, peak: int) -> None:
        self._name, self._notify = name, notify
        self._peak, self._bits = peak, _DEPTHS[-1]
        self._reformatter = VideoReformatter()  # Setting one up costs more than using it.
        self._retagged = False
        # By rotation. Asked seldom, since a picture whose side data was read is freed only by the garbage collector.
        self._mirrored: dict[int, bool] = {}

    def planes(self, picture: av.VideoFrame) -> Planes | None:
        name = picture.format.name
        if name not in _PLANAR or picture.colorspace not in _LUMA_SHARES or self._is_flipped(picture):
            return None
        (step, bits), quarter_turns = _PLANAR[name], _quarter_turns(picture)
        if quarter_turns and (picture.width % 2 or picture.height % 2):  # The colours would begin at half a step.
            return None
        y, u, v = (_view_of(plane, bits) for plane in picture.planes)
        to_rgb, black = _to_rgb(picture.colorspace, "j" in name or picture.color_range == _FULL_RANGE, bits)
        return Planes(y, u, v, step, to_rgb, black, bits, quarter_turns)

    def upright_rgb(self, picture: av.VideoFrame) -> Image:
        """Raises SourceError."""
        from engine.vision.frames.rotation import turned  # It loads OpenCV, which opening a video does not need.

        pixels = self._rgb(picture)
        if self._is_flipped(picture):  # A flip from side to side is stated as one from top to bottom, and half a turn.
            pixels = pixels[::-1]
        return np.ascontiguousarray(turned(pixels, 90 * _quarter_turns(picture)))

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

    def _from_deep(self, values: NDArray[np.uint16]) -> Image:
        """The depth is the least that holds every value so far."""
        self._peak = max(self._peak, int(values.max()))
        bits = next(bits for bits in _DEPTHS if self._peak < 2**bits)
        if bits != self._bits:
            self._bits = bits
            self._notify(f"{self._name}: its 16-bit values reach {self._peak}, so they are read as {bits} bits")
        return np.asarray(values * np.float32(255 / (2**bits - 1)) + 0.5, np.uint8)

    def _reformatted(self, picture: av.VideoFrame) -> Image:
        if is_deep(picture):
            return self._from_deep(_deep_rgb(picture, self._reformatter))
        return np.asarray(self._reformatter.reformat(picture, format="rgb24", threads=1).to_ndarray(), np.uint8)
