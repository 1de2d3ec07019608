"""Which regions are read, and how much each counts."""

from collections.abc import Callable

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.pulse.spectra import peakedness
from engine.pulse.traces import Traces

ROIS: dict[str, tuple[str, ...]] = {
    "combined": ("skin", "forehead", "left_cheek", "right_cheek", "nose"),
    "forehead": ("forehead",),
    "cheeks": ("left_cheek", "right_cheek"),
    "nose": ("nose",),
    "forehead-cheeks": ("forehead", "left_cheek", "right_cheek"),
    "box": ("box",),
}


def by_signal(traces: Traces, signals: FloatArray) -> FloatArray:
    """By how much of a signal's power stands in one peak."""
    return peakedness(signals)


def by_exposure(traces: Traces, signals: FloatArray) -> FloatArray:
    """By how good the skin looks: exposure 40%, saturation 30%, green prominence 30%."""
    colour = traces.colours[:, :3].mean(axis=-1) + 1e-6
    exposure = 1 - np.abs(colour.mean(axis=-1) - 128) / 128
    saturation = np.ptp(colour, axis=-1) / colour.max(axis=-1)
    green_prominence = np.minimum(colour[:, 1] / colour.mean(axis=-1), 1)
    score = 0.4 * np.maximum(exposure, 0) + 0.3 * saturation + 0.3 * green_prominence
    return np.broadcast_to(score, signals.shape[:-1])


# From signals (projections, regions, time) to weights (projections, regions), at any scale.
WEIGHTINGS: dict[str, Callable[[Traces, FloatArray], FloatArray]] = {"signal": by_signal, "exposure": by_exposure}
