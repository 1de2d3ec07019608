"""Finds the living face while a portrait on the wall is being followed.

Nobody keeps as still as a picture. But a face that is alone is followed however still it is: only its pulse can tell.
"""

import math

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.detect.detection import Detection
from engine.vision.detect.detectors import SAME_FACE_WIDTHS
from engine.vision.face.geometry import FacePose
from engine.vision.frames.change import ChangeDetector
from engine.vision.frames.pixels import Pixels
from engine.vision.opencv import cv2

# A face has moved once it is this far from where it was located, in its widths and in pixels. Breathing does that.
_MOVED_WIDTHS, _MOVED_PX = 0.003, 0.2
# It is in doubt if it has not moved in its first seconds, or for long: a passer-by moves a portrait's track.
_FIRST_S, _LONG_S = 1.0, 15.0
_LOOK_EVERY_S = 0.6
# Another face lives if it changes between two looks by this share of its brightness, and so many times as much.
_LIVING_CHANGE, _TIMES = 0.004, 3.0
_THUMBNAIL = (20, 24)


def _change(before: Image, after: Image, place: FacePose) -> float:
    """Of the picture at this place, whatever the light has done."""
    x0, y0, x1, y1 = np.clip(place.box, [0, 0, 1, 1], np.tile(after.shape[1::-1], 2) - [1, 1, 0, 0]).astype(int)

    def levelled(rgb: Image) -> FloatArray:
        green = cv2.resize(
            rgb[y0 : y1 + 1, x0 : x1 + 1, 1].astype(np.float32), _THUMBNAIL, interpolation=cv2.INTER_AREA
        )
        return np.asarray(green / (green.mean() + 1))

    return float(np.abs(levelled(after) - levelled(before)).mean())


class Liveness:
    """Of the face that is followed from the time `t` on."""

    def __init__(self, t: float) -> None:
        self._look_s = t + _FIRST_S
        self._before: Image | None = None
        self._room = ChangeDetector()

    def trust(self) -> None:
        """The user has chosen this face."""
        self._look_s = math.inf

    def livelier(self, t: float, pixels: Pixels, face: FacePose, moved: float, detection: Detection) -> FacePose | None:
        """Another face that moves while this one does not. `moved` is this one's way since it was located."""
        if moved > max(_MOVED_WIDTHS, _MOVED_PX / face.width):
            self._look_s, self._before = max(self._look_s, t + _LONG_S), None
        if t < self._look_s:
            return None
        before, rgb = self._before, pixels.rgb
        self._look_s, self._before = t + _LOOK_EVERY_S, rgb
        if not self._room.happened(rgb) or before is None or before.shape != rgb.shape:
            return None
        least = max(_LIVING_CHANGE, _TIMES * _change(before, rgb, face))
        others = (place for place in detection.search(rgb) if face.distance(place) > SAME_FACE_WIDTHS)
        return max(
            (one for one in others if _change(before, rgb, one) > least), key=lambda one: one.width, default=None
        )
