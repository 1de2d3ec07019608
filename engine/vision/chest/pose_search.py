"""Looks for a person by pose while no face is seen: across the room, in night vision, or turned away."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.chest.torso import POSE_TAKES_S, USUAL_SHOULDERS, in_background
from engine.vision.face.geometry import FacePose
from engine.vision.frames.change import ChangeDetector
from engine.vision.frames.rotation import QUARTERS_DEG

# A face is given this long to be found first. After that pose is asked ever less, and only of a changed picture.
_FIRST_WAIT_S, _LONGEST_WAIT_S = 1.0, 30.0


def _place_of(points: FloatArray) -> FacePose:
    """Where the face would be, given the middle of the head and both shoulders."""
    head, first, second = points
    middle, across = (first + second) / 2, second - first
    (_, drop), (half_span, _) = USUAL_SHOULDERS
    down = middle - head
    width = max(math.hypot(*across) / (2 * half_span), 0.8 * math.hypot(*down) / drop, 1.0)
    # The shoulders' line tells the roll better than the neck does, unless they are seen from the side.
    square = np.array([-across[1], across[0]])
    down = down + 2 * math.copysign(1, square @ down) * square
    down /= math.hypot(*down) + 1e-9
    return FacePose(middle - drop * width * down, width, math.atan2(-down[0], down[1]))


class PoseSearch:
    """`find_body` takes a roll and a picture, and gives the middle of the head and both shoulders, or None."""

    def __init__(self, find_body: Callable[[int, Image], FloatArray | None]) -> None:
        self._find_body = find_body
        self.reset()

    def reset(self) -> None:
        """Somebody is in view."""
        self._since_s: float | None = None
        self._wait_s = _FIRST_WAIT_S
        self._answer: Future[FloatArray | None] | None = None
        self._change = ChangeDetector()
        self._untried_deg: list[int] = []

    def locate(self, t: float, rgb: Image) -> FacePose | None:
        self._since_s = t if self._since_s is None else self._since_s
        if self._answer is not None:
            if t < self._since_s + POSE_TAKES_S:
                return None
            points, self._answer = self._answer.result(), None
            if points is not None:
                return _place_of(points)
        if not self._untried_deg and t >= self._since_s + self._wait_s:
            self._since_s = t
            if self._change.happened(rgb):
                self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S)
                self._untried_deg = list(QUARTERS_DEG)
        if self._untried_deg:
            self._since_s = t
            self._answer = in_background(partial(self._find_body, self._untried_deg.pop(0)), rgb)
        return None
