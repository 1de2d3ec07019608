"""The three ways in which every frame is read. Of a decoder's planes, only what is asked for is converted."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.frame import Frame, Planes
from engine.vision.frames.rotation import turned
from engine.vision.opencv import cv2

# x0, y0, x1, y1: not empty, and inside the picture.
Area = tuple[int, int, int, int]


class Pixels(Protocol):
    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""

    @property
    def rgb(self) -> Image:
        """The whole picture, which may be costly."""

    def part(self, area: Area, shrink: int) -> Image:
        """In RGB, averaged down by a whole factor. The area's edges must be multiples of twice that factor."""

    def grey(self, area: Area) -> tuple[Image, float]:
        """Brightness, and its level for black."""

    def mean(self, area: Area, most_rows: int) -> FloatArray:
        """Red, green and blue, from no more than so many evenly spread rows."""


def pixels_of(frame: Frame) -> Pixels:
    return RgbPixels(frame.rgb) if (planes := frame.planes) is None else PlanarPixels(frame, planes)


def _resized(image: Image, area: Area, shrink: int) -> Image:
    size = ((area[2] - area[0]) // shrink, (area[3] - area[1]) // shrink)
    # OpenCV halves a picture many times as fast as it shrinks one by any other factor.
    while image.shape[1] % (4 * size[0]) == image.shape[0] % (4 * size[1]) == 0:
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return image if size == image.shape[1::-1] else cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def _means(image: Image, most_rows: int) -> Sequence[float]:
    return cv2.mean(image[:: len(image) // most_rows + 1])


class RgbPixels:
    def __init__(self, rgb: Image) -> None:
        self.rgb, self.size = rgb, (rgb.shape[1], rgb.shape[0])

    def part(self, area: Area, shrink: int) -> Image:
        return _resized(self._cut(area), area, shrink)

    def grey(self, area: Area) -> tuple[Image, float]:
        return cv2.cvtColor(self._cut(area), cv2.COLOR_RGB2GRAY), 0.0

    def mean(self, area: Area, most_rows: int) -> FloatArray:
        return np.array(_means(self._cut(area), most_rows)[:3])

    def _cut(self, area: Area) -> Image:
        x0, y0, x1, y1 = area
        return self.rgb[y0:y1, x0:x1]


class PlanarPixels:
    """A part is cut and converted as it is stored, and turned upright last, when it is smallest."""

    def __init__(self, frame: Frame, planes: Planes) -> None:
        self._frame, self._planes = frame, planes
        height, width = planes.y.shape
        self.size = (height, width) if planes.quarter_turns % 2 else (width, height)

    @property
    def rgb(self) -> Image:
        return self._frame.rgb

    def part(self, area: Area, shrink: int) -> Image:
        stored = self._stored(area)
        # OpenCV merges planes five times as fast when their rows follow each other.
        yuv = cv2.merge([np.ascontiguousarray(_resized(plane, stored, shrink)) for plane in self._cut(stored)])
        return self._upright(cv2.transform(yuv, self._planes.to_rgb), gain=1)

    def grey(self, area: Area) -> tuple[Image, float]:
        x0, y0, x1, y1 = self._stored(area)
        return self._upright(self._planes.y[y0:y1, x0:x1], gain=2 ** (8 - self._planes.bits)), self._planes.black

    def mean(self, area: Area, most_rows: int) -> FloatArray:
        y, u, v = (_means(plane, most_rows)[0] for plane in self._cut(self._stored(area)))
        rows = self._planes.to_rgb.tolist()
        return np.array([min(max(a * y + b * u + c * v + offset, 0.0), 255.0) for a, b, c, offset in rows])

    def _stored(self, area: Area) -> Area:
        (x0, y0, x1, y1), (width, height) = area, self.size
        for _ in range(self._planes.quarter_turns):
            x0, y0, x1, y1, width, height = height - y1, x0, height - y0, x1, height, width
        return x0, y0, x1, y1

    def _upright(self, image: Image, gain: float) -> Image:
        in_8_bits = image if self._planes.bits == 8 else cv2.convertScaleAbs(image, alpha=gain)
        return turned(in_8_bits, 90 * self._planes.quarter_turns)

    def _cut(self, stored: Area) -> tuple[Image, Image, Image]:
        (x0, y0, x1, y1), planes = stored, self._planes
        across, down = planes.colour_step
        colour = np.s_[y0 // down : -(-y1 // down), x0 // across : -(-x1 // across)]
        return planes.y[y0:y1, x0:x1], planes.u[colour], planes.v[colour]
