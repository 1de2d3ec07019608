"""The waves that a heart's beats make: of blood in the skin, and of the head's recoil."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from training.curves import between, harmonics, one_of, wander

_LAGS_S = np.arange(-0.5, 3, 1 / 120)
_TURN = np.arange(64) / 64


@dataclass(frozen=True, eq=False)
class Pulse:
    """`wave` is the blood at each time, with an amplitude of about 1. `beats_s` are its upstrokes."""

    beats_s: FloatArray
    wave: FloatArray


def turns_at(t: FloatArray, beats_s: FloatArray) -> FloatArray:
    return np.interp(t, beats_s, np.arange(len(beats_s)))


def beat_heights(random: Generator, beats_s: FloatArray) -> FloatArray:
    """A heart that has had longer to fill beats harder."""
    filling = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    heights = np.clip(filling / np.median(filling), 0.4, 1.35) ** one_of(random, 0, 0.5, 1, random.uniform(0, 2.2))
    if random.random() < 0.3:
        # An early beat from the ventricle is weak however early it comes.
        heights = np.where(filling < 0.75 * np.roll(filling, -1), random.uniform(0.25, 0.6), 1)
    return np.asarray(heights * random.lognormal(0, one_of(random, 0, 0.05, 0.15), len(beats_s)))


def _summed(t: FloatArray, beats_s: FloatArray, heights: FloatArray, shape: FloatArray) -> FloatArray:
    """One `shape`, given at _LAGS_S, for each beat."""
    latest = np.searchsorted(beats_s, t - _LAGS_S[0]) - 1 - np.arange(6)[:, None]
    since_s = t - beats_s[np.maximum(latest, 0)]
    return np.asarray(
        (np.interp(since_s, _LAGS_S, shape, 0, 0) * heights[np.maximum(latest, 0)] * (latest >= 0)).sum(axis=0)
    )


def ejected(random: Generator, t: FloatArray, beats_s: FloatArray, notched: float = 0.15) -> FloatArray:
    """Each beat has the same course in time: a quick rise, a slow run-off, and a wave that comes back.

    `notched` is the chance of a deep dicrotic notch.
    """
    scale = float(np.median(np.diff(beats_s)) / 0.8) ** random.uniform(0.3, 0.8)
    lags = _LAGS_S / scale
    shape = (1 + np.tanh(lags / random.uniform(0.04, 0.11))) / 2 * np.exp(-lags / between(random, 0.2, 0.9))
    shape += random.uniform(0, 0.3) * np.exp(-(((lags - random.uniform(0.3, 0.46)) / random.uniform(0.07, 0.14)) ** 2))
    if random.random() < notched:
        # Young arteries leave a deep notch, and now and then a second peak as high as the first.
        notch_s = random.uniform(0.19, 0.31)
        shape -= random.uniform(0.15, 0.6) * np.exp(-(((lags - notch_s) / random.uniform(0.06, 0.1)) ** 2))
        shape += one_of(random, 0, random.uniform(0, 0.35)) * np.exp(-(((lags - notch_s - 0.17) / 0.1) ** 2))
    shape *= np.minimum((_LAGS_S[-1] - _LAGS_S), 1) * np.clip(5.5 - _LAGS_S / np.median(np.diff(beats_s)), 0, 2) / 2
    shape = np.interp(_LAGS_S + _LAGS_S[np.diff(shape[lags < 0.15]).argmax()], _LAGS_S, shape)
    return 3.5 * _summed(t, beats_s, beat_heights(random, beats_s), shape)


def _stretched(random: Generator, t: FloatArray, beats_s: FloatArray) -> FloatArray:
    """Each beat is one shape, stretched to its interval. A slow pulse can be strongest at its second harmonic."""
    strong = random.random() < (0.5 if np.median(np.diff(beats_s)) > 0.95 else 0.1)
    second = random.uniform(0.5, 1.15) if strong else random.uniform(0, 0.55)
    sizes = np.array([1, second, second * one_of(random, 0, random.uniform(0, 0.5))])
    shifts = np.array([0, random.normal(0.17, 0.12), random.normal(0.42, 0.15)])
    upstroke = _TURN[np.diff(harmonics(_TURN, sizes, shifts), append=sizes @ np.cos(2 * np.pi * shifts)).argmax()]
    turns = turns_at(t, beats_s)
    heights = np.interp(turns - 0.25, np.arange(len(beats_s)), beat_heights(random, beats_s))
    return heights * harmonics(turns + upstroke + 0.5 / len(_TURN), sizes, shifts)


def made_up(random: Generator, t: FloatArray, beats_s: FloatArray) -> Pulse:
    wave = (ejected if random.random() < 0.5 else _stretched)(random, t, beats_s)
    return Pulse(beats_s, wave - wave.mean())


def blood(random: Generator, t: FloatArray, pulse: Pulse) -> FloatArray:
    """The change of (RGB, time), with a green of about 1 that swells and fades as it does through a codec."""
    colour = np.array([random.uniform(0.12, 0.68), 1, random.uniform(0.4, 0.92)])
    wave = pulse.wave * np.exp(
        one_of(random, 0, 0.2, random.uniform(0, 0.6)) * wander(random, t, between(random, 1, 10))
    )
    if random.random() < 0.5:
        # Breathing sways the blood too. An infant breathes as fast as an athlete's heart beats.
        turns = turns_at(t, pulse.beats_s) / one_of(random, 3, between(random, 2.3, 9), between(random, 3, 9))
        breath = np.sin(2 * np.pi * (turns + one_of(random, 0, 0.15) * wander(random, t, 6) + random.random()))
        wave = wave * (1 + random.uniform(-0.2, 0.2) * breath) + between(random, 0.1, 1.5) * breath
    return np.asarray(-colour[:, None] * wave)


def recoil(random: Generator, t: FloatArray, beats_s: FloatArray) -> FloatArray:
    """The ballistocardiogram in the head's right, down, size and roll, with an amplitude of about 1."""
    sizes = np.array([0.4, 1, 0.25, 0.35]) * random.lognormal(0, 0.6, 4)
    if random.random() < 0.35:
        turns = turns_at(t, beats_s)
        rows = [harmonics(turns, random.lognormal(0, 0.6, 3) * [1, 0.6, 0.2], random.random(3)) for _ in sizes]
    else:
        heights, rows = beat_heights(random, beats_s), []
        for _ in sizes:
            since_s = np.maximum(_LAGS_S - random.normal(-0.13, 0.05), 0)
            ringing = np.sin(2 * np.pi * (since_s * between(random, 1.3, 4.5) + random.random()))
            envelope = np.tanh(since_s / 0.06) * np.exp(-since_s / between(random, 0.12, 0.4))
            rows.append(3 * _summed(t, beats_s, heights, ringing * envelope))
    return np.asarray(sizes[:, None] * rows * np.exp(0.3 * wander(random, t, 3)))
