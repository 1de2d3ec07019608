"""Real breath and pulse waves, from contact sensors, to drive a simulated person."""

import warnings
from pathlib import Path

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.errors import SourceError
from engine.simulator.scene import ContactWaves

_SHORTEST_BEAT_S = 0.25


def _columns(path: Path, names: tuple[str, ...]) -> list[FloatArray]:
    """The first name is that of the time."""
    try:
        with warnings.catch_warnings(action="error"):
            table = np.genfromtxt(path, delimiter=",", names=True, case_sensitive="lower", encoding="utf-8-sig")
            columns = [np.atleast_1d(table[name]) for name in names]
    except OSError as error:
        raise SourceError(f"{path}: {error.strerror or 'no such file'}") from error
    except (ValueError, IndexError, UserWarning) as error:
        raise SourceError(f"{path}: not a CSV file with the columns {','.join(names)}") from error
    if len(columns[0]) < 2 or not np.isfinite(columns).all() or np.any(np.diff(columns[0]) <= 0):
        raise SourceError(f"{path}: needs two rows or more, a number in every cell, and times that increase")
    return columns


def _scaled(wave: FloatArray) -> FloatArray:
    """From 0 to 1, but for the extremes, which are often a sensor's artefacts."""
    low, high = np.percentile(wave, (5, 95))
    return np.asarray((wave - low) / ((high - low) or 1.0))


class RecordedVitals:
    """Breaths are the marked ones, and beats the crests of the pulse wave. Raises SourceError for a bad file."""

    def __init__(self, recording: ContactWaves) -> None:
        from scipy.signal import find_peaks  # Slow to import, and the demo has no need of it.

        t, breath, pulse = _columns(recording.path, ("t", "resp", "ppg"))
        (marks,) = _columns(recording.path.with_suffix(".breaths.csv"), ("t",))
        self._breath, self._pulse = _scaled(breath), _scaled(pulse) - 0.5
        self._breath_t = (t - t[0]) / recording.speed
        self._pulse_t = (t - t[0]) / (recording.pulse_speed or recording.speed)
        self._breaths_s = (marks - t[0]) / recording.speed
        spacing = max(1, round(_SHORTEST_BEAT_S / float(np.median(np.diff(t)))))
        self._beats_s = self._pulse_t[find_peaks(self._pulse, prominence=0.35, distance=spacing)[0]]
        self.duration_s = float(min(self._breath_t[-1], self._pulse_t[-1]))

    def pulse(self, t: float) -> float:
        return float(np.interp(t, self._pulse_t, self._pulse))

    def breath(self, t: float) -> float:
        return float(np.interp(t, self._breath_t, self._breath))

    def beats_s(self, start_s: float, end_s: float) -> FloatArray:
        return np.asarray(self._beats_s[(self._beats_s >= start_s) & (self._beats_s <= end_s)])

    def breaths_s(self, start_s: float, end_s: float) -> FloatArray:
        return np.asarray(self._breaths_s[(self._breaths_s >= start_s) & (self._breaths_s <= end_s)])
