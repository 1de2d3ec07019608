"""Finished cut-outs, laid over each other at any fraction of a pixel.

Rendering is bound by memory, so pixels are 16-bit integers: half the size of floats, and far finer than the pulse.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import Image
from engine.vision.opencv import cv2

STEPS_A_LEVEL = 64
CLEAR = 2**14


def fixed_point(levels: Image) -> Image:
    return np.asarray(np.rint(levels * STEPS_A_LEVEL), np.int16)


def _shifted(pixels: Image, right: float, down: float) -> Image:
    """Moved by under a pixel, without the first row and column. warpAffine would round the shift to 1/32."""
    pixels = cv2.addWeighted(pixels[1:], 1 - down, pixels[:-1], down, 0) if down else pixels[1:]
    return cv2.addWeighted(pixels[:, 1:], 1 - right, pixels[:, :-1], right, 0) if right else pixels[:, 1:]


@dataclass(frozen=True, eq=False)
class Sprite:
    """`colour` is already multiplied by the opacity; `clear` runs from 0, opaque, to CLEAR.

    `corner` is the top left pixel's offset from the sprite's origin.
    """

    colour: Image
    clear: Image
    corner: tuple[int, int]

    def lay_over(self, canvas: Image, x: float, y: float) -> None:
        """Draws the sprite with its origin at a place in the canvas, in pixels."""
        left, top = math.floor(x) + self.corner[0], math.floor(y) + self.corner[1]
        x0, x1 = max(left + 1, 0), min(left + self.colour.shape[1], canvas.shape[1])
        y0, y1 = max(top + 1, 0), min(top + self.colour.shape[0], canvas.shape[0])
        if x0 >= x1 or y0 >= y1:
            return
        seen = np.s_[y0 - top - 1 : y1 - top, x0 - left - 1 : x1 - left]
        behind = canvas[y0:y1, x0:x1]
        cv2.multiply(behind, _shifted(self.clear[seen], x % 1, y % 1), behind, 1 / CLEAR)
        cv2.add(behind, _shifted(self.colour[seen], x % 1, y % 1), behind)
