"""Rectangles whose mean colour is taken: those that a user places, and the wall beside the head."""

import math

import numpy as np

from engine.model.arrays import FloatArray, Image
from engine.model.overlay import Box
from engine.vision.face import Place
from engine.vision.opencv import cv2
from engine.vision.splice import Splice
from engine.vision.turn import body_roll_deg

# More pixels along a side than this are thinned out: they would add time and no precision that matters.
_LONGEST_SIDE_PX = 160
# The wall is read on both sides of the face, in face widths from its centre: clear of the hair and the shoulders.
_WALL_CENTRES, _WALL_REACH = np.array([(-1.6, -0.3), (1.6, -0.3)]), np.array([0.6, 0.7])
_WALL_ROWS = 100
_WALL_MOVE = 0.25


def corners_of(rectangle: FloatArray) -> FloatArray:
    """The four corners of x0, y0, x1, y1."""
    return rectangle[[[0, 1], [2, 1], [2, 3], [0, 3]]]


def mean_colour(rgb: Image, rectangle: FloatArray) -> FloatArray:
    """Red, green, blue and largest channel in x0, y0, x1, y1, counting the pixels on its edges by their share."""
    stride = int(max(rectangle[2:] - rectangle[:2]) // _LONGEST_SIDE_PX) + 1
    thinned = rgb[::stride, ::stride]
    x0, y0, x1, y1 = np.clip(rectangle / stride, 0, thinned.shape[1::-1] * 2)
    if x1 <= x0 or y1 <= y0:
        return np.full(4, np.nan)
    columns, rows = np.arange(int(x0), np.ceil(x1)), np.arange(int(y0), np.ceil(y1))
    across = np.minimum(columns + 1, x1) - np.maximum(columns, x0)
    down = np.minimum(rows + 1, y1) - np.maximum(rows, y0)
    red, green, blue = thinned[int(y0) : int(y0) + len(rows), int(x0) : int(x0) + len(columns)].transpose(2, 0, 1)
    planes = (red, green, blue, np.maximum(np.maximum(red, green), blue))
    return np.array([down @ plane @ across / ((x1 - x0) * (y1 - y0)) for plane in planes])


class PlacedBox:
    """A user's box in pixels, moved with the face if it follows."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self._in_widths: FloatArray | None = None

    def rectangle(self, size: FloatArray, head: FloatArray | None) -> FloatArray | None:
        """x0, y0, x1, y1 in a picture of this width and height, given the head's x, y and width."""
        box = self.box
        placed: FloatArray = np.array([box.x, box.y, box.x + box.w, box.y + box.h]) * np.tile(size, 2)
        if not box.follows:
            return placed
        if head is None:
            return None
        centre, width = np.tile(head[:2], 2), float(head[2])
        if self._in_widths is None:
            self._in_widths = (placed - centre) / width
        return np.asarray(self._in_widths * width + centre)


def _wall_rectangles(face: Place) -> list[list[int]]:
    centres = Place(face.centre, face.width, math.radians(body_roll_deg(face.roll_rad))).points(_WALL_CENTRES)
    reach = _WALL_REACH * face.width
    rectangles: list[list[int]] = np.hstack([centres - reach, centres + reach]).clip(0).astype(int).tolist()
    return rectangles


class Wall:
    """The background's colour. It shares the skin's light and the camera's exposure, but has no pulse."""

    def __init__(self) -> None:
        self._beside: Place | None = None
        self._rectangles: list[list[int]] = []
        self._splice = Splice(fade_s=10.0)

    def reset(self) -> None:
        self._beside = None
        self._splice.reset()

    def colour(self, t: float, rgb: Image, subject: Place) -> FloatArray:
        """NaN if the subject leaves no room beside it. The patches stay still until it comes near them."""
        if self._beside is None:
            self._beside, self._rectangles = subject, _wall_rectangles(subject)
        colour = self._mean(rgb, self._rectangles)
        if self._beside.distance(subject) > _WALL_MOVE or abs(subject.width / self._beside.width - 1) > _WALL_MOVE:
            self._beside, self._rectangles = subject, _wall_rectangles(subject)
            old_way, colour = colour, self._mean(rgb, self._rectangles)
            self._splice.join(old_way, colour)
        return self._splice.apply(t, colour)

    @staticmethod
    def _mean(rgb: Image, rectangles: list[list[int]]) -> FloatArray:
        patches = [rgb[y0 : y1 : (y1 - y0) // _WALL_ROWS + 1, x0:x1] for x0, y0, x1, y1 in rectangles]
        count = sum(patch.size for patch in patches) // 3
        if count < 100:
            return np.full(3, np.nan)
        sums = (cv2.sumElems(patch)[:3] for patch in patches if patch.size)
        return np.array([sum(channel) / count for channel in zip(*sums, strict=True)])
