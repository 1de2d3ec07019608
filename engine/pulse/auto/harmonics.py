"""Tells a heart's rate from its double and its triple.

A slow pulse can be strongest at a harmonic. Then the wave also holds a tone at a half or a third of the followed
phase, in step with it and of the same colour in the same places. A motion, such as pedalling at half the heart's
rate, may keep step but does not look alike.
"""

from dataclasses import dataclass

import numpy as np

from engine.model.arrays import ComplexArray, FloatArray
from engine.pulse.auto.cleaning import tilt_gain
from engine.pulse.traces import RATE_HZ

_SPAN = int(15 * RATE_HZ)
# No pulse's fundamental is smaller than this beside its harmonic.
_LEAST_FUNDAMENTAL = 0.4
# Over the noise beside it: from the first the fundamental casts doubt, from the second it is believed.
_DOUBTFUL, _CLEAR = 2.7, 4.5
# The share of its power, beyond noise, by which its pattern over the signals may differ from the harmonic's.
_UNLIKE = 0.15
# With fewer samples than this the noise is too roughly known, and the bar rises.
_SETTLED = 7 * RATE_HZ / 2
_BESIDE = np.linspace(-0.2, 0.25, 12)


@dataclass(frozen=True)
class Harmonic:
    """The multiple of the heart's rate that was followed. A beat's crest lies `crest` turns into its phase."""

    number: int = 1
    crest: float = 0.0
    certainty: float = 1.0

    def phase_of(self, beat_phase: FloatArray) -> FloatArray:
        """The phase of this harmonic, in turns."""
        return (beat_phase - self.crest) * self.number


def harmonic_followed(signals: FloatArray, mix: FloatArray, phase: FloatArray, slowest_bpm: float) -> Harmonic:
    """`phase` counts turns of the strongest rhythm in a mix of the signals, which are all of the same power."""
    signals, phase = signals[:, -_SPAN::2], phase[-_SPAN::2]
    rate_bpm = (phase[-1] - phase[0]) / len(phase) * RATE_HZ / 2 * 60
    found = Harmonic()
    for number in (2, 3):
        if rate_bpm / number < slowest_bpm:
            break
        tones = np.exp(2j * np.pi * np.arange(1, 5)[:, None] * phase / number)
        patterns = tones.conj() @ signals.T * 2 / len(phase)
        parts = patterns @ mix
        fundamental, followed = (abs(parts[n - 1]) / tilt_gain(n * rate_bpm / number) for n in (1, number))
        if fundamental < _LEAST_FUNDAMENTAL * followed:
            continue
        rest = signals - (patterns.T @ tones).real
        beside = np.exp(-2j * np.pi * (1 / number + _BESIDE[:, None]) * phase) @ rest.T * 2 / len(phase)
        low, high = patterns[0], patterns[number - 1]
        unlike = _power(low) - abs(np.vdot(high, low)) ** 2 / (_power(high) + 1e-24)
        if unlike > _UNLIKE * _power(low) + 1.5 * _power(beside) / len(beside):
            continue
        clarity = abs(parts[0]) / np.sqrt(_power(beside @ mix) / len(beside) + 1e-24)
        if clarity > _CLEAR * max(1, _SETTLED / len(phase)):
            return Harmonic(number, float(np.angle(parts[0]) / (2 * np.pi)))
        if clarity > _DOUBTFUL:
            found = Harmonic(certainty=float(np.interp(clarity, (_DOUBTFUL, _CLEAR), (0.75, 0.2))))
    return found


def _power(amplitudes: ComplexArray) -> float:
    return float(np.vdot(amplitudes, amplitudes).real)
