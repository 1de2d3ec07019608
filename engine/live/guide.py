"""A spell of guided breathing: the pacer, what was measured beside it, and what that comes to."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.pace import Pace
from engine.datatypes.practice import Practice
from engine.datatypes.reading import Detail, Wave

# The pacer waits this long for a first heart rate. The last is taken this long after it, when no paced beat counts.
WAIT_S, REST_S = 15.0, 10.0
COUNTDOWN_S = 3.0
# Filters ring at a wave's end, so a breath is judged only once it is this old.
_SETTLING_S = 2.0
# A breath follows the pacer if they correlate this well, with the person up to so far ahead or behind.
_FOLLOWS, _LAGS_S = 0.7, np.linspace(-0.5, 1.5, 9)
_FEWEST_BEATS, _FEWEST_BREATHS = 5, 2
_KEPT_S = 90.0


class Guide:
    """Times are the session's. `began_s` and `ended_s` are the pacer's, and None until then.

    The pacer begins with a breath in, at `starts_s`, after a countdown. With `keeps_phase` that lasts until a breath
    of the given pace begins, for a simulated person who cannot follow another.
    """

    def __init__(self, t: float, pace: Pace, duration_s: float, keeps_phase: bool = False) -> None:
        self.duration_s, self._opened_s, self._keeps_phase = duration_s, t, keeps_phase
        self.starts_s: float | None = None
        self.began_s: float | None = None
        self.ended_s: float | None = None
        self.breath = Wave()
        self._paces = [(-math.inf, pace)]
        self._beat_rates: dict[float, float] = {}  # By the middle of each interval.
        self._before_bpm: float | None = None
        self._after_bpm: float | None = None
        self._breathes = self._rested = False
        self._due = self._breaths = 0  # The number of the next breath to judge, and how many were.
        self._followed: list[bool] = []
        self._swings: list[complex] = []  # Of the heart rate in each breath that was followed, as phasors.

    @property
    def pace(self) -> Pace:
        return self._paces[-1][1]

    @property
    def is_pacing(self) -> bool:
        return self.began_s is not None and self.ended_s is None

    @property
    def is_resting(self) -> bool:
        return self.ended_s is not None and not self._rested

    def advance(self, t: float) -> None:
        """Begins or ends the pacer, if that is due."""
        if self.began_s is None and self.ended_s is None and self.starts_s is not None and t >= self.starts_s:
            self.began_s = self.starts_s
        if self.began_s is not None and t >= self.began_s + self.duration_s:
            self.end(self.began_s + self.duration_s)

    def end(self, t: float, rest: bool = True) -> None:
        if self.ended_s is None:
            self.ended_s = max(t, self.began_s or 0)
        self._rested |= not rest

    def change(self, t: float, per_min: float, ratio: float) -> None:
        if self.began_s is None:
            self._paces = [(-math.inf, replace(self.pace, per_min=per_min, ratio=ratio))]
        else:
            self._paces.append((t, self.pace.changed(t, per_min, ratio)))

    def fullness(self, t: FloatArray) -> FloatArray:
        """The pacer's; NaN where it does not run."""
        level = self._by_pace(Pace.fullness, t)
        end_s = math.inf if self.ended_s is None else self.ended_s
        return np.where((t >= (math.inf if self.starts_s is None else self.starts_s)) & (t <= end_s), level, np.nan)

    def beat_rates(self) -> tuple[FloatArray, FloatArray]:
        """Times and beat-to-beat heart rates of the last minute or so; NaN parts those that are not neighbours."""
        t, rates = np.array(list(self._beat_rates.items())).reshape(-1, 2).T
        gaps = np.flatnonzero(np.diff(t) > 1.5 * 60 / rates[1:]) + 1
        return np.insert(t, gaps, t[gaps] - 0.01), np.insert(rates, gaps, np.nan)

    def take_breath(self, wave: Wave, either_way_up: bool) -> None:
        """Where breathing was searched for, the wave's up may be breathing out."""
        if not (self._breathes and len(wave.t)):
            self.breath = Wave()
            return
        flip = either_way_up and np.nansum((self.fullness(wave.t) - 0.5) * wave.filtered) < 0
        self.breath = Wave(wave.t, wave.raw, -wave.filtered if flip else wave.filtered)

    def take(self, detail: Detail) -> None:
        """Once a second."""
        reading = detail.reading
        self._breathes = reading.rr_bpm is not None
        self._take_beats(detail.beats_s)
        self.advance(reading.t)
        if self.began_s is None:
            self._before_bpm = reading.hr_bpm or self._before_bpm
            if self.starts_s is None and (reading.hr_bpm is not None or reading.t >= self._opened_s + WAIT_S):
                self._count_down(max(reading.t, self._opened_s))
            return
        if not self._rested:
            self._after_bpm = reading.hr_bpm
        self._judge_until(min(reading.t - _SETTLING_S, self.ended_s or math.inf))
        self._rested |= self.ended_s is not None and reading.t >= self.ended_s + REST_S

    def outcome(self, t: float) -> Practice | None:
        """So far; None unless the pacer has begun."""
        if self.began_s is None:
            return None
        # Only what keeps step with the pacer outlasts the mean.
        swing_bpm = 2 * abs(sum(self._swings)) / len(self._swings) if len(self._swings) >= _FEWEST_BREATHS else None
        counts = (self._breaths, len(self._followed), sum(self._followed))
        times_s = round(self.ended_s or max(t, self.began_s), 3), self.began_s
        rates_bpm = swing_bpm and round(swing_bpm, 1), self._before_bpm, self._after_bpm
        return Practice(*times_s, self.pace.per_min, self.pace.ratio, *counts, *rates_bpm)

    def _count_down(self, t: float) -> None:
        pace, starts_s = self.pace, t + COUNTDOWN_S
        if self._keeps_phase:
            starts_s += (pace.origin_s - starts_s) % (60 / pace.per_min)
        self.starts_s = round(starts_s, 3)
        self._paces = [(-math.inf, replace(pace, origin_s=self.starts_s))]

    def _cycles(self, t: FloatArray) -> FloatArray:
        return self._by_pace(Pace.cycles, t)

    def _by_pace(self, value: Callable[[Pace, FloatArray], FloatArray], t: FloatArray) -> FloatArray:
        """By the pace that was in force at each time."""
        paces = self._paces[::-1]
        return np.select([t >= since_s for since_s, _ in paces], [value(pace, t) for _, pace in paces])

    def _take_beats(self, beats_s: FloatArray) -> None:
        """Each second times the same beats again, and better, so the newest timing stands."""
        if len(beats_s) > 1:
            middles_s = (beats_s[1:] + beats_s[:-1]) / 2
            kept = {t: bpm for t, bpm in self._beat_rates.items() if beats_s[-1] - _KEPT_S < t < beats_s[0]}
            self._beat_rates = kept | dict(zip(middles_s.tolist(), (60 / np.diff(beats_s)).tolist(), strict=True))

    def _judge_until(self, t: float) -> None:
        if self._cycles(np.array([t]))[0] < self._due + 1 - 1e-6:
            return
        number, self._due, self._breaths = self._due, self._due + 1, self._breaths + 1
        wave = self.breath
        inside = np.floor(self._cycles(wave.t)) == number
        if not inside.any() or inside[0] or not self._breathes:
            return
        level = wave.filtered[inside] - wave.filtered[inside].mean()
        paced = np.nan_to_num([self.fullness(wave.t[inside] - lag_s) for lag_s in _LAGS_S])
        paced -= paced.mean(axis=1, keepdims=True)
        likeness = paced @ level / (np.linalg.norm(paced, axis=1) * np.linalg.norm(level) + 1e-12)
        self._followed.append(bool(likeness.max() >= _FOLLOWS))
        beats_s, rates_bpm = self.beat_rates()
        cycles = self._cycles(beats_s) - number
        own = (cycles >= 0) & (cycles < 1)
        if self._followed[-1] and own.sum() >= _FEWEST_BEATS and np.ptp(cycles[own]) > 0.7:
            turn = 2 * np.pi * cycles[own]
            if np.isfinite(rates_bpm[own]).all():
                fit = np.linalg.lstsq(np.column_stack([np.cos(turn), np.sin(turn), turn**0]), rates_bpm[own], None)[0]
                self._swings.append(complex(fit[0], fit[1]))
