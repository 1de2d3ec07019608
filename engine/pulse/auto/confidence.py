"""The chance that a heart rate is within 5 bpm: that there is a pulse, times that its count is right.

The posterior gives a first answer to both. A small network, fitted on people whom the beat network had not seen,
calibrates them by what else can be measured.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.dsp import logistic, moving_mean, phasors, quantile
from engine.pulse.auto import networks
from engine.pulse.auto.interference import LEAST_PULSE, Interference
from engine.pulse.auto.posterior import BeatPosterior, infer_beats
from engine.pulse.auto.semi_markov import RESCALED_EVERY
from engine.pulse.auto.signals import Skin
from engine.pulse.fingertip import fall_continuity, slope_skewness
from engine.pulse.traces import RATE_HZ

TOLERANCE_BPM = 5.0
JUDGED_S = 10.0
FIRST_READING_S = 4.5
# Paths are few and their beats are rounded to samples, so the edge of the tolerance is blurred by this.
_BLUR_BPM = 0.5
# Whether there is a pulse is asked every second for hours, so it is a test with a fitted threshold, which next to no
# case without a pulse exceeds. Its log odds rise this steeply, and are so high at the threshold. A pulse that was there
# a second ago adds the last figure.
_STEEPNESS, _AT_THRESHOLD, _CARRIED = 3.0, 1.5, 6.0
_PRESENT = 0.9
# A few beats of noise resemble a pulse more often than many do. By these seconds of skin, the threshold is this higher.
_SHORT_S, _HIGHER = (7.0, 9.0), (1.3, 0.0)
# A codec may move the colour of a true pulse by so many standard errors.
_CODEC_COLOUR = 2.0
# Paths agree on a beat if they put it within this many samples.
_SAME_BEAT = 5
# Beats are uneven if the paths agree on them this well, and the median interval differs this much from the next.
_AGREED, _UNEVEN = 0.7, 0.12


def mass_log_odds(rates_bpm: FloatArray, rate_bpm: float) -> float:
    """Of the share of these rates that lie within the tolerance of one."""
    outside = np.clip((np.abs(rates_bpm - rate_bpm) - TOLERANCE_BPM) / _BLUR_BPM, -30, 30)
    mass = float(np.mean(1 / (1 + np.exp(outside))))
    return float(np.log(mass / (1 - mass + 0.5 / len(rates_bpm))))


def right_log_odds(terms: Any, mass: Any, arrays: ModuleType = np) -> Any:
    """That the count is right if there is a pulse, from the network's terms and `mass_log_odds`. It rises with both."""
    return terms[..., 1] + mass * (1 + 0.6 * arrays.tanh(terms[..., 2]))


@dataclass(frozen=True, eq=False)
class ConfidenceModel:
    """The `auto` pipeline's view of some skin, by which the rate of any pipeline is judged.

    `had_pulse` is what `has_pulse` was a second ago.
    """

    skin: Skin
    had_pulse: bool = False

    @cached_property
    def posterior(self) -> BeatPosterior:
        return infer_beats(self.skin.inputs)

    def confidence(self, rate_bpm: float, window_s: float) -> float:
        """That this is the mean rate over the last seconds."""
        mass = mass_log_odds(self.posterior.rates_bpm(window_s), rate_bpm)
        return self.presence * logistic(right_log_odds(self._terms, mass))

    @property
    def presence(self) -> float:
        """The chance that the posterior's rhythm is a pulse. It is 0 if light or motion could have made all of it."""
        if self._interference.amplitude < self._interference.leftover + LEAST_PULSE:
            return 0.0
        threshold = networks.weights()["presence_thresholds"][int(self.skin.traces.fingertip)]
        threshold += np.interp(self.skin.traces.duration_s, _SHORT_S, _HIGHER)
        return logistic(_STEEPNESS * (self._terms[0] - threshold) + _AT_THRESHOLD + _CARRIED * self.had_pulse)

    @property
    def has_pulse(self) -> bool:
        return self.skin.traces.duration_s >= FIRST_READING_S and self.presence > _PRESENT

    @property
    def sees_uneven_beats(self) -> bool:
        """Whether most beats are plain to see, and their intervals leap."""
        return bool(self.presence > 0.5 and self._agreement.mean() > _AGREED and np.median(self._leaps) > _UNEVEN)

    @cached_property
    def _interference(self) -> Interference:
        return Interference(self.skin, self.posterior)

    @cached_property
    def _terms(self) -> FloatArray:
        return np.asarray(networks.log_odds(self.features, networks.weights()))

    @cached_property
    def _judged(self) -> slice:
        return slice(max(len(self.posterior.wave) - int(JUDGED_S * RATE_HZ), 0), len(self.posterior.wave))

    @cached_property
    def _is_judged(self) -> BoolArray:
        """Which beats of the paths lie in the last JUDGED_S."""
        return np.asarray((self.posterior.paths >= self._judged.start) & (self.posterior.paths < self._judged.stop))

    @cached_property
    def _agreement(self) -> FloatArray:
        """For each of those beats, the share of the paths that have it too."""
        paths = self.posterior.paths
        beats = paths[self._is_judged]
        shares = moving_mean(np.bincount(beats, minlength=self._judged.stop) / len(paths), _SAME_BEAT) * _SAME_BEAT
        return np.asarray(shares[beats]) if len(beats) else np.zeros(1)

    @cached_property
    def _log_intervals(self) -> FloatArray:
        """0 where a path's row is only filled up."""
        return np.asarray(np.log(np.maximum(np.diff(self.posterior.paths), 1)))

    @cached_property
    def _all_leaps(self) -> FloatArray:
        """How far each interval of each path is from the one before, as a log ratio."""
        return np.asarray(np.abs(np.diff(self._log_intervals)))

    @cached_property
    def _leaps(self) -> FloatArray:
        """Those of the last JUDGED_S."""
        leaps = self._all_leaps[self.posterior.paths[:, 1:-1] >= self._judged.start]
        return np.asarray(leaps) if len(leaps) else np.zeros(1)

    @cached_property
    def features(self) -> FloatArray:
        """What speaks for and against the rate of the last JUDGED_S."""
        posterior, judged, inputs = self.posterior, self._judged, self.skin.inputs
        rest, duration_s = self._interference, self.skin.traces.duration_s
        evidence, rates_bpm, instant_bpm = (
            posterior.evidence,
            posterior.rates_bpm(JUDGED_S),
            posterior.instant_rates_bpm,
        )
        spans_s = np.minimum([2.5, 5, JUDGED_S, 20], duration_s)
        times_s = np.minimum(np.arange(len(evidence)) * RESCALED_EVERY / RATE_HZ, duration_s)
        gained = evidence[-1] - np.interp(duration_s - spans_s, times_s, evidence)
        shares = np.array([rest.shares(slice(None)), rest.shares(judged)])
        return np.concatenate(
            [
                # Whether there is a pulse, now and for how long.
                np.arcsinh([evidence[-1] / 5, 2 * evidence[-1] / duration_s, *(2 * gained / spans_s)]),
                np.log(shares + 0.02).ravel(),
                np.log([posterior.onsets.std() + 0.05, posterior.onsets[judged].std() + 0.05]),
                # Whether the paths agree, and on what kind of rhythm.
                np.log([0.2 + posterior.rates_bpm(span_s).std() for span_s in (3, JUDGED_S, duration_s)]),
                [self._agreement.mean(), np.mean(self._agreement < 0.5), np.mean(self._agreement < 0.2)],
                np.log([self._leaps.mean() + 0.01, instant_bpm[judged].std() / rates_bpm.mean() + 0.01]),
                [abs(np.log(rates_bpm.mean() / quantile(instant_bpm, 0.5))), np.log(rates_bpm.mean())],
                [posterior.rhythms.mean()],
                np.log(self._other_multiples + 0.01),
                # Whether light or motion could have made it.
                [max(rest.odd_colour - _CODEC_COLOUR, 0) ** 2, rest.calm[judged].mean() / rest.calm.max()],
                np.tanh(np.log(rest.amplitude / (rest.leftover + LEAST_PULSE)) * np.array([0.4, 2])),
                np.log([rest.amplitude + 1e-5, rest.leftover + LEAST_PULSE, duration_s]),
                [inputs.coloured, inputs.bcg.any()],
                self._unevenness,
                self._worst_moment,
                self._fingertip_shape,
            ]
        )

    @property
    def _unevenness(self) -> FloatArray:
        """Where no interval foretells the next, a beat that leaves no pulse is missed by every path alike."""
        posterior, paths, logs = self.posterior, self.posterior.paths, self._log_intervals
        is_real = logs > 0
        lately, usual = logs[(paths[:, 1:] > self._judged.start) & is_real], quantile(logs[is_real], 0.5)
        to_next, to_second = self._all_leaps[is_real[:, :-1]], np.abs(logs[:, 2:] - logs[:, :-2])[is_real[:, :-2]]
        leaps = [(to_next, 0.25), (to_next, 0.1), (to_second, 0.25), (np.abs(logs[is_real] - usual), 0.25)]
        scores = posterior.onsets[paths[self._is_judged]] if self._is_judged.any() else np.zeros(1)
        return np.array(
            [
                *(np.minimum(leap, most).sum() / max(len(leap), 1) for leap, most in leaps),
                *(quantile(lately, share) - usual for share in (0.95, 0.05)),
                *(scores.mean(), quantile(scores, 0.1), math.log(posterior.wave[self._judged].std() + 1e-3)),
            ]
        )

    @property
    def _worst_moment(self) -> FloatArray:
        """One slip makes the count wrong: the least that the wave keeps step, the faintest beat, the largest leap."""
        posterior, judged, paths = self.posterior, self._judged, self.posterior.paths
        in_step = posterior.wave * phasors(posterior.phase).real
        least = [moving_mean(in_step, span_s * RATE_HZ)[judged].min() for span_s in (1, 2)]
        faintest = np.where(self._is_judged, posterior.onsets.take(paths, mode="clip"), np.inf).min(axis=1)
        leaps = self._all_leaps * self._is_judged[:, 1:-1]
        return np.array(
            [*least, faintest[faintest < np.inf].sum() / len(paths), leaps.max(axis=1, initial=0).clip(0, 1).mean()]
        )

    @property
    def _fingertip_shape(self) -> FloatArray:
        """Whether it is one; how much faster its light falls than it rises, lately and in all; how gradually."""
        if not self.skin.traces.fingertip:
            return np.zeros(4)
        levels = self.skin.traces.colours[0, 1]
        skewness = [slope_skewness(moving_mean(part, 3), RATE_HZ) for part in (levels[self._judged], levels)]
        return np.array([1, *np.tanh(-1.5 * np.array(skewness)), fall_continuity(levels)])

    @property
    def _other_multiples(self) -> FloatArray:
        """The wave's power at a half, a third and twice the rate, over that at the rate."""
        wave, phase = self.posterior.wave[-int(15 * RATE_HZ) :], self.posterior.phase[-int(15 * RATE_HZ) :]
        power = np.abs(phasors(np.outer([1, 1 / 2, 1 / 3, 2], phase)) @ wave) ** 2
        return np.asarray(np.minimum(power[1:] / (power[0] + 1e-12), 10))
