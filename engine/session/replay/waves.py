"""A whole session's waves, joined from the short stretches that the monitor shows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Wave, Waves

WAVE_HZ = 30

# The age at which a filter has settled. Each instant is blended from the views of it around that age.
_PULSE_SETTLED_S = 4.0
_BREATH_SETTLED_S = 8.0


@dataclass(frozen=True, eq=False)
class Signals:
    """Filtered waves at WAVE_HZ from time 0, in arbitrary units and NaN where there is none."""

    pulse: FloatArray
    breath: FloatArray


class _Blend:
    """Averages overlapping views of a wave, so that no seam shows where one view gives way to the next."""

    def __init__(self, seconds: int, settled_s: float) -> None:
        self._settled_s = settled_s
        self._sum, self._weight = np.zeros((2, seconds * WAVE_HZ), np.float32)

    def add(self, wave: Wave) -> None:
        if len(wave.t) < 2:
            return
        places = np.arange(max(0, math.ceil(wave.t[0] * WAVE_HZ)), min(len(self._sum), int(wave.t[-1] * WAVE_HZ) + 1))
        t = places / WAVE_HZ
        values = np.interp(t, wave.t, wave.filtered)
        # The small floor lets any view stand in at the ends, where none is of the right age.
        weight = np.maximum(1 - np.abs((wave.t[-1] - t) / self._settled_s - 1), 1e-4) * np.isfinite(values)
        self._sum[places] += weight * np.nan_to_num(values)
        self._weight[places] += weight

    def wave(self) -> FloatArray:
        blended: FloatArray = np.full_like(self._sum, np.nan)
        np.divide(self._sum, self._weight, out=blended, where=self._weight > 0)
        return blended


def join_signals(views: Iterable[Waves], seconds: int) -> Signals:
    """From each second's waves, in order. The result is `seconds` long."""
    pulse, breath = _Blend(seconds, _PULSE_SETTLED_S), _Blend(seconds, _BREATH_SETTLED_S)
    for waves in views:
        pulse.add(waves.pulse)
        breath.add(waves.breath)
    return Signals(pulse.wave(), breath.wave())
