"""Tells a fingertip on the lens from a scene."""

import math
from collections import deque

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.pulse.fingertip import has_fingertip_pulse, is_red_lit
from engine.vision.frames.pixels import Area, Pixels
from engine.vision.opencv import cv2

_LOOK_EVERY_S = 0.25
_CELLS, _ROWS = 24, 120
# A finger is out of focus: even the most sharply bent cells of its picture bend by less than this share of the level.
_MOST_DETAIL, _NOISE_LEVELS, _BLANK_SHARE = 0.06, 1.5, 0.98
# The shares of the picture from which a finger beside an open part of the lens is noticed, and read.
_LEAST_PART, _READ_PART = 0.2, 0.45
# The part that is read stays as it is while this share of it is covered.
_STILL_COVERED = 0.9
# Darker than this is a lens cap.
_DARKEST = 8.0
# A finger is on after so many looks at one, and off after so many at a scene.
_LOOKS = 2
# White balance can take the red out of a finger. So a blank picture of any colour is searched for a pulse for a while,
# span by span.
_PULSE_SPAN_S, _SEARCHED_S = 4.0, 20.0


def _covered_part(is_finger: BoolArray) -> tuple[int, int, int, int]:
    """x0, y0, x1, y1 in cells: what is left after the edges with the most else have been taken off, one by one."""
    x0, y0, (y1, x1) = 0, 0, is_finger.shape
    while min(x1 - x0, y1 - y0) > 1 and (part := is_finger[y0:y1, x0:x1]).mean() < _BLANK_SHARE:
        worst = np.argmin([part[:, 0].mean(), part[0].mean(), part[:, -1].mean(), part[-1].mean()])
        x0, y0, x1, y1 = x0 + (worst == 0), y0 + (worst == 1), x1 - (worst == 2), y1 - (worst == 3)
    return int(x0), int(y0), int(x1), int(y1)


def _blank_area(pixels: Pixels) -> tuple[Area | None, bool]:
    """The whole picture if it is blank, or else a large part that is blank and red; and whether a part is."""
    shrink = max(min(pixels.size) // _CELLS, 1)
    width, height = (side - side % (2 * shrink) for side in pixels.size)
    if min(width, height) < 4 * shrink:
        return None, False
    colours = pixels.part((0, 0, width, height), shrink).astype(np.float32)
    cells = colours.mean(axis=2)
    is_smooth = np.abs(cv2.Laplacian(cells, cv2.CV_32F)) < _MOST_DETAIL * cells.mean() + _NOISE_LEVELS
    is_red = is_red_lit(colours.transpose(2, 0, 1)) & (colours[..., 0] > _DARKEST)
    if is_smooth[1:-1, 1:-1].mean() > _BLANK_SHARE:
        return (0, 0, *pixels.size), False
    # Under a red lamp, all of a room is red.
    if not _LEAST_PART < is_red.mean() < _BLANK_SHARE:
        return None, False
    x0, y0, x1, y1 = _covered_part(is_red & is_smooth)
    share = (x1 - x0) * (y1 - y0) / cells.size
    return (x0 * shrink, y0 * shrink, x1 * shrink, y1 * shrink) if share > _READ_PART else None, share > _LEAST_PART


def _overlap(one: Area, other: Area) -> float:
    """The share of the first that lies in the second."""
    width, height = (max(min(one[i + 2], other[i + 2]) - max(one[i], other[i]), 0) for i in (0, 1))
    return width * height / ((one[2] - one[0]) * (one[3] - one[1]))


class CoveredLens:
    """Show it the frames that hold no face. `area` is the part of the picture that is read."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.is_covered = self.is_partly_covered = False
        self.area: Area | None = None
        self._look_s, self._blank_since_s, self._contrary_looks = -math.inf, math.inf, 0
        self._reds: deque[tuple[float, float]] = deque()

    def needs_every_frame(self, t: float) -> bool:
        return self.is_covered or 0 <= t - self._blank_since_s < _SEARCHED_S

    def colour(self, t: float, pixels: Pixels) -> FloatArray | None:
        """The mean red, green and blue of a fingertip, if there is one."""
        looks = t >= self._look_s
        if not (looks or self.needs_every_frame(t)):
            return None
        blank, whole = None, (0, 0, *pixels.size)
        if looks:
            blank, self.is_partly_covered = _blank_area(pixels)
            if not self.is_covered or (blank and self.area and _overlap(self.area, blank) < _STILL_COVERED):
                self.area = blank
        colour = pixels.mean(self.area if self.area and _overlap(self.area, whole) == 1 else whole, _ROWS)
        self._reds.append((t, float(colour[0])))
        while self._reds[0][0] < t - _PULSE_SPAN_S:
            self._reds.popleft()
        if looks:
            self._look(t, colour, is_blank=colour.max() > _DARKEST and blank is not None)
        return colour if self.is_covered else None

    def _look(self, t: float, colour: FloatArray, is_blank: bool) -> None:
        self._look_s = t + _LOOK_EVERY_S
        self._blank_since_s = min(self._blank_since_s, t) if is_blank else math.inf
        seems_covered = is_blank and (self.is_covered or bool(is_red_lit(colour)) or self._has_pulse(t))
        self._contrary_looks = self._contrary_looks + 1 if seems_covered != self.is_covered else 0
        if self._contrary_looks >= _LOOKS:
            self.is_covered, self._contrary_looks = seems_covered, 0

    def _has_pulse(self, t: float) -> bool:
        if not _PULSE_SPAN_S <= t - self._blank_since_s < _SEARCHED_S:
            return False
        return has_fingertip_pulse(np.array(self._reds)[:, 1], len(self._reds) / _PULSE_SPAN_S)
