"""How much of a face a codec has left as it was. A sensor's noise changes every block of every frame."""

import math

import numpy as np

from engine.datatypes.arrays import Image
from engine.vision.face.geometry import FacePose
from engine.vision.frames.pixels import Area, Pixels
from engine.vision.opencv import cv2

_BLOCK_PX, _MOST_BLOCKS = 8, 8


class FrozenBlocks:
    def __init__(self) -> None:
        self._before: tuple[Area, Image] | None = None

    def share(self, pixels: Pixels, face: FacePose) -> float:
        """Of the blocks in the middle of the face, those that are exactly as in the frame before. NaN if unknown."""
        share = math.nan
        if self._before is not None and self._before[0][2] <= pixels.size[0] and self._before[0][3] <= pixels.size[1]:
            changes = cv2.absdiff(pixels.grey(self._before[0])[0], self._before[1]).astype(np.float32)
            blocks = cv2.resize(changes, None, fx=1 / _BLOCK_PX, fy=1 / _BLOCK_PX, interpolation=cv2.INTER_AREA)
            share = 1 - cv2.countNonZero(blocks) / blocks.size
        side = _BLOCK_PX * min(int(0.7 * face.width) // _BLOCK_PX, _MOST_BLOCKS)
        x0, y0 = (int(centre - side / 2) // _BLOCK_PX * _BLOCK_PX for centre in face.centre.tolist())
        area = (x0, y0, x0 + side, y0 + side)
        fits = side and min(x0, y0) >= 0 and area[2] <= pixels.size[0] and area[3] <= pixels.size[1]
        self._before = (area, pixels.grey(area)[0].copy()) if fits else None
        return share
