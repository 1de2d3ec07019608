"""How each small cell of a picture moves from one step to the next, as seen and against the stillest cells.

This is one step of Lucas-Kanade flow (1981), which is enough for a breath's small part of a pixel.
"""

from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray, Image
from engine.vision.motion.flow import gradients, solve_shift
from engine.vision.opencv import cv2

CELL_PX = 12
_LONGEST_SIDE_PX = 330
# Brightness is scaled to this, so that a lamp or the exposure is not taken for motion.
_LEVEL = 100.0
# The squared slope, in levels a pixel, that a cell needs to count toward the camera's motion.
_LEAST_TEXTURE = 0.5
# A cell that moves further than this in a step, or changes as much in other ways, no longer shows the same thing.
_FURTHEST_PX = 1.2
_UNEXPLAINED_PX = 0.4
_MEMORY_STEPS = 30
_SLOWLY, _PLAINLY = np.float32(0.08), 12.0


@dataclass(frozen=True, eq=False)
class CellMotion:
    """`moves` is (2, cells, 2): as seen, and then steadied against the camera; right and down, in the picture's pixels.

    It is 0 for a cell that is `disturbed`. `reliability` runs from 0 to 1 as a cell's texture outgrows the noise.
    The cells run row by row.
    """

    moves: FloatArray
    disturbed: BoolArray
    reliability: FloatArray


def _solved(*moments: FloatArray) -> FloatArray:
    """Movements (2, cells), from the products of the slopes with each other and with the change of brightness."""
    xx, xy, yy, xd, yd = moments
    return np.array(solve_shift(xx, xy, yy, xd, yd, 0.02 * (xx + yy) + 1e-3))


class CellFlow:
    """A grid over a rectangle (x0, y0, x1, y1) of the picture, which must be a cell wide and high."""

    def __init__(self, rectangle: FloatArray) -> None:
        x0, y0, x1, y1 = rectangle.astype(int).tolist()
        shrink = -(-max(x1 - x0, y1 - y0) // _LONGEST_SIDE_PX)
        self._shrink = min(shrink, min(x1 - x0, y1 - y0) // CELL_PX)
        self.side_px = CELL_PX * self._shrink
        self.shape = ((y1 - y0) // self.side_px, (x1 - x0) // self.side_px)
        # What does not fill a cell is left off at the top, since a chest is at the bottom.
        y0, x0 = y1 - self.shape[0] * self.side_px, x0 + (x1 - x0) % self.side_px // 2
        self._crop = np.s_[y0:y1, x0 : x0 + self.shape[1] * self.side_px]
        places = np.indices(self.shape)[::-1].reshape(2, -1).T + 0.5
        self.centres: FloatArray = places * self.side_px + (x0, y0)
        x, y = ((places - places.mean(axis=0)) / max(self.shape)).T
        # What a shift to the right, one down, a roll and a zoom of the camera do to each cell.
        self._ways = np.array([[1 + 0 * x, 0 * x], [0 * x, 1 + 0 * x], [-y, x], [x, y]]).swapaxes(0, 1)
        self._unrest = np.zeros(len(places))
        self._before: FloatArray | None = None
        self._noise = 1.0

    def step(self, rgb: Image) -> CellMotion | None:
        """None for the first picture."""
        before, now = self._before, self._view(rgb)
        self._before = now
        if before is None:
            self._usual = now.copy()
            return None
        # Slopes are taken from a mean through time, except where the picture has plainly changed: their noise, times
        # that of the change, would make the cells wander.
        news = (now + before) / 2 - self._usual
        self._usual += news * np.minimum(_SLOWLY + news * news / np.float32(_PLAINLY * self._noise), 1)
        planes = [*gradients(self._usual), before - now]
        means = [self._means(plane) for plane in planes]
        xx, xy, yy, xd, yd, dd = (
            self._means(planes[a] * planes[b]) - means[a] * means[b]
            for a, b in ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))
        )
        texture, explained = xx + yy, (_solved(xx, xy, yy, xd, yd) * (xd, yd)).sum(axis=0)
        self._noise = noise = float(np.median(dd - explained)) + 1e-3
        moved_far = explained > _FURTHEST_PX**2 * texture + noise
        disturbed = moved_far | (dd - explained > 6 * noise + _UNEXPLAINED_PX**2 * texture + 0.5)

        # The cells that have been stillest give the camera's motion. With no face to place the person, only
        # that tells background from blanket.
        trust = (
            (texture > _LEAST_TEXTURE + noise) * ~disturbed / (self._unrest + explained / _MEMORY_STEPS + 0.1 * noise)
        )
        right, down = self._ways
        pulled = np.array([xx * right + xy * down, xy * right + yy * down])
        normal = (right * trust) @ pulled[0].T + (down * trust) @ pulled[1].T
        normal += (1e-4 * normal.trace() + 1e-9) * np.eye(len(normal))
        ways = np.linalg.solve(normal, right @ (trust * xd) + down @ (trust * yd))
        left = np.array([xd, yd]) - ways @ pulled
        self._unrest += (
            explained + 10 * (_solved(xx, xy, yy, *left) * left).sum(axis=0) - self._unrest
        ) / _MEMORY_STEPS

        # Each cell is read with its neighbours, of which the sharpest count most.
        planes = (np.array([xx, xy, yy, xd, yd, *left]) * ~disturbed).T.reshape(*self.shape, -1)
        pooled = cv2.GaussianBlur(planes, (3, 3), 0.7).reshape(len(xx), -1).T
        texture = np.minimum(pooled[0] + pooled[2], 3 * texture)
        moves = np.array([_solved(*pooled[:3], *pull).T for pull in (pooled[3:5], pooled[5:])])
        return CellMotion(
            moves * ~disturbed[:, None] * self._shrink, disturbed, texture / (texture + _LEAST_TEXTURE + noise)
        )

    def _view(self, rgb: Image) -> FloatArray:
        grey: Image = cv2.cvtColor(rgb[self._crop], cv2.COLOR_RGB2GRAY).astype(np.float32)
        if self._shrink > 1:
            grey = cv2.resize(grey, None, fx=1 / self._shrink, fy=1 / self._shrink, interpolation=cv2.INTER_AREA)
        return np.asarray(cv2.GaussianBlur(grey, (7, 7), 1.2) * np.float32(_LEVEL / max(cv2.mean(grey)[0], 5.0)))

    def _means(self, plane: Image) -> FloatArray:
        return np.asarray(cv2.resize(plane, self.shape[::-1], interpolation=cv2.INTER_AREA), float).ravel()
