"""True heart rates from the wave of a contact sensor."""

import numpy as np
from scipy import signal

from engine.datatypes.arrays import FloatArray

SPAN_S = 10
_GRID_HZ = 120
_BAND_HZ = (0.4, 4.0)
# No heart changes an interval by so much from its neighbours': a beat was missed or invented.
LONGEST_RATIO, SHORTEST_RATIO = 1.7, 0.55


def beat_times(t: FloatArray, wave: FloatArray) -> FloatArray:
    """The crests of a pulse wave sampled at increasing times, in seconds."""
    grid = np.arange(t[0], t[-1], 1 / _GRID_HZ)
    band = signal.butter(2, _BAND_HZ, "bandpass", fs=_GRID_HZ, output="sos")
    pulse = signal.sosfiltfilt(band, np.interp(grid, t, wave - wave[0]))
    crests, found = signal.find_peaks(pulse, distance=_GRID_HZ / _BAND_HZ[1], prominence=0)
    times, heights = grid[crests], found["prominences"]
    # The dicrotic wave makes a second crest in each beat, far lower than the beats around it.
    tall = [np.percentile(heights[np.abs(times - at) < 2], 75) for at in times]
    beats: FloatArray = times[heights > 0.45 * np.array(tall)]
    return beats


def rates_by_second(t: FloatArray, wave: FloatArray) -> dict[int, float]:
    """Mean rate in bpm of the beats in the 10 s before each whole second; none where the sensor lost the pulse."""
    if len(t) < 2 or t[-1] - t[0] < SPAN_S / 2:
        return {}
    beats = beat_times(t, wave)
    rates = {}
    for second in range(max(round(t[0]), 0) + SPAN_S, int(t[-1]) + 1):
        intervals = np.diff(beats[(beats >= second - SPAN_S) & (beats <= second)])
        if intervals.sum() > 0.7 * SPAN_S:
            ratios = intervals / np.median(intervals)
            if ratios.min() > SHORTEST_RATIO and ratios.max() < LONGEST_RATIO:
                rates[second] = float(60 / intervals.mean())
    return rates
