"""A range for the heart rate, from the posterior's paths."""

import math

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.pulse.auto.confidence import JUDGED_S, ConfidenceModel

WIDEST_RANGE_BPM = 20
_MARGIN_BPM = 1.5
_SURE = 0.999


def is_sure_of_range(model: ConfidenceModel) -> bool:
    """Whether a range may stand without a rate. Without a head's track, the paths' range misses too often."""
    traces = model.skin.traces
    return len(traces.head) > 0 and traces.duration_s >= JUDGED_S - 1 and model.presence > _SURE


def range_around(rate_bpm: float, rates_bpm: FloatArray, is_shown: bool) -> tuple[float, float] | None:
    """Whole rates that hold `rate_bpm` and 95% of the paths'. If that is too wide, only a shown rate gets one."""
    low_bpm, high_bpm = np.quantile(rates_bpm, (0.025, 0.975))
    low, high = math.floor(min(low_bpm, rate_bpm) - _MARGIN_BPM), math.ceil(max(high_bpm, rate_bpm) + _MARGIN_BPM)
    if high - low <= WIDEST_RANGE_BPM:
        return float(low), float(high)
    middle = float(round(rate_bpm))
    return (middle - WIDEST_RANGE_BPM / 2, middle + WIDEST_RANGE_BPM / 2) if is_shown else None
