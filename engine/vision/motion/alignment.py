"""Aligns the background of a frame to that of a reference frame, to a few hundredths of a pixel.

This is inverse compositional alignment (Baker and Matthews 2004) of the pixels with the strongest gradients, by a
similarity with gain and offset. Unlike corner features, it can use a plain wall's seams and edges.
"""

import math
from collections.abc import Sequence

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.frames.pixels import Pixels
from engine.vision.motion.flow import gradients
from engine.vision.opencv import cv2

_LONGEST_SIDE_PX = 700
# A coarse level catches a fast movement, and the fine one measures it. The coarse one is this many times smaller.
_COARSE = 8
_COARSE_PIXELS, _FINE_PIXELS = 200, 3000
_ITERATIONS, _COARSE_CONVERGED_PX, _FINE_CONVERGED_PX = 6, 0.1, 0.02
_BORDER_PX = 3
# A pixel counts a quarter if it is off by this many median residuals, plus what this shift would make of its gradient.
_OUTLIER_RESIDUALS, _OUTLIER_PX = 4.0, 0.1
_FEWEST_PIXELS = 30


def _band_passed(grey: Image, blur_px: float, box_px: int) -> Image:
    """Without the sensor's noise, and without shadows that come and go."""
    side = 2 * math.ceil(2 * blur_px) + 1
    blurred = cv2.GaussianBlur(grey.astype(np.float32), (side, side), blur_px)
    return cv2.subtract(blurred, cv2.boxFilter(grey, cv2.CV_32F, (box_px, box_px)), blurred)


class Pyramid:
    """A frame's brightness at two scales. A pixel of the `fine` one is `shrink` of the frame's."""

    def __init__(self, pixels: Pixels) -> None:
        grey, _ = pixels.grey((0, 0, *pixels.size))
        self.shrink = 1
        while max(grey.shape) > _LONGEST_SIDE_PX:
            grey, self.shrink = cv2.pyrDown(grey), 2 * self.shrink
        self.fine = _band_passed(grey, 1.5, 13)
        self.coarse = _band_passed(cv2.pyrDown(cv2.pyrDown(cv2.pyrDown(grey))), 0.7, 9)


class _Template:
    """The chosen pixels of one level."""

    def __init__(self, grey: Image, people: Sequence[FloatArray], count: int, stride: int) -> None:
        inner = np.s_[_BORDER_PX:-_BORDER_PX:stride, _BORDER_PX:-_BORDER_PX:stride]
        across, down = (plane[inner] for plane in gradients(grey))
        strength: Image = across * across + down * down
        for outline in people if strength.size else ():
            cv2.fillPoly(strength, [((outline - _BORDER_PX) / stride).astype(np.int32)], (0,))
        chosen = np.flatnonzero(strength)
        if len(chosen) > count:
            chosen = np.sort(chosen[np.argpartition(strength.ravel()[chosen], -count)[-count:]])
        at = np.unravel_index(chosen, strength.shape)
        x, y = (_BORDER_PX + stride * index for index in at[::-1])
        self._points = np.array([x, y, np.ones(len(x))], np.float32)
        self._levels, self._gradients = grey[y, x], np.array([across[at], down[at]])
        self._tolerance = np.float32(_OUTLIER_PX**2) * strength[at]
        # About the centre and in units of the half diagonal, so that all four unknowns are in pixels.
        self._centre, self._radius = complex(*grey.shape[::-1]) / 2, math.hypot(*grey.shape) / 2
        x, y = (x - self._centre.real) / self._radius, (y - self._centre.imag) / self._radius
        across, down = self._gradients
        contrast = (self._levels - self._levels.sum() / max(len(x), 1)) / 32
        rows = [across, down, across * x + down * y, down * x - across * y, contrast, np.ones(len(x))]
        self._jacobian = np.array(rows, np.float32)
        self._light = np.zeros(2, np.float32)

    def __len__(self) -> int:
        return len(self._levels)

    def refined(
        self, grey: Image, warp: FloatArray, converged_px: float, mostly_shift: bool = False
    ) -> tuple[FloatArray, float]:
        """A better 3x3 map from the reference's pixels to this picture's, and the share of the pixels that fit it."""
        fitting = 0.0
        for _ in range(_ITERATIONS):
            exact = warp[:2].astype(np.float32) @ self._points
            # OpenCV interpolates at 32nds of a pixel. The gradient makes up the rest.
            rounded = np.rint(exact * 32) / 32
            seen = cv2.remap(grey, rounded[:1], rounded[1:], cv2.INTER_LINEAR, borderValue=(math.nan,))[0]
            residuals = seen - self._levels + ((exact - rounded) * self._gradients).sum(axis=0)
            residuals -= self._light @ self._jacobian[4:]
            inside = np.isfinite(residuals)
            if (count := np.count_nonzero(inside)) < _FEWEST_PIXELS:
                return warp, 0.0
            squares = residuals * residuals
            usual = np.partition(squares, count // 2)[count // 2] + np.float32(1e-3)
            weights = 1 / (1 + squares / (_OUTLIER_RESIDUALS**2 * usual + self._tolerance)) ** 2
            weights[~inside] = residuals[~inside] = 0
            weighted = self._jacobian * weights
            normal = weighted @ self._jacobian.T + 1e-2 * np.eye(len(weighted))
            if mostly_shift:
                normal[[2, 3], [2, 3]] += normal[0, 0] + normal[1, 1]
            update = np.linalg.solve(normal, weighted @ residuals)
            self._light += update[4:].astype(np.float32)
            right, down, zoom, roll = update[:4].tolist()
            turn = 1 + complex(zoom, roll) / self._radius
            shift = complex(right, down) - (turn - 1) * self._centre
            undone = [(turn.real, -turn.imag, shift.real), (turn.imag, turn.real, shift.imag), (0, 0, 1)]
            warp, fitting = warp @ np.linalg.inv(undone), np.count_nonzero(weights > 0.25) / len(self)
            if math.hypot(right, down, zoom, roll) < converged_px:
                break
        return warp, fitting


def _in_units(warp: FloatArray, unit_px: float) -> FloatArray:
    scaled = warp.copy()
    scaled[:2, 2] /= unit_px
    return scaled


class Alignment:
    """The background of a reference frame: all of it but the outlines of `people`, which are in the frame's pixels.

    `warp` (3x3) maps the reference's pixels to those of the frame that was last aligned.
    """

    def __init__(self, reference: Pyramid, people: Sequence[FloatArray]) -> None:
        self.warp: FloatArray = np.eye(3)
        outlines = [outline / reference.shrink for outline in people]
        self._fine = _Template(reference.fine, outlines, _FINE_PIXELS, stride=2)
        self._coarse = _Template(reference.coarse, [one / _COARSE for one in outlines], _COARSE_PIXELS, stride=1)

    def align(self, frame: Pyramid) -> float:
        """The share of the background that fits, from 0 to 1."""
        if len(self._fine) < _FEWEST_PIXELS:
            return 0.0
        warp = _in_units(self.warp, frame.shrink * _COARSE)
        if len(self._coarse) >= _FEWEST_PIXELS:
            # So few pixels tell a roll or a zoom badly.
            warp, _ = self._coarse.refined(frame.coarse, warp, _COARSE_CONVERGED_PX, mostly_shift=True)
        warp, fitting = self._fine.refined(frame.fine, _in_units(warp, 1 / _COARSE), _FINE_CONVERGED_PX)
        self.warp = _in_units(warp, 1 / frame.shrink)
        return fitting
