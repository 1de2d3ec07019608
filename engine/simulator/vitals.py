"""The pulse and the breath of a simulated person, as functions of time."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.simulator.scene import Person, Steps, Swing, value_at

# Breathing in takes less of a breath than breathing out.
_INHALE_SHARE = 0.4
# What a breath does to the pulse at rest, to either side: its pace, its height, and its baseline in pulse heights.
_PACE_SWAY, _HEIGHT_SWAY, _BASELINE_SWAY = 0.03, 0.1, 0.15
_GRID_S = 0.05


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


def eased(progress: float) -> float:
    """From 0 to 1 as `progress` is, starting and stopping gently."""
    return 0.5 - 0.5 * math.cos(math.pi * min(max(progress, 0), 1))


class Drift:
    """A smooth random curve with a new value, of standard deviation 1, at each whole number."""

    def __init__(self, random: np.random.Generator) -> None:
        self._knots: list[float] = np.clip(random.standard_normal(4099), -2.5, 2.5).tolist()

    def __call__(self, position: float) -> float:
        whole = math.floor(position) % len(self._knots)
        before, after = self._knots[whole - 1], self._knots[whole]
        return before + (after - before) * eased(position % 1)


def _cycles(first_per_min: float, steps: Steps, swing: Swing, t: float) -> float:
    cycles, before = first_per_min * t + swing.summed(t), first_per_min
    for start, per_min in steps:
        cycles += (per_min - before) * max(t - start, 0)
        before = per_min
    return cycles / 60


def _whole_cycles_s(phase_at: Callable[[float], float], start_s: float, end_s: float) -> FloatArray:
    t = np.linspace(start_s, end_s, 2 + round((end_s - start_s) / _GRID_S))
    phase = [phase_at(moment) for moment in t.tolist()]
    return np.interp(np.arange(math.ceil(phase[0]), phase[-1]), phase, t)


class SyntheticVitals:
    """Waves from a person's settings. Beats and breaths stray around their due times, so the set rates hold."""

    duration_s = math.inf

    def __init__(self, person: Person, random: np.random.Generator) -> None:
        self._person = person
        self._beat_drift, self._breath_drift, self._depth_drift = Drift(random), Drift(random), Drift(random)
        self._first_beat, self._first_breath = random.random(), random.random()
        if person.breath_start is not None:
            self._first_breath = person.breath_start - _INHALE_SHARE
        self._pulse_span = float(np.ptp([self._beat_shape(step / 200) for step in range(200)]))

    def pulse(self, t: float) -> float:
        fullness = self._person.breath_modulation * (2 * self.breath(t) - 1)
        beat = self._beat_shape(self._beat_phase(t)) / self._pulse_span
        # Breathing in draws blood into the chest, which leaves less in the skin and weakens the beat.
        return beat * (1 - _HEIGHT_SWAY * fullness) - _BASELINE_SWAY * fullness

    def breath(self, t: float) -> float:
        phase = self._breath_phase(t)
        since_empty = (phase + _INHALE_SHARE) % 1
        fullness = eased(min(since_empty / _INHALE_SHARE, (1 - since_empty) / (1 - _INHALE_SHARE)))
        return fullness * (1 + 3 * self._person.breath_variation * self._depth_drift(phase))

    def beats_s(self, start_s: float, end_s: float) -> FloatArray:
        beating = value_at(self._person.hr_bpm, self._person.hr_steps, end_s) > 0
        return _whole_cycles_s(self._beat_phase, start_s, end_s) if beating else np.empty(0)

    def breaths_s(self, start_s: float, end_s: float) -> FloatArray:
        breathing = value_at(self._person.rr_bpm, self._person.rr_steps, end_s) > 0
        return _whole_cycles_s(self._breath_phase, start_s, end_s) if breathing else np.empty(0)

    def _beat_shape(self, phase: float) -> float:
        """Highest near whole phases, with a steep rise and a slow fall."""
        return math.cos(math.tau * phase - 0.4) + self._person.harmonic * math.cos(2 * math.tau * phase + 0.4)

    def _breath_phase(self, t: float) -> float:
        due = self._first_breath + _cycles(self._person.rr_bpm, self._person.rr_steps, self._person.rr_swing, t)
        return due + self._person.breath_variation / math.sqrt(2) * self._breath_drift(due)

    def _beat_phase(self, t: float) -> float:
        person = self._person
        due = self._first_beat + _cycles(person.hr_bpm, person.hr_steps, person.hr_swing, t)
        # The heart runs faster as the lungs fill; in beats, that is the integral of the change of pace.
        beats_a_breath = person.hr_bpm / max(person.rr_bpm, 5.0)
        swing_bpm = person.heart_swing_bpm
        sway = _PACE_SWAY * person.breath_modulation if swing_bpm is None else swing_bpm / 2 / max(person.hr_bpm, 1)
        lead = sway * beats_a_breath / math.tau * math.sin(math.tau * self._breath_phase(t))
        return due + lead + person.beat_variation / math.sqrt(2) * self._beat_drift(due)
