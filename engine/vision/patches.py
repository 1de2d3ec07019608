"""How far some patches of the picture have moved since a reference frame, by Lucas-Kanade flow (1981)."""

from itertools import product

import numpy as np

from engine.model.arrays import FloatArray, Image
from engine.vision.opencv import cv2

_WINDOW_PX = 16
_FLOW_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 6, 0.01)
# Brightness is scaled to this before flow, which would take a change of light for motion.
_FLOW_LEVEL = 90.0
# Each patch is cut into this many columns and rows, and each cell gives one feature.
_CELLS = (3, 2)
# Pure noise differs from its reference by 2.6 times its own slope, and a covered feature by more still.
_MISMATCH_IN_SLOPES = 2.0
# A feature that strays this many shrunken pixels from the rest of its patch counts half.
_STRAY_PX = 0.5
_RENEW_AFTER_PX = 2.0


class Patches:
    """Features in rectangles (x0, y0, x1, y1) of a reference frame, which is halved `halvings` times for speed.

    Breathing is a fraction of a pixel. Comparing with one reference, rather than each frame with the last,
    keeps the errors from adding up to more than that. A feature needs its patch's least slope, in levels a pixel.
    """

    def __init__(self, rgb: Image, rectangles: FloatArray, least_slopes: FloatArray, halvings: int) -> None:
        self._halvings, self._shrink = halvings, 2**halvings
        size = np.array(rgb.shape[1::-1]) // self._shrink
        rectangles = rectangles / self._shrink
        self._origin = np.clip(rectangles[:, :2].min(axis=0) - _WINDOW_PX, 0, size - 1).astype(int)
        self._end = np.clip(rectangles[:, 2:].max(axis=0) + _WINDOW_PX, self._origin + 1, size).astype(int)
        self._reference = self._view(rgb)
        self._count = len(rectangles)
        self._choose_features(rectangles - np.tile(self._origin, 2), least_slopes)
        self._latest = self._features.copy()
        self._most_held = 0
        self.held = np.zeros(self._count)  # The share of each patch's features that were found again.
        self.worn = False  # Whether it is time for a new reference.

    def shifts(self, rgb: Image) -> FloatArray:
        """Each patch's movement right and down in pixels; NaN for one that is featureless or covered."""
        shifts = np.full((self._count, 2), np.nan)
        if not len(self._features):
            return shifts
        moved, found, mismatch = cv2.calcOpticalFlowPyrLK(
            self._reference,
            self._view(rgb),
            self._features,
            self._latest.copy(),
            winSize=(_WINDOW_PX, _WINDOW_PX),
            maxLevel=0,
            criteria=_FLOW_STOP,
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
            minEigThreshold=1e-6,
        )
        held = (found.ravel() == 1) & (mismatch.ravel() < _MISMATCH_IN_SLOPES * self._slopes)
        for patch in np.unique(self._owners[held]):
            mine = self._owners == patch
            shifts[patch] = _common_shift((moved - self._features)[mine & held], self._tensors[mine & held])
            self._latest[mine] = self._features[mine] + shifts[patch]
        found_in, laid_in = (
            np.bincount(owners, minlength=self._count) for owners in (self._owners[held], self._owners)
        )
        self.held = found_in / np.maximum(laid_in, 1)
        self._most_held = max(self._most_held, int(held.sum()))
        self.worn = bool(held.sum() < 0.7 * self._most_held or np.any(np.abs(shifts) > _RENEW_AFTER_PX))
        shifts *= self._shrink
        return shifts

    def _view(self, rgb: Image) -> Image:
        (x0, y0), (x1, y1) = self._origin * self._shrink, self._end * self._shrink
        grey = cv2.cvtColor(rgb[y0:y1, x0:x1], cv2.COLOR_RGB2GRAY)
        for _ in range(self._halvings - 1):
            grey = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        if self._halvings:
            # This one also blurs: flow overrates the movement of a weave that is as fine as the pixels.
            grey = cv2.pyrDown(grey)
        return cv2.convertScaleAbs(grey, alpha=_FLOW_LEVEL / max(cv2.mean(grey)[0], 1.0))

    def _choose_features(self, rectangles: FloatArray, least_slopes: FloatArray) -> None:
        """In each cell, the place with the most contrast from top to bottom.

        That need not be a corner: on plain clothes the shoulder's outline is all there is.
        """
        across, down = (cv2.Sobel(self._reference, cv2.CV_32F, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
        contrast = cv2.blur(down * down, (_WINDOW_PX // 2, _WINDOW_PX // 2))
        half = _WINDOW_PX // 2
        last = np.maximum(self._end - self._origin - half, half)
        features, owners, tensors = [], [], []
        for patch, rectangle in enumerate(rectangles):
            low, high = np.clip(rectangle.reshape(2, 2), half, last)
            xs, ys = (np.linspace(low[axis], high[axis], _CELLS[axis] + 1).astype(int) for axis in (0, 1))
            for column, row in product(*map(range, _CELLS)):
                cell = contrast[ys[row] : ys[row + 1], xs[column] : xs[column + 1]]
                if cell.size:
                    x, y = np.add(cv2.minMaxLoc(cell)[3], (xs[column], ys[row]))
                    window = np.s_[y - half : y + half, x - half : x + half]
                    slopes = np.stack((across[window].ravel(), down[window].ravel()))
                    tensor = slopes @ slopes.T / _WINDOW_PX**2
                    if tensor[1, 1] >= least_slopes[patch] ** 2:
                        features.append((x - 0.5, y - 0.5))
                        owners.append(patch)
                        tensors.append(tensor)
        self._features = np.array(features, np.float32).reshape(-1, 2)
        self._owners = np.array(owners, int)
        self._tensors = np.array(tensors, float).reshape(-1, 2, 2)
        self._slopes = np.sqrt(self._tensors[:, 1, 1])


def _common_shift(shifts: FloatArray, tensors: FloatArray) -> FloatArray:
    """The least-squares shift of several features, each trusted only across its own edges."""
    stray = shifts - np.sort(shifts, axis=0)[len(shifts) // 2]
    across_edges = np.einsum("ni,nij,nj->n", stray, tensors, stray) / (tensors[:, 0, 0] + tensors[:, 1, 1])
    weighted = tensors / (1 + across_edges / _STRAY_PX**2)[:, None, None]
    total = weighted.sum(axis=0)
    # A straight edge says nothing about movement along it; the small addition makes that movement nought.
    return np.linalg.solve(total + 1e-3 * total.trace() * np.eye(2), np.einsum("nij,nj->i", weighted, shifts))
