"""Follows the heart's rate through time, then counts its beats by phase.

A heart changes pace within seconds, so no single spectral peak gives its mean rate. Short spectra of all signals
are fused into the likelihood of a hidden Markov model over rate. The most probable ridge then shows which mix of
the signals holds the most pulse, and that mix's phase gives the number of beats in the window.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import FloatArray
from engine.pulse.spectra import Band
from engine.pulse.traces import RATE_HZ
from engine.signals import smoothed

_STRETCH_S = 4.0
_HOP_S = 0.5
_BIN_BPM = 2.0
_WALK_BPM = 2.5
_JUMP = 1e-3
_FLOOR = 0.1
_TEMPER = 1.0
_HARMONIC = 0.3
_PHASE_S = 1.5
_LOAD = 0.05
_WHITEN = 2
_CLIP = 0.3
_POWER = 1.0


@dataclass(frozen=True, eq=False)
class Ridge:
    """`phase` counts beats at each moment. `mix` weighs the signals into `wave`.

    `certainty` is the model's probability of being on the ridge, and `contrast` the power there over the mean
    power, at each moment.
    """

    rates_bpm: FloatArray
    phase: FloatArray
    mix: FloatArray
    wave: FloatArray
    certainty: FloatArray
    contrast: FloatArray

    def mean_rate_bpm(self, window_s: float) -> float:
        phase = self.phase[-int(window_s * RATE_HZ) :]
        edge = max(1, min(8, len(phase) // 4))
        return float((phase[-edge:].mean() - phase[:edge].mean()) / (len(phase) - edge) * RATE_HZ * 60)


@dataclass(frozen=True, eq=False)
class _Model:
    rates_bpm: FloatArray
    transform: FloatArray
    trend: FloatArray
    transition: FloatArray


@cache
def _model(band_bpm: Band) -> _Model:
    rates_bpm = np.arange(band_bpm[0] - 2 * _BIN_BPM, band_bpm[1] + 2.5 * _BIN_BPM, _BIN_BPM)
    t = np.arange(int(_STRETCH_S * RATE_HZ / 2)) * 2 / RATE_HZ
    tones = np.hanning(len(t) + 2)[1:-1, None] * np.exp(-2j * np.pi * t[:, None] * rates_bpm / 60)
    basis, _ = np.linalg.qr(np.vander(np.log(rates_bpm), _WHITEN + 1))
    change = (rates_bpm[:, None] - rates_bpm) / _WALK_BPM
    walk = np.exp(-(change**2) / 2) + np.exp(-((change / 3) ** 2) / 2) / 30
    transition = walk / walk.sum(axis=1).max() + _JUMP / len(rates_bpm)
    return _Model(rates_bpm, np.hstack([tones.real, tones.imag]).astype(np.float32), basis.astype(np.float32), transition)


def _spectra(signals: FloatArray, model: _Model) -> tuple[FloatArray, FloatArray]:
    """The centre of each stretch as an index of the signals, and whitened power (signals, stretches, rates)."""
    length, hop = len(model.transform), round(_HOP_S * RATE_HZ / 2)
    overhang = length * 3 // 8
    count = signals.shape[-1]
    halved = np.zeros((len(signals), (count + 1) // 2 + 2 * overhang), np.float32)
    halved[:, overhang:-overhang] = signals[:, (count + 1) % 2 :: 2]
    first = (halved.shape[1] - length) % hop
    stretches = sliding_window_view(halved, length, axis=-1)[:, first::hop]
    parts = stretches.reshape(-1, length) @ model.transform
    parts *= parts
    bins = len(model.rates_bpm)
    power = (parts[:, :bins] + parts[:, bins:]).reshape(len(signals), -1, bins)
    level = np.log(power.mean(axis=1) + np.float32(1e-12))
    for _ in range(3):
        floor = level @ model.trend @ model.trend.T
        level = np.minimum(level, floor + np.float32(_CLIP))
    power *= np.exp(-floor)[:, None]
    power /= power.mean(axis=-1, keepdims=True) + np.float32(1e-12)
    centres = 2 * (first + np.arange(power.shape[1]) * hop + (length - 1) / 2 - overhang) + (count + 1) % 2
    return centres, power


def _fused(power: FloatArray, weights: FloatArray) -> FloatArray:
    peaked = np.maximum(np.einsum("skr,skr->sk", power, power) / power.shape[-1] - 1, 1e-6)
    share = (peaked * weights[:, None] ** 0.5) ** _POWER
    return np.einsum("sk,skr->kr", (share / share.sum(axis=0)).astype(np.float32), power).astype(float)


def _posterior(evidence: FloatArray, model: _Model) -> FloatArray:
    doubled = np.rint((2 * model.rates_bpm - model.rates_bpm[0]) / _BIN_BPM).astype(int)
    harmonic = np.where(doubled < len(doubled), evidence[:, np.minimum(doubled, len(doubled) - 1)], 0)
    likelihood = (evidence + _FLOOR + _HARMONIC * np.minimum(harmonic, 2 * evidence)) ** _TEMPER
    both = np.stack([likelihood, likelihood[::-1]], axis=1)
    priors = np.empty_like(both)
    belief = np.ones(both.shape[1:])
    for step, seen in enumerate(both):
        priors[step] = belief
        belief = (belief * seen) @ model.transition
        if step % 8 == 7:
            belief /= belief.sum(axis=1, keepdims=True)
    posterior = priors[:, 0] * likelihood * priors[::-1, 1]
    return posterior / posterior.sum(axis=1, keepdims=True)


def _best_mix(signals: FloatArray, carrier: FloatArray) -> FloatArray:
    along = smoothed(signals[:, ::2] * carrier[::2], _PHASE_S * RATE_HZ)
    rest = signals[:, ::2] - 2 * (along * carrier[::2].conj()).real
    noise = rest @ rest.T
    noise += np.eye(len(signals)) * (_LOAD * np.trace(noise) / len(signals) + 1e-12)
    gain = np.linalg.solve(noise, (along @ along.conj().T).real)
    mix = np.ones(len(signals))
    for _ in range(3):
        mix = gain @ mix
        mix /= np.abs(mix).sum() + 1e-30
    return mix


def follow_ridge(signals: FloatArray, weights: FloatArray, band_bpm: Band) -> Ridge:
    """`signals` is (signals, time), at least 2 s long; `weights` says how far to believe each."""
    model = _model(band_bpm)
    centres, power = _spectra(signals, model)
    evidence = _fused(power, weights)
    posterior = _posterior(evidence, model)
    top = posterior.argmax(axis=1)
    near = posterior * (np.abs(model.rates_bpm - model.rates_bpm[top, None]) < 10)
    certainty = near.sum(axis=1)
    index = np.arange(signals.shape[-1])
    rates_bpm = np.interp(index, centres, near @ model.rates_bpm / certainty)
    turns = np.cumsum(rates_bpm) / 60 / RATE_HZ
    carrier = np.exp(-2j * np.pi * turns)
    mix = _best_mix(signals, carrier)
    wave = mix @ signals
    phase = turns + np.unwrap(np.angle(smoothed(wave * carrier, _PHASE_S * RATE_HZ))) / (2 * np.pi)
    contrast = evidence[np.arange(len(top)), top]
    return Ridge(rates_bpm, phase, mix, wave, np.interp(index, centres, certainty), np.interp(index, centres, contrast))
