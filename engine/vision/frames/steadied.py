"""A frame as a camera that had stood still would have taken it."""

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.frames.pixels import Area, Pixels, RgbPixels
from engine.vision.opencv import cv2


class SteadiedPixels:
    """`view` (3x3) maps the steadied frame's pixels to those of `rgb`. Only what is read is warped."""

    def __init__(self, rgb: Image, view: FloatArray) -> None:
        self._rgb, self._view = rgb, view
        self.size = (rgb.shape[1], rgb.shape[0])

    @property
    def rgb(self) -> Image:
        return self._warped((0, 0, *self.size))[0].rgb

    def part(self, area: Area, shrink: int) -> Image:
        pixels, whole = self._warped(area)
        return pixels.part(whole, shrink)

    def grey(self, area: Area) -> tuple[Image, float]:
        pixels, whole = self._warped(area)
        return pixels.grey(whole)

    def mean(self, area: Area, most_rows: int) -> FloatArray:
        pixels, whole = self._warped(area)
        return pixels.mean(whole, most_rows)

    def _warped(self, area: Area) -> tuple[Pixels, Area]:
        x0, y0, x1, y1 = area
        matrix = np.column_stack([self._view[:2, :2], self._view[:2] @ (x0, y0, 1)])
        flags, size = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, (x1 - x0, y1 - y0)
        return RgbPixels(cv2.warpAffine(self._rgb, matrix, size, None, flags, cv2.BORDER_REPLICATE)), (0, 0, *size)
