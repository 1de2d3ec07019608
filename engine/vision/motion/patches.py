"""How far some patches of the picture have moved since a reference frame."""

import math
from itertools import pairwise, product

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.frames.pixels import Pixels
from engine.vision.motion.flow import WINDOW_PX, Tensor, fit_shift, gradients, levelled, track
from engine.vision.opencv import cv2

_FLOW_STOP = (6, 0.01)
_FLOW_LEVEL = 90.0
# Each patch is cut into this many columns and rows, and each cell gives one feature.
_CELLS = (3, 2)
# Pure noise differs from its reference by 2.6 times its own slope, and a covered feature by more still.
_MISMATCH_IN_SLOPES = 2.0
_RENEW_AFTER_PX = 2.0


class PatchFlow:
    """Features in rectangles (x0, y0, x1, y1) of a reference frame, which is halved `halvings` times for speed.

    Breathing is a fraction of a pixel. Comparing with one reference, rather than each frame with the last,
    keeps the errors from adding up to more than that. A feature needs its patch's least slope, in levels a pixel.
    """

    def __init__(self, pixels: Pixels, rectangles: FloatArray, least_slopes: FloatArray, halvings: int) -> None:
        self._halvings, self._shrink = halvings, 2**halvings
        size = np.array(pixels.size) // self._shrink
        rectangles = rectangles / self._shrink
        self._origin = np.clip(rectangles[:, :2].min(axis=0) - WINDOW_PX, 0, size - 1).astype(int)
        self._end = np.clip(rectangles[:, 2:].max(axis=0) + WINDOW_PX, self._origin + 1, size).astype(int)
        (x0, y0), (x1, y1) = (self._origin * self._shrink).tolist(), (self._end * self._shrink).tolist()
        self._area = (x0, y0, x1, y1)
        self._reference = self._view(pixels)
        self._choose_features(rectangles - np.tile(self._origin, 2), least_slopes)
        self._latest = [(0.0, 0.0)] * len(rectangles)
        self._most_held = 0
        self.held = [0.0] * len(rectangles)  # The share of each patch's features that were found again.
        self.needs_reference = False

    def shifts(self, pixels: Pixels) -> dict[int, complex]:
        """By its number, each patch's movement in pixels as right + down * 1j, unless it is featureless or covered."""
        if not len(self._features):
            return {}
        guesses = self._features + np.array([self._latest[patch] for patch in self._owners], np.float32)
        moved, found, mismatch = track(
            self._reference, self._view(pixels), self._features, guesses, _FLOW_STOP, least_eigenvalue=1e-6
        )
        by_patch: dict[int, list[tuple[list[float], Tensor]]] = {}
        answers = (found.tolist(), mismatch.tolist(), (moved - self._features).tolist())
        for patch, tensor, is_found, off, shift in zip(self._owners, self._tensors, *answers, strict=True):
            if is_found and off < _MISMATCH_IN_SLOPES * math.sqrt(tensor[2]):
                by_patch.setdefault(patch, []).append((shift, tensor))
        for patch, features in by_patch.items():
            self._latest[patch] = fit_shift(features)
        counts = [len(by_patch.get(patch, ())) for patch in range(len(self._latest))]
        self.held = [count / max(self._owners.count(patch), 1) for patch, count in enumerate(counts)]
        self._most_held = max(self._most_held, sum(counts))
        furthest_px = max(abs(way) for shift in self._latest for way in shift)
        self.needs_reference = sum(counts) < 0.7 * self._most_held or furthest_px > _RENEW_AFTER_PX
        return {patch: complex(*self._latest[patch]) * self._shrink for patch in by_patch}

    def _view(self, pixels: Pixels) -> Image:
        grey, black = pixels.grey(self._area)
        for _ in range(self._halvings - 1):
            grey = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        if self._halvings:
            # This one also blurs: flow overrates the movement of a weave that is as fine as the pixels.
            grey = cv2.pyrDown(grey)
        return levelled(grey, _FLOW_LEVEL, black)

    def _choose_features(self, rectangles: FloatArray, least_slopes: FloatArray) -> None:
        """In each cell, the place with the most contrast from top to bottom.

        That need not be a corner: on plain clothes the shoulder's outline is all there is.
        """
        across, down = gradients(self._reference)
        contrast = cv2.blur(np.square(down), (WINDOW_PX // 2, WINDOW_PX // 2))
        half = WINDOW_PX // 2
        last = np.maximum(self._end - self._origin - half, half)
        features, owners, tensors = [], [], []
        for patch, rectangle in enumerate(rectangles):
            low, high = np.clip(rectangle.reshape(2, 2), half, last)
            xs, ys = (np.linspace(low[axis], high[axis], _CELLS[axis] + 1).astype(int).tolist() for axis in (0, 1))
            for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys)):
                if (cell := contrast[y0:y1, x0:x1]).size:
                    right, below = cv2.minMaxLoc(cell)[3]
                    x, y = x0 + right, y0 + below
                    window = np.s_[y - half : y + half, x - half : x + half]
                    dx, dy = across[window].ravel(), down[window].ravel()
                    xx, xy, yy = (float(total) / WINDOW_PX**2 for total in (dx.dot(dx), dx.dot(dy), dy.dot(dy)))
                    if yy >= least_slopes[patch] ** 2:
                        features.append((x - 0.5, y - 0.5))
                        owners.append(patch)
                        tensors.append((xx, xy, yy))
        self._features = np.array(features, np.float32).reshape(-1, 2)
        self._owners, self._tensors = owners, tensors
