"""Times the posterior's beats finely on their upstrokes, and says how far noise may have moved each."""

from dataclasses import dataclass, field

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray, IntArray
from engine.datatypes.variability import Interval
from engine.dsp import middle, moving_mean
from engine.pulse.auto.posterior import BeatPosterior
from engine.pulse.auto.signals import Skin, muted
from engine.pulse.traces import RATE_HZ

# Filters ring in the oldest and the newest second of a wave.
_UNSETTLED_S = 1.0
# Paths put the same beat within so many samples of each other. An interval is used if this share of them has it.
_SAME_BEAT, _SURE = 7, 0.85
_FEWEST_BEATS = 4
# The wave is timed on a grid that is this many times as fine.
_FINER = 4
# As shares of the usual interval: how far the template reaches to either side of the upstroke, how far it may slide,
# and how far to either side the noise is measured.
_REACH, _SLIDE, _NOISE_REACH = 0.3, 0.12, 0.3
_SLOWEST_USUAL_S = 1.0
# Fitting a beat's time and height hides part of the noise that moved it.
_HIDDEN_NOISE = 1.4
_NEIGHBOURS = 5
# Of the jitter of the frames' times, this share is left in a beat's.
_JITTER_LEFT = 0.5
# A beat with this many times the usual noise, and at least so much, was disturbed.
_DISTURBED, _HARMLESS_MS = 3.0, 8.0
# The beat-to-beat rate is drawn from this many last seconds, if noise moves its swing in a slow breath by under 1 bpm.
_DRAWN_S, _DRAWN_NOISE_MS = 12.0, 30.0
# An early beat ends an interval that is this much shorter than the one before, and begins one that is as much longer.
_EARLY = 0.2
# An interval is an outlier if it is this share from the median of seven, and so many median deviations.
_OUTLIER_SHARE, _OUTLIER_DEVIATIONS = 0.25, 6.0


@dataclass(frozen=True, eq=False)
class Beats:
    """`times_s` are upstrokes, each with its standard error. `is_sure` has one entry less: one for each interval."""

    times_s: FloatArray = field(default_factory=lambda: np.empty(0))
    noise_ms: FloatArray = field(default_factory=lambda: np.empty(0))
    is_sure: BoolArray = field(default_factory=lambda: np.empty(0, bool))

    def normal_intervals(self) -> list[Interval]:
        """Without the doubtful ones, and those on either side of an early beat."""
        if not len(lengths_ms := 1000 * np.diff(self.times_s)):
            return []
        kept = self.is_sure & _is_normal(lengths_ms)
        return list(
            map(Interval, *(values[kept].tolist() for values in (self.times_s[1:], lengths_ms, self.noise_ms[1:])))
        )

    def latest_run_s(self) -> FloatArray:
        """The beats of the last seconds since the last one that was doubtful or noisy."""
        if not len(self.times_s):
            return self.times_s
        is_recent = self.times_s[:-1] > self.times_s[-1] - _DRAWN_S
        is_good = self.is_sure & is_recent & (self.noise_ms[1:] <= _DRAWN_NOISE_MS)
        return self.times_s[np.flatnonzero(~np.append(False, is_good))[-1] :]


def _is_normal(lengths_ms: FloatArray) -> BoolArray:
    own, is_odd = lengths_ms[1:-1], np.zeros(len(lengths_ms), bool)
    is_early = (own < (1 - _EARLY) * lengths_ms[:-2]) & (lengths_ms[2:] > (1 + _EARLY) * own)
    is_odd[1:-1] |= is_early
    is_odd[2:] |= is_early
    around = np.clip(np.arange(len(lengths_ms))[:, None] + np.arange(-3, 4), 0, len(lengths_ms) - 1)
    deviations = np.abs(lengths_ms - (usual := middle(lengths_ms[around])[:, 0]))
    is_odd |= deviations > np.maximum(_OUTLIER_SHARE * usual, _OUTLIER_DEVIATIONS * middle(deviations))
    return np.asarray(~is_odd)


def _agreed(paths: IntArray, count: int) -> tuple[IntArray, BoolArray]:
    """The samples where most paths have a beat, and whether nearly all have just that interval between each two."""
    density = np.bincount(paths[(paths >= 0) & (paths < count)], minlength=count) / len(paths)
    share = moving_mean(density, _SAME_BEAT) * _SAME_BEAT
    crest = moving_mean(share, 3) + 1e-3 * density
    beats = 1 + np.flatnonzero((crest[1:-1] > crest[:-2]) & (crest[1:-1] >= crest[2:]) & (share[1:-1] > 0.5))
    beats = beats[(beats >= _UNSETTLED_S * RATE_HZ) & (beats < count - _UNSETTLED_S * RATE_HZ)]
    beats = beats[np.diff(beats, prepend=-count) >= _SAME_BEAT - 1]
    summed, half = density.cumsum(), _SAME_BEAT // 2
    between = summed[beats[1:] - half - 1] - summed[beats[:-1] + half]
    return beats, (np.minimum(share[beats[1:]], share[beats[:-1]]) >= _SURE) & (between <= 1 - _SURE)


def _around(values: FloatArray, places: FloatArray, reach: int) -> FloatArray:
    """(places, lags), between the samples too."""
    return np.interp(places[:, None] + np.arange(-reach, reach + 1), np.arange(len(values)), values)


def timed_beats(skin: Skin, posterior: BeatPosterior) -> Beats:
    """Slides the mean upstroke over each one."""
    t, traces = skin.traces.t, skin.traces
    guesses, is_sure = _agreed(posterior.paths, len(t))
    if len(guesses) < _FEWEST_BEATS:
        return Beats()
    usual = _FINER * min(float(middle(np.diff(guesses).astype(float))[0]), _SLOWEST_USUAL_S * RATE_HZ)
    reach, slide = round(_REACH * usual), round(_SLIDE * usual)
    # The posterior's own wave has had its bursts turned down, which bends an upstroke too.
    wave = posterior.mix @ (skin.inputs.pulse / np.sqrt(muted(skin.inputs.pulse)[2]))
    length = 256 * (len(t) // 256 + 1)
    fine = np.fft.irfft(np.fft.rfft(wave, length), _FINER * length)[: _FINER * len(t)]
    places, taper = _FINER * guesses.astype(float), np.hanning(2 * reach + 3)[1:-1]
    for _ in range(2):
        shapes = _around(fine, places, reach)
        shapes /= shapes.std(axis=1, keepdims=True) + 1e-12
        template = shapes.mean(axis=0)
        fit = np.correlate(fine, taper * (template - taper @ template / taper.sum()), "same")
        places = _crests(fit, _FINER * guesses, slide)
    noise_ms = _timing_noise(fit, places, round(_NOISE_REACH * usual)) * 1000 / RATE_HZ / _FINER
    is_disturbed = noise_ms > np.maximum(_DISTURBED * middle(noise_ms), _HARMLESS_MS)
    # One beat's own figure rests on too little of the wave.
    calm = moving_mean(1.0 * ~is_disturbed, _NEIGHBOURS)
    pooled_ms = np.sqrt(moving_mean(noise_ms**2 * ~is_disturbed, _NEIGHBOURS) / np.maximum(calm, 1e-9))
    pooled_ms = np.hypot(np.where(is_disturbed, noise_ms, pooled_ms), _JITTER_LEFT * 1000 * traces.clock_jitter_s)
    is_sure &= ~(is_disturbed[1:] | is_disturbed[:-1]) & (np.diff(places) > 0)
    return Beats(t[0] + places / RATE_HZ / _FINER, pooled_ms, is_sure)


def _crests(fit: FloatArray, near: IntArray, slide: int) -> FloatArray:
    """The highest place around each, refined by a parabola through its neighbours."""
    best = near - slide + fit[near[:, None] + np.arange(-slide, slide + 1)].argmax(axis=1)
    before, top, after = fit[best - 1], fit[best], fit[best + 1]
    return np.asarray(best + np.clip((after - before) / (2 * np.maximum(2 * top - before - after, 1e-30)), -0.5, 0.5))


def _timing_noise(fit: FloatArray, crests: FloatArray, reach: int) -> FloatArray:
    """Noise moves a crest by its own slope over the crest's curvature. It is what the mean beat leaves beside it."""
    slopes = _around(np.gradient(fit), crests, reach)
    mean = np.median(slopes, axis=0)
    heights = np.maximum(slopes @ mean / (mean @ mean + 1e-30), 0.05)
    rest = slopes - heights[:, None] * mean
    curvature = heights * abs(mean[reach - 1] - mean[reach + 1]) / 2
    return np.asarray(_HIDDEN_NOISE * np.sqrt((rest**2).mean(axis=1)) / (curvature + 1e-30))


def crests_s(t: FloatArray, phase: FloatArray, beats: Beats) -> FloatArray:
    """The pulse's crests: as far after each timed upstroke as they usually are, and elsewhere by the wave's phase."""
    turns = np.maximum.accumulate(phase)
    # The wave is brightness, whose own crests fall on whole turns.
    rough_s = np.interp(np.arange(np.ceil(turns[0] - 0.5), turns[-1] - 0.5) + 0.5, turns, t)
    if len(rough_s) < 2 or not len(beats.times_s):
        return rough_s
    lags_s = rough_s[:, None] - beats.times_s
    lags_s = lags_s[np.arange(len(rough_s)), np.abs(lags_s).argmin(axis=1)]
    off_s = lags_s - middle(lags_s)
    return np.asarray(rough_s - off_s * (np.abs(off_s) < _SLIDE * np.diff(rough_s).mean() * 2))
