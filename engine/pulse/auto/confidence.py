"""The chance that a heart rate is within 5 bpm.

A rhythm is not yet a pulse. A pulse is on the skin and not on the wall behind it, is not explained by the head's
motion, and has the colour of blood.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.model.arrays import FloatArray
from engine.pulse.auto.cleaning import WALL_FLOOR, Changes, tilt_gain
from engine.pulse.auto.ridge import muted
from engine.pulse.classic.estimators import Evidence
from engine.pulse.spectra import power_spectrum
from engine.pulse.traces import RATE_HZ, Traces

TOLERANCE_BPM = 5.0
# A logistic model over Referee.signs, fitted by benchmarks/calibration.py.
WEIGHTS = np.array([3.51, 0.74, 2.17, 1.07, -0.87, 3.52, -1.09])

# Blood changes red and blue by these shares of green, with room for other cameras and lamps. Light changes all alike.
_BLOOD_LEAST, _BLOOD_MOST = np.array([-0.05, 0.1]), np.array([0.7, 0.95])
_COLOUR_SLACK = 0.06
_MISCOLOURED = 3.0
# The smallest amplitudes of green that are believed. Any pulse must exceed what rounding and codecs make by
# themselves; and cleaning is linear where codecs are not, so it leaves a share of what it removes, faint tones
# anywhere while a lamp or a shake keeps a rhythm, and stronger ones in step with that rhythm.
_LEAST_PULSE = 1.2e-4
_LEFT_BY_CLEANING = 0.06
_LEFT_BY_RHYTHM = 4e-4
_LEFT_IN_STEP = 6e-4
_LEFT_BY_CLEANING_IN_STEP = 0.3
_HARMONICS = np.arange(1, 6)[:, None]


def logistic(odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(odds / 2)


@dataclass(frozen=True, eq=False)
class Referee:
    """The `auto` pipeline's view of some traces, by which the rate of any pipeline is judged."""

    traces: Traces
    changes: Changes
    evidence: Evidence

    def confidence(self, rate_bpm: float, window_s: float) -> float:
        """That a pipeline's rate over this window is right: it must also agree with the referee's."""
        miss_bpm = abs(rate_bpm - self.evidence.ridge.mean_rate_bpm(window_s))
        agreement = logistic(2.5 * (TOLERANCE_BPM - 1 - miss_bpm))
        return (
            logistic(float(WEIGHTS @ self.signs))
            * self.believability
            * self.evidence.ridge.harmonic.certainty
            * agreement
        )

    @cached_property
    def signs(self) -> FloatArray:
        """What speaks for and against the ridge, after a constant 1."""
        shares = self._shares(self.evidence.signals[:: len(self.traces.regions)])
        ridge, recent = self.evidence.ridge, slice(-int(10 * RATE_HZ), None)
        certainty = np.clip(np.average(ridge.certainty[recent], weights=self._calm[recent]), 0.01, 0.99)
        return np.array(
            [
                1,
                # How much of the green, and of all projections, is in step with the ridge.
                np.log(shares[0] + 0.02),
                np.log(shares.mean() + 0.01),
                np.log(certainty / (1 - certainty)),
                self._odd_colour,
                # Bursts lower the three signs above by more than they harm the rate, which carries through them.
                min(1 - self._calm[recent].mean() / self._calm.max(), 0.3),
                # Noise can look like a rhythm for a few seconds.
                10 / self.traces.duration_s,
            ]
        )

    @cached_property
    def believability(self) -> float:
        """From 0 to 1: whether the rhythm is more than cleaning may have left behind, and not plainly miscoloured."""
        ridge = self.evidence.ridge
        gain = tilt_gain(float(ridge.rates_bpm.mean()) * ridge.harmonic.number)
        amplitude = abs(self._along(self.changes.cleaned[0, 1])) / gain
        large_enough = logistic(8 * math.log(amplitude / (_LEAST_PULSE + self._leftover(gain)) + 1e-9))
        return large_enough * logistic(4 * (_MISCOLOURED - self._odd_colour))

    def _leftover(self, gain: float) -> float:
        """The largest amplitude of green that light and motion may still account for after cleaning."""
        ridge, causes = self.evidence.ridge, self.changes.causes
        if not len(causes):
            return 0.0
        count = causes.shape[-1]
        red, green, _ = self.changes.cleaned[0, :3]
        explained = self.changes.skin[0, 1] - green
        rates_bpm, spectrum = power_spectrum(explained, self.evidence.band_bpm)
        removed = math.sqrt(2 * self._calm @ explained**2) / tilt_gain(rates_bpm[np.argmax(spectrum)])
        # What light leaves behind is as strong in red as in green, so a rhythm that plainly is not gets more credit.
        greener, error = self._measured(0.8 * green - red)
        share = _LEFT_BY_CLEANING * (1 - 0.6 * logistic(2 * (float(greener / error) - 3)))
        power = (causes**2).mean(axis=1) + 1
        rhythmic = 2 * (np.abs(np.fft.rfft(causes, 2048)).max(axis=1) / count) ** 2 / power
        tones = np.exp(-2j * np.pi * ridge.harmonic.phase_of(ridge.phase) / _HARMONICS)
        amplitudes = 2 * np.abs(causes @ tones.T) / count
        in_step = amplitudes**2 / 2 / power[:, None]
        on_wall = (amplitudes * in_step)[: len(self.traces.wall), 0].max(initial=0) * WALL_FLOOR / gain
        anywhere = max(share * removed, _LEFT_BY_RHYTHM * rhythmic.max())
        return float(max(anywhere, in_step.max() * max(_LEFT_IN_STEP, _LEFT_BY_CLEANING_IN_STEP * removed), on_wall))

    @cached_property
    def _calm(self) -> FloatArray:
        """Weights over time that sum to 1 and are low in bursts."""
        calm = muted(self.changes.cleaned[0, :3])[1].mean(axis=0).astype(float)
        return np.asarray(calm / calm.sum())

    @cached_property
    def _carrier(self) -> FloatArray:
        ridge = self.evidence.ridge
        return np.asarray(2 * np.cos(2 * np.pi * ridge.harmonic.phase_of(ridge.phase)) * self._calm)

    def _along(self, signals: FloatArray) -> FloatArray:
        """The amplitude of what is in step with the pulse."""
        return signals @ self._carrier

    def _measured(self, signals: FloatArray) -> tuple[FloatArray, FloatArray]:
        """That amplitude and its standard error. The band holds about 1.5 independent amplitudes a second."""
        amplitude = self._along(signals)
        noise = np.maximum(signals**2 @ self._calm - amplitude**2 / 2, 1e-14)
        return amplitude, np.sqrt(noise / (1.5 * self.traces.duration_s))

    def _shares(self, signals: FloatArray) -> FloatArray:
        """How much of each signal's power is in step with the pulse."""
        return np.asarray(np.maximum(self._along(signals), 0) ** 2 / 2 / (signals**2 @ self._calm + 1e-30))

    @cached_property
    def _odd_colour(self) -> float:
        """How many standard errors the rhythm's red or blue lies from any that blood could have."""
        if self.traces.grey:
            return 0.0
        red, green, blue = self.changes.cleaned[0, :3]
        others, amplitude = np.stack([red, blue]), abs(self._along(green)) + 1e-15
        nearest = np.clip(self._along(others) / amplitude, _BLOOD_LEAST, _BLOOD_MOST)
        miss, error = self._measured(others - nearest[:, None] * green)
        return min(float(np.max(np.abs(miss) / np.hypot(error, _COLOUR_SLACK * amplitude))), 6.0)
