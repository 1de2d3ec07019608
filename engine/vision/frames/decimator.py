"""Decimates the frames of a fast camera: the pulse needs no more, and time and log size stay the same for all.

A laptop's infrared camera lights only every second frame, and the others are left out too.
"""

import math

from engine.datatypes.frame import Frame
from engine.vision.frames.pixels import pixels_of

_SHORTEST_MEAN_STEP_S = 1 / 36
_UNLIT_SHARE, _ROWS, _WATCHED_S = 0.7, 8, 1.0


class Decimator:
    def __init__(self) -> None:
        self._previous_s = self._kept_s = self._doubt_s = -math.inf
        self._frame_step_s, self._level = math.inf, 0.0

    def skips(self, t: float) -> bool:
        """Keeps every nth frame of a fast source, and every frame of one that is merely uneven."""
        step_s, self._previous_s = min(t - self._previous_s, 0.1), t
        self._frame_step_s = step_s if self._frame_step_s > 0.09 else 0.9 * self._frame_step_s + 0.1 * step_s
        keep_every = math.ceil(_SHORTEST_MEAN_STEP_S / max(self._frame_step_s, 1e-4))
        if keep_every > 1 and t - self._kept_s < (keep_every - 0.5) * self._frame_step_s:
            return True
        self._kept_s = t
        return False

    def is_unlit(self, frame: Frame, had_face: bool = False) -> bool:
        """Whether it is far darker than the frame before. That is not asked while a face is seen in every frame."""
        self._doubt_s = self._doubt_s if had_face else frame.t
        if frame.t - self._doubt_s > _WATCHED_S:
            self._level = 0.0
            return False
        pixels = pixels_of(frame)
        before, self._level = self._level, float(pixels.mean((0, 0, *pixels.size), _ROWS).sum())
        if is_unlit := self._level < _UNLIT_SHARE * before:
            self._doubt_s = frame.t
        return is_unlit
