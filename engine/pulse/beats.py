"""Beat times, and the variability of the intervals between them."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import FloatArray
from engine.pulse.traces import RATE_HZ
from engine.signals import peak_position


@dataclass(frozen=True)
class Variability:
    rmssd_ms: float
    sdnn_ms: float


def beat_times_s(t: FloatArray, shape: FloatArray, phase: FloatArray) -> FloatArray:
    """The crest of the pulse in each turn of its phase. The phase counts from the wave's crest, the pulse's trough."""
    turn = np.floor(np.maximum.accumulate(phase))
    starts = np.flatnonzero(np.diff(turn, prepend=-np.inf))
    tops = [start + int(np.argmax(part)) for start, part in zip(starts, np.split(shape, starts[1:]), strict=True)]
    crests = [peak_position(shape, top) for top in tops if 0 < top < len(shape) - 1 and shape[top] > 0]
    return t[0] + np.array(crests) / RATE_HZ


def variability(beats_s: FloatArray) -> Variability | None:
    return None
