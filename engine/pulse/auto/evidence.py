"""What speaks for and against the rhythm that the posterior follows: all that the confidence's network reads."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.dsp import moving_mean, phasors, quantile
from engine.pulse.auto.comb import comb_features
from engine.pulse.auto.interference import LEAST_PULSE, Interference
from engine.pulse.auto.posterior import COUNTED_S, BeatPosterior, infer_beats
from engine.pulse.auto.semi_markov import RESCALED_EVERY
from engine.pulse.auto.signals import BAND_BPM, MIXES, PROJECTIONS, Skin, muted
from engine.pulse.fingertip import fall_continuity, slope_skewness
from engine.pulse.traces import RATE_HZ

JUDGED_S = 10.0
# A codec may move the colour of a true pulse by so many standard errors.
_CODEC_COLOUR = 2.0
_CLEAREST = [PROJECTIONS - 1, MIXES.start, MIXES.stop - 1]
_SPECTRUM_SAMPLES = 1024
_SPECTRUM_BPM = np.arange(0, BAND_BPM[1], 60 * RATE_HZ / _SPECTRUM_SAMPLES)
# The shares of the paths that are further than these from the median tell how many have slipped.
_APART_BPM = np.array([[2], [4], [9]])
# Paths agree on a beat if they put it within this many samples.
_SAME_BEAT = 5
# Beats are uneven if the paths agree on them this well, and the median interval differs this much from the next.
_AGREED, _UNEVEN = 0.7, 0.12


@dataclass(frozen=True)
class Earlier:
    """What the same skin showed up to `end_s`, which is 15 to 30 s ago: the log weight of a pulse, and its rate."""

    end_s: float
    evidence: float
    rate_bpm: float
    spread_bpm: float

    @classmethod
    def of(cls, skin: Skin, end_s: float) -> "Earlier":
        posterior = infer_beats(skin.inputs)
        rates_bpm = posterior.rates_bpm(COUNTED_S)
        return cls(end_s, float(posterior.evidence[-1]), float(rates_bpm.mean()), float(rates_bpm.std()))


@dataclass(frozen=True, eq=False)
class Evidence:
    skin: Skin
    posterior: BeatPosterior
    earlier: Earlier | None

    @property
    def has_uneven_beats(self) -> bool:
        """Whether most beats are plain to see, and their intervals leap."""
        return bool(self._agreement.mean() > _AGREED and np.median(self._leaps) > _UNEVEN)

    @cached_property
    def _judged(self) -> slice:
        return slice(max(len(self.posterior.wave) - int(JUDGED_S * RATE_HZ), 0), len(self.posterior.wave))

    @cached_property
    def _is_judged(self) -> BoolArray:
        """Which beats of the paths lie in the last JUDGED_S."""
        return np.asarray((self.posterior.paths >= self._judged.start) & (self.posterior.paths < self._judged.stop))

    @cached_property
    def _beat_shares(self) -> FloatArray:
        """At each sample of the last JUDGED_S, the share of the paths that have a beat about there. 0 before."""
        counts = np.bincount(self.posterior.paths[self._is_judged], minlength=self._judged.stop)
        return np.asarray(moving_mean(counts / len(self.posterior.paths), _SAME_BEAT) * _SAME_BEAT)

    @cached_property
    def _agreement(self) -> FloatArray:
        """For each of those beats, the share of the paths that have it too."""
        beats = self.posterior.paths[self._is_judged]
        return np.asarray(self._beat_shares[beats]) if len(beats) else np.zeros(1)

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
        rest, duration_s = Interference(self.skin, posterior), self.skin.traces.duration_s
        evidence, rates_bpm, instant_bpm = (
            posterior.evidence,
            posterior.rates_bpm(JUDGED_S),
            posterior.instant_rates_bpm,
        )
        spans_s = np.minimum([2.5, 5, JUDGED_S, 20], duration_s)
        times_s = np.minimum(np.arange(len(evidence)) * RESCALED_EVERY / RATE_HZ, duration_s)
        gained = evidence[-1] - np.interp(duration_s - spans_s, times_s, evidence)
        return np.concatenate(
            [
                # Whether there is a pulse, now and for how long.
                np.arcsinh([evidence[-1] / 5, 2 * evidence[-1] / duration_s, *(2 * gained / spans_s)]),
                self._in_step,
                self._before,
                np.log([posterior.onsets.std() + 0.05, posterior.onsets[judged].std() + 0.05]),
                # Whether the paths agree, and on what kind of rhythm.
                np.log([0.2 + posterior.rates_bpm(span_s).std() for span_s in (3, JUDGED_S, duration_s)]),
                np.log((np.abs(rates_bpm - quantile(rates_bpm, 0.5)) > _APART_BPM).mean(axis=1) + 0.005),
                [self._agreement.mean(), np.mean(self._agreement < 0.5), np.mean(self._agreement < 0.2)],
                np.log([self._leaps.mean() + 0.01, instant_bpm[judged].std() / rates_bpm.mean() + 0.01]),
                [abs(np.log(rates_bpm.mean() / quantile(instant_bpm, 0.5))), np.log(rates_bpm.mean())],
                [posterior.rhythms.mean()],
                np.log(self._other_multiples + 0.01),
                # Whether light or motion could have made it.
                [max(rest.odd_colour - _CODEC_COLOUR, 0) ** 2, rest.calm[judged].mean() / rest.calm.max()],
                np.tanh(np.log(rest.amplitude / (rest.leftover + LEAST_PULSE)) * np.array([0.4, 2])),
                np.log([rest.amplitude + 1e-5, rest.leftover + LEAST_PULSE, duration_s]),
                rest.causes,
                [inputs.coloured, inputs.bcg.any(), inputs.pulse[MIXES].any(), len(self.skin.traces.background) > 0],
                np.log([np.abs(inputs.bcg[:2, span]).mean() + 1e-4 for span in (slice(None), judged)]),
                np.log(np.abs(inputs.pulse[[1, MIXES.start]]).mean(axis=1) + 1e-4),
                comb_features(posterior.wave, posterior.phase, self.skin.traces.sent_per_s),
                self._prominence,
                self._unevenness,
                self._worst_moment,
                self._unused_upstroke,
                self._fingertip_shape,
            ]
        )

    @cached_property
    def _carrier(self) -> FloatArray:
        return np.asarray(phasors(self.posterior.phase))

    @property
    def _in_step(self) -> FloatArray:
        """The share of the wave, each projection, each mix and the BCG that keeps step, lately and in all."""
        inputs = self.skin.inputs
        rows = muted(np.vstack([self.posterior.wave, inputs.pulse[: MIXES.stop], inputs.bcg[:2]]))[0]
        shares = []
        for span in (self._judged, slice(None)):
            along = rows[:, span] @ self._carrier[span] / len(self._carrier[span])
            # Blood darkens all the skin at once, but the head may rock at any lag.
            sizes = np.append(np.maximum(along[:-2].real, 0), np.abs(along[-2:]))
            shares.append(2 * sizes**2 / ((rows[:, span] ** 2).mean(axis=1) + 1e-9))
        return np.asarray(np.log(np.ravel(shares) + 0.02))

    @property
    def _before(self) -> FloatArray:
        """Whether there was a pulse earlier too, and at this rate."""
        if (earlier := self.earlier) is None:
            return np.zeros(5)
        apart = abs(math.log(earlier.rate_bpm / self.posterior.mean_rate_bpm(JUDGED_S)))
        weight, agreement = math.asinh(earlier.evidence / 5), math.exp(-apart / 0.1)
        return np.array([1, weight, agreement, weight * agreement, math.log(earlier.spread_bpm + 0.2)])

    @property
    def _prominence(self) -> FloatArray:
        """For the wave, PBV and two mixes: the highest spectral peak near the rate, over the highest apart from it."""
        recent = slice(-int(2 * JUDGED_S * RATE_HZ), None)
        rows = muted(np.vstack([self.posterior.wave, self.skin.inputs.pulse[_CLEAREST]])[:, recent])[0]
        ratios = _SPECTRUM_BPM / self.posterior.mean_rate_bpm(2 * JUDGED_S)
        power = np.abs(np.fft.rfft(rows, _SPECTRUM_SAMPLES))[:, : len(ratios)] ** 2 + 1e-9
        is_near = np.abs(ratios - 1) < 0.1
        is_apart = (np.abs(ratios - np.maximum(ratios.round(), 1)) > 0.15) & (ratios > 0.3)
        return np.asarray(np.log((power * is_near).max(axis=1) / (power * is_apart).max(axis=1) + 0.05))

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
    def _unused_upstroke(self) -> FloatArray:
        """A beat out of turn may be passed over by every path: the best score and the steepest fall where none is."""
        shares = self._beat_shares[self._judged]
        falls = -np.gradient(self.posterior.wave)[self._judged]
        is_free, weights = shares < 0.2, shares / (shares.sum() + 1e-9)
        best = self.posterior.onsets[self._judged][is_free].max(initial=-7)
        steepest = falls[is_free].max(initial=0) / (np.sqrt(weights @ falls**2) + 1e-6)
        return np.array([best, math.log(steepest + 0.1)])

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
