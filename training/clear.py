"""Rhythms far above the noise and as steady as a clock. Only their colour or shape tells a pulse from a lamp."""

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import COLUMNS, FACE_REGIONS, HEAD, Flag, Series
from engine.pulse.classic.methods import BLOOD
from training.curves import between, harmonics, one_of, wander
from training.pulses import ejected, turns_at


def steady_beats_s(random: Generator, span_s: float) -> FloatArray:
    """Some alternate between two lengths, and some step to another rate."""
    near_comb = 56.25 * one_of(random, 1, 1, 2) + one_of(random, -1, 1) * random.uniform(0.6, 5)
    rate_bpm = one_of(random, near_comb, between(random, 30, 45), *(between(random, 45, 200) for _ in range(4)))
    if random.random() < 0.3:  # A slow pulse has few beats to be known by.
        rate_bpm = between(random, 30, 45)
    if random.random() < 0.25:  # As a pacemaker is set.
        rate_bpm = 6 * round(rate_bpm / 6) if random.random() < 0.6 else 10 * round(rate_bpm / 10)
    count = int(2 * (span_s + 12) * rate_bpm / 60)
    shares = 1.0 + one_of(random, 0, 0, 0.01, 0.03) * random.normal(size=count)
    if 60 < rate_bpm < 140 and random.random() < 0.15:
        shares += random.uniform(0.04, 0.22) * (-1) ** np.arange(count)
    elif 55 < rate_bpm < 130 and random.random() < 0.2:
        shares[int(random.uniform(5, 5 + span_s) * rate_bpm / 60) :] *= between(random, 0.6, 1.6)
    return np.asarray(np.cumsum(shares * 60 / rate_bpm) - 5 - random.random())


def _series(random: Generator, t: FloatArray, colours: FloatArray, regions: int, flags: Flag) -> Series:
    values = np.full((len(t), len(COLUMNS)), np.nan)
    noisy = colours + between(random, 0.003, 0.5) * random.normal(size=(regions, *colours.shape))
    values[:, : 4 * regions] = noisy.clip(0, 255)[:, [0, 1, 2, 0]].reshape(-1, len(t)).T.round(2)
    return Series(t, np.full(len(t), flags), values)


def on_skin(random: Generator, t: FloatArray, beats_s: FloatArray, is_blood: bool, alone: bool = False) -> Series:
    """Without a background. Unless the rhythm is `alone`, some are under a white lamp's flicker."""
    sizes = np.array([1, one_of(random, 0, 0.25, random.uniform(0, 0.5))])
    shifts = np.array([-0.25, one_of(random, -0.25, 0, 0.25, random.random())])
    wave = harmonics(turns_at(t, beats_s), sizes, shifts) if random.random() < 0.55 else ejected(random, t, beats_s)
    blood = np.array([random.uniform(0.25, 0.6), 1, random.uniform(0.5, 0.85)]) if random.random() < 0.8 else BLOOD
    lamp = np.array([one_of(random, 1, 1, random.uniform(0.9, 2.2), -0.8), 1, one_of(random, 1, 1, random.normal())])
    change = -between(random, 4e-4, 8e-3) * (blood if is_blood else lamp)[:, None] * (wave - wave.mean())
    if not alone and random.random() < 0.25:
        pedalling_hz = 0.5 / np.diff(beats_s).mean()
        lamp_hz = pedalling_hz if is_blood and random.random() < 0.2 else between(random, 0.6, 3)
        change += between(random, 2e-3, 2e-2) * np.sin(2 * np.pi * t * lamp_hz)
    level = between(random, 90, 230) * np.array([[1], [0.73], [0.61]])
    series = _series(random, t, level * (1 + change), int(one_of(random, 1, len(FACE_REGIONS))), Flag.NONE)
    if random.random() < 0.25:
        sway_px = one_of(random, 0, 0.3, 1) * np.array(
            [wander(random, t, between(random, 0.3, 3)), *np.zeros((3, len(t)))]
        )
        series.values[:, HEAD] = sway_px.T + random.normal([320, 200, 120, 0], one_of(random, 0, 0.01), (len(t), 4))
    return series


def in_fingertip(random: Generator, t: FloatArray, beats_s: FloatArray) -> Series:
    sizes, shifts = np.array([1, random.uniform(0.3, 0.55)]), np.array([-0.25, random.normal(-0.28, 0.06)])
    wave = harmonics(turns_at(t, beats_s), sizes, shifts) if random.random() < 0.5 else ejected(random, t, beats_s)
    level = np.array([[between(random, 70, 240)], [one_of(random, 0, 3, 35)], [one_of(random, 0, 3, 20)]])
    return _series(random, t, level * (1 - between(random, 3e-3, 3e-2) * (wave - wave.mean())), 1, Flag.FINGERTIP)
