"""Takes the jitter of arrival out of frame times. A sensor's own clock is even, but for the frames that are dropped."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.datatypes.arrays import FloatArray
from engine.dsp import moving_mean

_FRAMES = 15


def evened(t: FloatArray) -> FloatArray:
    """A dropped frame makes all later ones late, which a running median keeps. Jitter passes, and it removes that."""
    if len(t) <= 2 * _FRAMES:
        return t
    steps_s = np.diff(t)
    if np.median(np.abs(np.diff(steps_s))) < 0.0015:
        return t
    even = np.arange(len(t)) * np.median(t[_FRAMES:] - t[:-_FRAMES]) / _FRAMES
    late = np.median(sliding_window_view(np.pad(t - even, _FRAMES // 2, "reflect"), _FRAMES), axis=1)
    steadier = even + moving_mean(late, _FRAMES)
    return np.asarray(steadier) if np.diff(steadier).min() > 0 else t
