"""Decides when the camera's motion is to be taken out of one person's measurements.

That is while the face shares the background's jolts. A bare wall, a virtual background or somebody walking behind
gives other jolts than the face's, or none. A slow pan or sway has none, so what steadying would leave of it cannot
be taken for a breath.
"""

import math
from collections import deque

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.vision.face.geometry import FacePose
from engine.vision.frames.pixels import Pixels
from engine.vision.motion.camera import CameraMotion

# A jolt is the second difference of a position over this span. From this size, in face widths, it matters.
_JOLT_SPAN_S, _JOLT_WIDTHS = 0.19, 0.003
# Agreement runs from 1, where the camera explains the face's jolts, to -1, where it only adds its own.
_START_AGREEMENT, _STOP_AGREEMENT, _AGREEMENT_S, _FEWEST_JOLTS = 0.5, 0.1, 2.0, 3
# The background is tried for this long at most. Each trial in vain doubles the wait, so a fixed camera pays little.
_TRIAL_S, _FIRST_WAIT_S, _LONGEST_WAIT_S = 1.0, 0.25, 8.0
# A trial ends at once if the background has moved less than this share of the face's way, or too little to jolt.
_FIXED_SHARE = 0.1
# A frame's estimate is of something else that moves, if it would leave the face this many times the step that it was
# seen to make, and more than its usual step of the last so many seconds.
_OUTLIER_STEPS, _USUAL_STEP_S = 2.0, 1.0
_STILL, _NOTHING_ADDED = np.eye(3), np.zeros(4)

# A time, the face's centre, and how far the camera has moved that. Places are right + down * 1j, in pixels.
_Position = tuple[float, complex, complex]


def _jolts(positions: deque[_Position]) -> tuple[complex, complex]:
    """Of the face and of the camera."""
    first, middle, last = positions[0], positions[len(positions) // 2], positions[-1]
    share = (middle[0] - first[0]) / (last[0] - first[0])
    return (
        2 * (first[1] + share * (last[1] - first[1]) - middle[1]),
        2 * (first[2] + share * (last[2] - first[2]) - middle[2]),
    )


class Stabilizer:
    """`motion` (3x3) maps the pixels of the frame before to the latest one's. It is None unless steadying.

    `travel` is all that the camera has added to the head's x, y, width and roll in degrees while steadying.
    """

    def __init__(self, camera: CameraMotion) -> None:
        self._camera = camera
        self.motion: FloatArray | None = None
        self.travel: FloatArray = np.zeros(4)
        self._positions: deque[_Position] = deque()
        self._trial_s: float | None = None
        self._due_s, self._wait_s = -math.inf, _FIRST_WAIT_S
        self._agreement, self._jolts_seen, self._usual_step_px = 0.0, 0, 0.0

    def reset(self) -> None:
        """The face is lost, or its position has stepped."""
        self._positions.clear()
        self.motion = self._trial_s = None

    def update(self, t: float, pixels: Pixels, head: FloatArray) -> None:
        """For every frame that has the face. `head` is its x, y, width and roll."""
        x, y, width, _ = head.tolist()
        positions, centre = self._positions, complex(x, y)
        before_s, before, moved = positions[-1] if positions else (t, centre, 0j)
        motion, added = _STILL, _NOTHING_ADDED
        step_px = abs(centre - before)
        self._usual_step_px += (step_px - self._usual_step_px) * min((t - before_s) / _USUAL_STEP_S, 1)
        if self._trial_s is not None and (found := self._camera.between(before_s, t, pixels)) is not None:
            after = FacePose(np.array([before.real, before.imag]), width).moved(found[:2])
            carried = complex(*after.centre) - before
            if abs(centre - before - carried) <= max(_OUTLIER_STEPS * step_px, self._usual_step_px):
                motion, moved = found, moved + carried
                added = np.array([carried.real, carried.imag, after.width - width, math.degrees(after.roll_rad)])
        positions.append((t, centre, moved))
        while len(positions) > 3 and t - positions[1][0] >= _JOLT_SPAN_S:
            positions.popleft()
        least_px = _JOLT_WIDTHS * width
        if self._trial_s is None:
            if t >= self._due_s and len(positions) > 2 and abs(_jolts(positions)[0]) > least_px:
                self._start_trial(t, pixels)
        elif self._agrees(t - before_s, least_px):
            self.motion, self.travel, self._wait_s = motion, self.travel + added, _FIRST_WAIT_S
        elif self.motion is not None or self._is_in_vain(t - self._trial_s, least_px):
            self.motion = self._trial_s = None
            self._due_s, self._wait_s = t + self._wait_s, min(2 * self._wait_s, _LONGEST_WAIT_S)

    def _start_trial(self, t: float, pixels: Pixels) -> None:
        self._camera.between(-math.inf, t, pixels)
        self._positions = deque([self._positions[-1]])
        self._trial_s, self._agreement, self._jolts_seen = t, 0.0, 0

    def _agrees(self, step_s: float, least_px: float) -> bool:
        if len(self._positions) < 3:
            return False
        face, camera = _jolts(self._positions)
        raw, left = abs(face) ** 2, abs(face - camera) ** 2
        self._jolts_seen += 1
        share = min(max(1 / self._jolts_seen, step_s / _AGREEMENT_S), 1)
        self._agreement += share * ((raw - left) / (raw + left + least_px**2) - self._agreement)
        needed = _START_AGREEMENT if self.motion is None else _STOP_AGREEMENT
        return self._jolts_seen >= _FEWEST_JOLTS and self._agreement > needed

    def _is_in_vain(self, tried_s: float, least_px: float) -> bool:
        (then_s, face_then, camera_then), (t, face, camera) = self._positions[0], self._positions[-1]
        way_px = abs(face - face_then)
        if way_px > least_px and abs(camera - camera_then) < _FIXED_SHARE * way_px:
            return True
        reach_px = max(abs(moved - camera) for _, _, moved in self._positions)
        return tried_s > _TRIAL_S or (t - then_s >= _JOLT_SPAN_S / 2 and reach_px < least_px / 4)
