"""The pulse and the breath of a simulated person, as functions of time."""

from typing import Protocol

import numpy as np

from engine.arrays import FloatArray
from engine.simulator.scene import Person, Steps, value_at

# Breathing in takes less of a breath than breathing out.
_INHALE_SHARE = 0.4
# What a breath does to the pulse at rest, to either side: its pace, its height, and its baseline in pulse heights.
_PACE_SWAY, _HEIGHT_SWAY, _BASELINE_SWAY = 0.03, 0.1, 0.15
_GRID_S = 0.005


class Vitals(Protocol):
    """Both waves span about 1 from trough to crest; up is more blood, or breathing in."""

    @property
    def duration_s(self) -> float: ...

    def pulse(self, t: float) -> float: ...

    def breath(self, t: float) -> float: ...

    def beats_s(self, start_s: float, end_s: float) -> FloatArray:
        """Times of the beats in a span; none if the heart stands still at its end."""

    def breaths_s(self, start_s: float, end_s: float) -> FloatArray:
        """Times of the fullest point of the breaths in a span; none if the breath is held at its end."""


class Drift:
    """A smooth random curve with a new value, of standard deviation 1, at each whole number."""

    def __init__(self, random: np.random.Generator) -> None:
        self._knots = np.clip(random.standard_normal(4099), -2.5, 2.5)

    def __call__(self, position: FloatArray) -> FloatArray:
        whole = np.floor(position).astype(int)
        before, after = self._knots.take(whole, mode="wrap"), self._knots.take(whole + 1, mode="wrap")
        return np.asarray(before + (after - before) * eased(position - whole))


def eased(progress: FloatArray) -> FloatArray:
    """From 0 to 1 as `progress` is, starting and stopping gently."""
    return np.asarray(0.5 - 0.5 * np.cos(np.pi * np.clip(progress, 0, 1)))


def _cycles(first_per_min: float, steps: Steps, t: FloatArray) -> FloatArray:
    cycles, before = first_per_min * t, first_per_min
    for start, per_min in steps:
        cycles = cycles + (per_min - before) * np.maximum(t - start, 0)
        before = per_min
    return cycles / 60


def _whole_cycles_s(t: FloatArray, phase: FloatArray) -> FloatArray:
    return np.interp(np.arange(np.ceil(phase[0]), phase[-1]), phase, t)


class SyntheticVitals:
    """Waves from a person's settings. Beats and breaths stray around their due times, so the set rates hold."""

    duration_s = float("inf")

    def __init__(self, person: Person, random: np.random.Generator) -> None:
        self._person = person
        self._beat_drift, self._breath_drift, self._depth_drift = Drift(random), Drift(random), Drift(random)
        self._first_beat, self._first_breath = random.random(2)
        self._pulse_span = float(np.ptp(self._beat_shape(np.linspace(0, 1, 200))))

    def pulse(self, t: float) -> float:
        fullness = self._person.breath_modulation * (2 * self.breath(t) - 1)
        beat = float(self._beat_shape(self._beat_phase(np.asarray(t)))) / self._pulse_span
        # Breathing in draws blood into the chest, which leaves less in the skin and weakens the beat.
        return beat * (1 - _HEIGHT_SWAY * fullness) - _BASELINE_SWAY * fullness

    def breath(self, t: float) -> float:
        phase = self._breath_phase(np.asarray(t))
        since_empty = (phase + _INHALE_SHARE) % 1
        fullness = eased(np.minimum(since_empty / _INHALE_SHARE, (1 - since_empty) / (1 - _INHALE_SHARE)))
        return float(fullness * (1 + 3 * self._person.breath_variation * self._depth_drift(phase)))

    def beats_s(self, start_s: float, end_s: float) -> FloatArray:
        if value_at(self._person.hr_bpm, self._person.hr_steps, end_s) == 0:
            return np.empty(0)
        t = np.arange(start_s, end_s + _GRID_S, _GRID_S)
        return _whole_cycles_s(t, self._beat_phase(t))

    def breaths_s(self, start_s: float, end_s: float) -> FloatArray:
        if value_at(self._person.rr_bpm, self._person.rr_steps, end_s) == 0:
            return np.empty(0)
        t = np.arange(start_s, end_s + _GRID_S, _GRID_S)
        return _whole_cycles_s(t, self._breath_phase(t))

    def _beat_shape(self, phase: FloatArray) -> FloatArray:
        """Highest near whole phases, with a steep rise and a slow fall."""
        angle = 2 * np.pi * phase
        return np.asarray(np.cos(angle - 0.4) + self._person.harmonic * np.cos(2 * angle + 0.4))

    def _breath_phase(self, t: FloatArray) -> FloatArray:
        due = self._first_breath + _cycles(self._person.rr_bpm, self._person.rr_steps, t)
        return np.asarray(due + self._person.breath_variation / np.sqrt(2) * self._breath_drift(due))

    def _beat_phase(self, t: FloatArray) -> FloatArray:
        person = self._person
        due = self._first_beat + _cycles(person.hr_bpm, person.hr_steps, t)
        # The heart runs faster as the lungs fill; in beats, that is the integral of the change of pace.
        beats_a_breath = person.hr_bpm / max(person.rr_bpm, 5.0)
        lead = _PACE_SWAY * beats_a_breath / (2 * np.pi) * np.sin(2 * np.pi * self._breath_phase(t))
        stray = person.beat_variation / np.sqrt(2) * self._beat_drift(due)
        return np.asarray(due + person.breath_modulation * lead + stray)
