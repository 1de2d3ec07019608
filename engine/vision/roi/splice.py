"""Joins measurements across a change in how they are taken."""

import math

import numpy as np

from engine.datatypes.arrays import FloatArray


class Splice:
    """Hides the step that placing an ROI again puts into its values.

    The frame is measured both ways and the difference is carried forward, fading so that errors cannot pile up.
    Without this, the rhythm at which the face is located would appear in the spectrum like a pulse.
    """

    def __init__(self, fade_s: float) -> None:
        self._fade_s = fade_s
        self._t = 0.0
        self._offset: FloatArray | float = 0.0

    def reset(self) -> None:
        self._offset = 0.0

    def join(self, old_way: FloatArray, new_way: FloatArray) -> None:
        """Both are values of the same frame."""
        self._offset = np.nan_to_num(self._offset + old_way - new_way)

    def apply(self, t: float, values: FloatArray) -> FloatArray:
        self._offset = self._offset * math.exp(min(self._t - t, 0.0) / self._fade_s)
        self._t = t
        return values + self._offset
