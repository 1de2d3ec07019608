"""Finds the ROI that breathes in part of a picture, and the direction in which it moves.

The ROI is chosen from the past and measured from then on. So the choice cannot make noise look like breathing:
whether it is breathing is left to the monitor, which sees only what came after.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray, Image
from engine.datatypes.sample import Flag
from engine.vision.chest.periodicity import EVEN_FOR_S, Periodicity, evenness
from engine.vision.motion.cells import CellFlow
from engine.vision.opencv import cv2

_PAST_S, _FIRST_CHOICE_S, _CHOICE_EVERY_S = 18.0, 1.5, 1.0
_CHOICES_REMEMBERED = 3
# An ROI is taken as it is seen unless steadying makes it plainly better, since steadying can also spoil it.
_VIEW_SCORES = np.array([[1], [0.75]])
_ALIKE, _AKIN = 0.7, 0.3
# Less is the rim of something else, or one cell's noise, which its neighbours share.
_FEWEST_CELLS = 6
_ONE_WAY_SHARE, _OFTEN_DISTURBED = 0.4, 0.15
# An ROI that has this much of its power at one rate is held on to.
_EVEN = 0.6
# It is given up when it has been disturbed, or has not breathed for this long. So a held breath is not passed off as
# the swaying of a curtain.
_HELD_S = 60.0
# One that has not been even is given up as soon as less than this share of its cells has a rhythm.
_STILL_MOVING = 0.5
_DISTURBED_STEPS, _DISTURBED_SHARE = 3, 0.4


@dataclass(frozen=True, eq=False)
class _Roi:
    """`weights` (cells, 2) turns the cells' movements into the ROI's: as seen if `view` is 0, else as steadied."""

    view: int
    members: BoolArray
    weights: FloatArray


class ChestSearch:
    """Watches a rectangle (x0, y0, x1, y1) of the picture, about ten times a second."""

    def __init__(self, rectangle: FloatArray) -> None:
        self._cells = CellFlow(rectangle)
        self.centres = self._cells.centres
        self._past: deque[tuple[float, FloatArray]] = deque()
        self._disturbed_for, self._disturbed_share = np.zeros(len(self.centres), int), np.zeros(len(self.centres))
        self._disturbed_s = np.full(len(self.centres), -math.inf)
        self._scores = np.zeros((2, len(self.centres)))
        self._roi: _Roi | None = None
        self._home = np.zeros(len(self.centres), bool)
        self._chosen_s = self._even_s = -math.inf
        self._travel = 0.0

    @property
    def outline(self) -> FloatArray | None:
        """x0, y0, x1, y1 around the ROI."""
        if self._roi is None:
            return None
        centres, half = self.centres[self._roi.members], self._cells.side_px / 2
        return np.array([*centres.min(axis=0) - half, *centres.max(axis=0) + half])

    def measure(self, t: float, rgb: Image, allowed: BoolArray) -> tuple[dict[str, float], Flag]:
        """The flow columns of a sample, none until an ROI is found among the `allowed` cells; and what to flag."""
        if (step := self._cells.step(rgb)) is None:
            return {}, Flag.NONE
        self._past.append((t, step.moves.astype(np.float32)))
        while t - self._past[0][0] > _PAST_S:
            self._past.popleft()
        # A codec's key frame disturbs a cell once. A fan, or someone turning over, goes on doing so.
        self._disturbed_for = (self._disturbed_for + 1) * step.disturbed
        self._disturbed_s[self._around(self._around(self._disturbed_for >= _DISTURBED_STEPS))] = t
        self._disturbed_share += (step.disturbed - self._disturbed_share) / 20
        columns = {}
        if (roi := self._roi) is not None:
            if np.mean(self._disturbed_s[roi.members] > t - _CHOICE_EVERY_S) > _DISTURBED_SHARE:
                self._roi, self._even_s = None, -math.inf
            elif step.disturbed[roi.members].mean() <= _DISTURBED_SHARE / 2:
                self._travel += float((step.moves[roi.view] * roi.weights).sum())
                columns = {"flow_left": self._travel, "flow_right": self._travel}
        if t - self._chosen_s >= _CHOICE_EVERY_S and t - self._past[0][0] >= _FIRST_CHOICE_S:
            self._chosen_s = t
            if self._choose(t, allowed, step.reliability):
                return {}, Flag.NEW_CHEST
        return columns, Flag.NONE

    def _restless(self, moves: FloatArray) -> BoolArray:
        """The cells near any that is often disturbed, or that runs on one way, as a fan's do. A chest comes back."""
        travel, way = np.linalg.norm(moves[:, 1].sum(axis=0), axis=-1), np.linalg.norm(moves[:, 1], axis=-1).sum(axis=0)
        runs_on = (travel > _ONE_WAY_SHARE * way) & (travel > self._cells.side_px / 2)
        return self._around(self._around(runs_on | (self._disturbed_share > _OFTEN_DISTURBED)))

    def _around(self, cells: BoolArray) -> BoolArray:
        return np.asarray(cv2.dilate(cells.reshape(self._cells.shape).astype(np.uint8), np.ones((3, 3))).ravel() > 0)

    def _choose(self, t: float, allowed: BoolArray, reliability: FloatArray) -> bool:
        """Whether the ROI is now one that has nothing to do with the last."""
        times, moves = (np.array(part) for part in zip(*self._past, strict=True))
        moves *= (times[:, None] > self._disturbed_s + 0.5)[:, None, :, None]
        periodicity, held = Periodicity(times, moves, reliability), self._roi
        if held is not None and periodicity.is_left_of_shake(held.view, held.weights):
            held = self._roi = None
        moving = periodicity.moving & allowed & ~self._restless(moves)
        score = moving * periodicity.promise
        is_kept = held is not None and t - self._even_s < _HELD_S
        clear = moving & periodicity.clear & (self._home if is_kept else True)
        if held is not None and not is_kept and moving[held.view][held.members].mean() < _STILL_MOVING:
            held = self._roi = None
        score *= [cv2.blur(plane.reshape(self._cells.shape), (5, 5)).ravel() for plane in score]
        self._scores += (np.sqrt(score) / (np.sqrt(score.max()) + 1e-30) - self._scores) / _CHOICES_REMEMBERED
        if not clear.any():
            return False
        view, best = divmod(int(np.argmax((self._scores + 1e-9) * clear * _VIEW_SCORES)), len(allowed))

        # The best cell picks those that move with it, and their common wave picks them again.
        wave = periodicity.waves[:, view, best]
        for _ in range(2):
            gains, likeness, shares = periodicity.along(view, wave)
            alike = moving[view] & (likeness > _ALIKE**2)
            alike[best] = True
            members = self._joined(alike, best)
            shares *= members * np.quantile(np.abs(gains[members]), 0.75) / ((shares * members) @ gains + 1e-30)
            wave = periodicity.waves[:, view] @ shares
        if members.sum() < min(_FEWEST_CELLS, allowed.sum() / 2):
            return False
        weights = shares[:, None] * periodicity.directions[view]
        # Up is taken for breathing in. After that the wave keeps its sign, however the ROI shifts.
        before = np.zeros_like(wave) if held is None else periodicity.wave_of(held.view, held.weights)
        kinship = np.vdot(before, wave).real / (np.linalg.norm(before) * np.linalg.norm(wave) + 1e-30)
        is_new = bool(abs(kinship) < _AKIN)
        self._roi = _Roi(view, members, weights * math.copysign(1, -weights[:, 1].sum() if is_new else kinship))
        if evenness(wave) > _EVEN and t - max(times[0], self._disturbed_s[best]) > EVEN_FOR_S:
            self._even_s, self._home = t, members & (likeness >= np.median(likeness[members]))
        return is_new

    def _joined(self, cells: BoolArray, seed: int) -> BoolArray:
        """Those that hang together with one of them, across gaps of a cell or two."""
        _, labels = cv2.connectedComponents(self._around(cells).reshape(self._cells.shape).astype(np.uint8))
        return np.asarray(cells & (labels.ravel() == labels.ravel()[seed]))
