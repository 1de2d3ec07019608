"""The camera's own motion, from the background: measured once a frame, for everybody in it."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.vision.face.geometry import FacePose
from engine.vision.frames.pixels import Pixels
from engine.vision.motion.alignment import Alignment, Pyramid

# A new reference frame is taken this often, or once less than this share of the old one fits.
_REFERENCE_S, _RENEW_BELOW = 1.5, 0.5
_LOST_BELOW = 0.25
# Head and body, in face widths from the centre of the face. Generous: a patterned sleeve outweighs a whole plain wall.
_PERSON = np.array([(-1, -1.5), (1, -1.5), (1.3, 0.1), (2.4, 0.5), (4, 9), (-4, 9), (-2.4, 0.5), (-1.3, 0.1)])


class CameraMotion:
    """`faces` gives those whose people are no part of the background. Nothing is computed until `between` is called."""

    def __init__(self, faces: Callable[[], Iterable[FacePose | None]]) -> None:
        self._faces = faces
        self._alignment: Alignment | None = None
        self._t = self._reference_s = -math.inf
        self._size = (0, 0)
        self._motion: FloatArray | None = None

    def between(self, before_s: float, t: float, pixels: Pixels) -> FloatArray | None:
        """The similarity (3x3) from the pixels of the frame before to this one's.

        None if that frame was not given too, or the background is lost.
        """
        if t == self._t:
            return self._motion
        frame, alignment = Pyramid(pixels), self._alignment
        self._motion, fitting = None, 0.0
        if alignment is not None and (self._t, self._size) == (before_s, pixels.size):
            before = alignment.warp
            if (fitting := alignment.align(frame)) > _LOST_BELOW:
                self._motion = alignment.warp @ np.linalg.inv(before)
        if fitting < _RENEW_BELOW or t - self._reference_s > _REFERENCE_S:
            people = [face.points(_PERSON) for face in self._faces() if face is not None]
            self._alignment, self._reference_s = Alignment(frame, people), t
        self._t, self._size = t, pixels.size
        return self._motion
