"""Follows the heart's rate through time, then counts its beats by phase.

A heart changes pace within seconds, so no single spectral peak gives its mean rate. Short spectra of all signals
are fused into the likelihood of a hidden Markov model over rate. Its most probable ridge shows which mix of the
signals holds the most pulse; the mix sharpens the ridge, and its phase gives the number of beats in the window.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.dsp import middle, smoothed
from engine.model.arrays import ComplexArray, FloatArray
from engine.pulse.auto.harmonics import Harmonic, harmonic_followed
from engine.pulse.spectra import Band
from engine.pulse.traces import RATE_HZ

# Every second sample is enough for a band that ends at 4 Hz.
_WORK_HZ = RATE_HZ / 2
# Short enough to see the rate swing with breathing, long enough to hold three of the slowest beats.
_STRETCH = int(4.5 * _WORK_HZ)
_HOP = 8
_BIN_BPM = 2.0
# Up to this many times the usual power may be the pulse itself, grown stronger or faster. More is a burst.
_BURST = 2.0
# How far the rate usually wanders in one hop, and the chance that it is anywhere else instead.
_WALK_BPM = 1.4
_JUMP = 1e-5
# Stretches overlap and artefacts are not Gaussian, so power counts only by its logarithm, above this many noises.
_FLOOR = 1.5
# A mild preference for ordinary rates. It decides only where there is next to no pulse.
USUAL_BPM = 85.0
_USUAL_SPREAD, _PREFERENCE = 0.35, 0.08
# A rate that has this many times the median power may claim the power at its double as its own harmonic.
_STANDS_OUT = 2.0
# A slope fitted to a few seconds is itself noisy, so only this much of it is believed.
_WHITENING = 0.75
# How long the pulse is taken to keep its phase: when choosing the mix, and when counting beats.
_MIX_S = 2.5
_PHASE_S = 2.5
# The signals are near copies of each other. This share of extra noise keeps the mix from playing them off.
_LOAD = 0.1


@dataclass(frozen=True, eq=False)
class Ridge:
    """The arrays run over time, except `mix`, which weighs the signals into `wave`.

    `rates_bpm` is the ridge. `phase` counts turns of the wave from a crest; `beats` counts the same, but keeps the
    ridge's pace wherever the wave fades. `harmonic` is the multiple of the rate that was followed. `certainty` is
    the model's probability of the ridge.
    """

    rates_bpm: FloatArray
    phase: FloatArray
    beats: FloatArray
    harmonic: Harmonic
    mix: FloatArray
    wave: FloatArray
    certainty: FloatArray

    def mean_rate_bpm(self, window_s: float) -> float:
        """Beats a minute over the last seconds."""
        beats = self.beats[-int(window_s * RATE_HZ) :]
        edge = min(12, len(beats) // 4)
        return float((beats[-edge:].mean() - beats[:edge].mean()) / (len(beats) - edge) * RATE_HZ * 60)

    def continued(self, signals: FloatArray, later_s: float) -> tuple[FloatArray, FloatArray]:
        """The wave and phase of the same signals, now ending a second or so later, at a fraction of the cost."""
        wave = self.mix @ muted(signals)[0]
        index = len(self.phase) + later_s * RATE_HZ - np.arange(len(wave), 0, -1)
        known = np.clip(index, 0, len(self.phase) - 1)
        pace = np.where(index < 0, self.rates_bpm[0], self.rates_bpm[-1]) / 60 / RATE_HZ
        turns = np.interp(known, np.arange(len(self.phase)), self.phase) + (index - known) * pace
        return wave, turns + _lead(wave, self.harmonic.phase_of(turns))[0] / self.harmonic.number


@dataclass(frozen=True, eq=False)
class _Model:
    rates_bpm: FloatArray
    log_rates: FloatArray  # About their mean.
    transform: FloatArray  # Tapered cosines, then sines, of every rate.
    doubles: FloatArray  # Takes each rate's double out of a spectrum, where that has one.
    preference: FloatArray
    transition: FloatArray


@cache
def _model(band_bpm: Band) -> _Model:
    rates_bpm = np.arange(band_bpm[0] - 2 * _BIN_BPM, band_bpm[1] + 2.5 * _BIN_BPM, _BIN_BPM)
    t = np.arange(_STRETCH)[:, None] / _WORK_HZ
    tones = np.hanning(_STRETCH + 2)[1:-1, None] * np.exp(-2j * np.pi * t * rates_bpm / 60)
    change = (rates_bpm[:, None] - rates_bpm) / _WALK_BPM
    # With a heavy tail: a deep breath or a start moves the rate several times as fast.
    walk = np.exp(-(change**2) / 2) + np.exp(-((change / 4) ** 2) / 2) / 40
    return _Model(
        rates_bpm,
        (np.log(rates_bpm) - np.log(rates_bpm).mean()).astype(np.float32),
        np.hstack([tones.real, tones.imag]).astype(np.float32),
        np.maximum(1 - np.abs(rates_bpm[:, None] - 2 * rates_bpm) / _BIN_BPM, 0),
        np.exp(-_PREFERENCE * (np.log(rates_bpm / USUAL_BPM) / _USUAL_SPREAD) ** 2 / 2),
        walk / walk.sum(axis=1).max() + _JUMP / len(rates_bpm),
    )


def muted(signals: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The signals at a usual power of 1 with bursts turned down to it, and how calm each is, from 0 to 1."""
    power = smoothed(signals[:, ::2] ** 2, _WORK_HZ) + 1e-20
    usual = middle(power)
    loudness = np.repeat(np.maximum(power, usual), 2, axis=-1)[:, : signals.shape[-1]]
    return (signals / np.sqrt(loudness)).astype(np.float32), np.minimum(_BURST * usual / loudness, 1).astype(np.float32)


def _spectra(signals: FloatArray, model: _Model) -> tuple[FloatArray, FloatArray]:
    """The centre of each stretch, and its power over its mean power as (signals, stretches, rates)."""
    # Stretches hang over both ends, so that the newest beats count too.
    overhang = _STRETCH * 3 // 8
    padded = np.zeros((len(signals), signals.shape[-1] + 2 * overhang), np.float32)
    padded[:, overhang:-overhang] = signals
    first = (padded.shape[1] - _STRETCH) % _HOP
    parts = sliding_window_view(padded, _STRETCH, axis=-1)[:, first::_HOP].reshape(-1, _STRETCH) @ model.transform
    parts *= parts
    bins = len(model.rates_bpm)
    power = (parts[:, :bins] + parts[:, bins:]).reshape(len(signals), -1, bins)
    # Noise is white from a sensor and steep from motion. Its slope is fitted under the peaks and mostly taken out.
    level = np.log(power.mean(axis=1) + np.float32(1e-12))
    for _ in range(3):
        slope = (level @ model.log_rates / (model.log_rates @ model.log_rates))[:, None] * model.log_rates
        level = np.minimum(level, level.mean(axis=1, keepdims=True) + slope + np.float32(0.3))
    power *= np.exp(np.float32(-_WHITENING) * slope)[:, None]
    power /= power.mean(axis=-1, keepdims=True) + np.float32(1e-12)
    return first + np.arange(power.shape[1]) * _HOP + (_STRETCH - 1) / 2 - overhang, power


def _fused(power: FloatArray, trust: FloatArray) -> FloatArray:
    """The mean of the spectra by `trust` (signals, stretches). What that lacks of 1 is filled with a flat one."""
    weighted = (trust.T[:, None].astype(np.float32) @ power.swapaxes(0, 1))[:, 0]
    fused: FloatArray = weighted.astype(float) + np.maximum(1 - trust.sum(axis=0), 0)[:, None]
    return fused


def _most_probable(evidence: FloatArray, model: _Model) -> tuple[FloatArray, FloatArray]:
    """The rate in each stretch given all stretches, and its probability: the forward-backward algorithm."""
    noise = middle(evidence) + 0.02
    claim = 3 * np.maximum(evidence - _STANDS_OUT * noise, 0)
    likelihood = (_FLOOR * noise + evidence + np.minimum(evidence @ model.doubles, claim)) * model.preference
    # Both directions in one loop, as the transition is symmetric. The span is too short for a float to overflow.
    both = np.stack([likelihood, likelihood[::-1]], axis=1)
    priors = np.ones_like(both)
    for step in range(len(both) - 1):
        np.dot(priors[step] * both[step], model.transition, out=priors[step + 1])
    posterior = priors[:, 0] * likelihood * priors[::-1, 1]
    posterior /= posterior.sum(axis=1, keepdims=True)
    near = posterior * (np.abs(model.rates_bpm - model.rates_bpm[posterior.argmax(axis=1), None]) < 10)
    certainty = near.sum(axis=1)
    return near @ model.rates_bpm / certainty, certainty


def _best_mix(signals: FloatArray, carrier: ComplexArray) -> FloatArray:
    """The weights that give most power along the carrier for the least beside it: a generalised eigenvector."""
    along = smoothed(signals * carrier, _MIX_S * _WORK_HZ)
    rest = signals - 2 * (along * carrier.conj()).real
    noise = (rest @ rest.T).astype(float)
    noise += np.eye(len(signals)) * (_LOAD * np.trace(noise) / len(signals) + 1e-12)
    parts = along.view(np.float32)
    gain = np.linalg.solve(noise, parts @ parts.T)
    # Starting from equal weights keeps the signals' own sign.
    mix: FloatArray = np.linalg.matrix_power(gain, 3).sum(axis=1)
    return mix / (float(np.abs(mix).sum()) + 1e-300)


def _lead(wave: FloatArray, turns: FloatArray) -> tuple[FloatArray, FloatArray]:
    """By how many turns the wave runs ahead of a phase that it roughly keeps, and its amplitude along that phase."""
    along = smoothed(wave * np.exp(-2j * np.pi * turns), _PHASE_S * RATE_HZ)
    return np.unwrap(np.angle(along)) / (2 * np.pi), np.abs(along)


def follow_ridge(signals: FloatArray, weights: FloatArray, band_bpm: Band) -> Ridge:
    """`signals` is (signals, time), band-passed and from 2 to 60 s long; `weights` sums to 1."""
    model, count = _model(band_bpm), signals.shape[-1]
    kept = slice((count + 1) % 2, None, 2)
    level, calm = muted(signals)
    halved = np.ascontiguousarray(level[:, kept])

    def spread(per_stretch: FloatArray) -> FloatArray:
        return np.interp(np.arange(count), 2 * centres + kept.start, per_stretch)

    def turns_along(rates_bpm: FloatArray) -> FloatArray:
        return np.cumsum(spread(rates_bpm)) / 60 / RATE_HZ

    centres, power = _spectra(halved, model)
    calm = smoothed(calm[:, kept], _STRETCH / 2)[:, np.clip(centres.astype(int), 0, halved.shape[1] - 1)] ** 2
    evidence = _fused(power, weights[:, None] * calm)
    rates_bpm, _ = _most_probable(evidence, model)

    mix = _best_mix(halved, np.exp(-2j * np.pi * turns_along(rates_bpm)[kept]).astype(np.complex64))
    wave = mix @ level
    sharper = _fused(_spectra(wave[None, kept], model)[1], calm.mean(axis=0, keepdims=True))
    rates_bpm, certainty = _most_probable((evidence + sharper) / 2, model)

    turns = turns_along(rates_bpm)
    lead, amplitude = _lead(wave, turns)
    # Where the wave fades its phase may slip a whole beat either way, which is 6 bpm in 10 s.
    firm = np.minimum(2 * amplitude / (middle(amplitude) + 1e-12), 1) ** 2
    harmonic = harmonic_followed(level, mix, turns + lead, model.rates_bpm[0])
    return Ridge(
        spread(rates_bpm) / harmonic.number,
        (turns + lead) / harmonic.number + harmonic.crest,
        (turns + np.cumsum(firm * np.diff(lead, prepend=lead[0]))) / harmonic.number,
        harmonic,
        mix,
        wave,
        spread(certainty),
    )
