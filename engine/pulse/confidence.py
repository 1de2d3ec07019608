"""The chance that a heart rate is within 5 bpm."""

import numpy as np

from engine.pulse.estimators import Evidence
from engine.pulse.traces import RATE_HZ, Traces


def confidence_in(rate_bpm: float, referee: Evidence, traces: Traces) -> float:
    recent = slice(-int(10 * RATE_HZ), None)
    contrast = referee.ridge.contrast[recent].mean()
    miss = abs(rate_bpm - referee.ridge.mean_rate_bpm(10))
    return float(1 / (1 + np.exp(-3 * (contrast - 2.8))) / (1 + np.exp(min(2 * (miss - 4.5), 30))))
