"""Rectangles whose mean colour is taken: those that a user places, and the background beside the head."""

import math

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.overlay import Box
from engine.vision.face.geometry import FacePose
from engine.vision.frames.pixels import Area, Pixels
from engine.vision.frames.rotation import body_roll_deg
from engine.vision.roi.splice import Splice

# More pixels along a side than this are thinned out: they would add time and no precision that matters.
_LONGEST_SIDE_PX = 160
# The background is read on both sides of the face, in face widths from its centre: clear of the hair and the shoulders.
_BACKGROUND_CENTRES, _BACKGROUND_REACH = np.array([(-1.6, -0.3), (1.6, -0.3)]), np.array([0.6, 0.7])
_BACKGROUND_ROWS, _LEAST_BACKGROUND_PX = 100, 100
_BACKGROUND_MOVE = 0.25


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


def _background_areas(face: FacePose, size: tuple[int, int]) -> dict[Area, float]:
    """Each with its share of the whole. None if next to nothing of them is in the picture."""
    centres = FacePose(face.centre, face.width, math.radians(body_roll_deg(face.roll_rad))).points(_BACKGROUND_CENTRES)
    reach = _BACKGROUND_REACH * face.width
    corners = np.hstack([centres - reach, centres + reach]).clip(0, size * 2).astype(int).tolist()
    counts = {(x0, y0, x1, y1): (x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in corners}
    total = sum(counts.values())
    return {area: count / total for area, count in counts.items() if count and total >= _LEAST_BACKGROUND_PX}


class BackgroundRoi:
    """The background's colour. It shares the skin's light and the camera's exposure, but has no pulse."""

    def __init__(self) -> None:
        self._beside: FacePose | None = None
        self._areas: dict[Area, float] = {}
        self._splice = Splice(fade_s=10.0)

    def reset(self) -> None:
        self._beside = None
        self._splice.reset()

    def colour(self, t: float, pixels: Pixels, subject: FacePose, camera_motion: FloatArray | None) -> FloatArray:
        """NaN if the subject leaves no room beside it. The patches keep their place in the room until it comes near."""
        if self._beside is None:
            self._beside, self._areas = subject, _background_areas(subject, pixels.size)
        elif camera_motion is not None:
            self._beside = self._beside.moved(camera_motion[:2])
            self._areas = _background_areas(self._beside, pixels.size)
        colour = self._mean(pixels)
        if (
            self._beside.distance(subject) > _BACKGROUND_MOVE
            or abs(subject.width / self._beside.width - 1) > _BACKGROUND_MOVE
        ):
            self._beside, self._areas = subject, _background_areas(subject, pixels.size)
            old_way, colour = colour, self._mean(pixels)
            self._splice.join(old_way, colour)
        return self._splice.apply(t, colour)

    def _mean(self, pixels: Pixels) -> FloatArray:
        if not self._areas:
            return np.full(3, np.nan)
        return np.asarray(
            np.dot(list(self._areas.values()), [pixels.mean(area, _BACKGROUND_ROWS) for area in self._areas])
        )
