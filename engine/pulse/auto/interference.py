"""How far a rhythm can be told from what light and motion leave in the skin's colour.

A rhythm is not yet a pulse. A pulse is on the skin and not on the background, is not explained by the head's motion,
and has the colour of blood.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.dsp import logistic, phasors
from engine.pulse.auto.cleaning import BACKGROUND_FLOOR, tilt_gain
from engine.pulse.auto.posterior import BeatPosterior
from engine.pulse.auto.signals import BAND_BPM, Skin, muted
from engine.pulse.spectra import power_spectrum
from engine.pulse.traces import RATE_HZ

# Blood changes red and blue by these shares of green, with room for other cameras and lamps. Light changes all alike.
_BLOOD_LEAST, _BLOOD_MOST = np.array([-0.05, 0.1]), np.array([0.7, 0.95])
_COLOUR_SLACK = 0.06
# The smallest amplitudes of green that are believed. Any pulse must exceed what rounding and codecs make by
# themselves; and cleaning is linear where codecs are not, so it leaves a share of what it removes, faint tones
# anywhere while a lamp or a shake keeps a rhythm, and stronger ones in step with that rhythm.
LEAST_PULSE = 1.2e-4
_LEFT_BY_CLEANING = 0.06
_LEFT_BY_RHYTHM = 4e-4
_LEFT_IN_STEP = 6e-4
_LEFT_BY_CLEANING_IN_STEP = 0.3
_HARMONICS = np.arange(1, 6)[:, None]


@dataclass(frozen=True, eq=False)
class Interference:
    """Of the rhythm that the posterior follows in this skin."""

    skin: Skin
    posterior: BeatPosterior

    @cached_property
    def _cleaned(self) -> FloatArray:
        return self.skin.changes.cleaned[0, :3]

    @cached_property
    def _gain(self) -> float:
        return tilt_gain(float(self.posterior.instant_rates_bpm.mean()))

    @cached_property
    def amplitude(self) -> float:
        """The rhythm's share of the skin's green."""
        return float(abs(self._along(self._cleaned[1]))) / self._gain + 1e-9

    @property
    def leftover(self) -> float:
        """The largest amplitude of green that light and motion may still account for after cleaning."""
        return float(self._leftovers.max())

    @property
    def causes(self) -> FloatArray:
        """How near each of them comes to the rhythm's amplitude, from -1 to 1."""
        return np.asarray(np.tanh(np.log((self._leftovers + LEAST_PULSE / 4) / self.amplitude) / 2))

    @cached_property
    def _leftovers(self) -> FloatArray:
        """Of cleaning, of any rhythm, of one in step with the skin's, and of one that is on the background too."""
        causes, explained = self.skin.changes.causes, self.skin.inputs.noise_references[2]
        if not len(causes):
            return np.zeros(4)
        count = causes.shape[-1]
        red, green, _ = self._cleaned
        rates_bpm, spectrum = power_spectrum(explained, BAND_BPM)
        removed = math.sqrt(2 * self.calm @ explained**2) / tilt_gain(rates_bpm[np.argmax(spectrum)])
        # What light leaves behind is as strong in red as in green, so a rhythm that plainly is not gets more credit.
        greener, error = self._measured(0.8 * green - red)
        share = _LEFT_BY_CLEANING * (1 - 0.6 * logistic(2 * (float(greener / error) - 3)))
        power = (causes**2).mean(axis=1) + 1
        rhythmic = 2 * (np.abs(np.fft.rfft(causes[:, ::2], 1024)).max(axis=1) * 2 / count) ** 2 / power
        tones = phasors(self.posterior.phase / _HARMONICS)
        amplitudes = 2 * np.abs(causes.astype(np.complex64) @ tones.T) / count
        in_step = amplitudes**2 / 2 / power[:, None]
        on_background = (
            (amplitudes * in_step)[: len(self.skin.traces.background), 0].max(initial=0) * BACKGROUND_FLOOR / self._gain
        )
        left_in_step = in_step.max() * max(_LEFT_IN_STEP, _LEFT_BY_CLEANING_IN_STEP * removed)
        return np.array([share * removed, _LEFT_BY_RHYTHM * rhythmic.max(), left_in_step, on_background])

    @cached_property
    def calm(self) -> FloatArray:
        """Weights over time that sum to 1 and are low in bursts."""
        calm = muted(self._cleaned)[1].mean(axis=0).astype(float)
        return np.asarray(calm / calm.sum())

    @cached_property
    def _carrier(self) -> FloatArray:
        return np.asarray(2 * np.cos(2 * np.pi * self.posterior.phase) * self.calm)

    def _along(self, signals: FloatArray) -> FloatArray:
        """The amplitude of what is in step with the pulse."""
        return signals @ self._carrier

    def _measured(self, signals: FloatArray) -> tuple[FloatArray, FloatArray]:
        """That amplitude and its standard error. The band holds about 1.5 independent amplitudes a second."""
        amplitude = self._along(signals)
        noise = np.maximum(signals**2 @ self.calm - amplitude**2 / 2, 1e-14)
        return amplitude, np.sqrt(noise / (1.5 * len(self.calm) / RATE_HZ))

    @cached_property
    def odd_colour(self) -> float:
        """How many standard errors the rhythm's red or blue lies from any that blood could have."""
        if not self.skin.inputs.coloured:
            return 0.0
        red, green, blue = self._cleaned
        others, amplitude = np.stack([red, blue]), abs(self._along(green)) + 1e-15
        nearest = np.clip(self._along(others) / amplitude, _BLOOD_LEAST, _BLOOD_MOST)
        miss, error = self._measured(others - nearest[:, None] * green)
        return min(float(np.max(np.abs(miss) / np.hypot(error, _COLOUR_SLACK * amplitude))), 6.0)
