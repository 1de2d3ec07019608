"""Random traces of a covered lens: a fingertip with a pulse; or a wall, a lamp or a trembling finger without one."""

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import COLUMNS, Flag, Series
from engine.dsp import smoothed, standardised
from training.curves import between, bursts, harmonics, noise, one_of, wander
from training.pulses import ejected, turns_at

# Mean levels before clipping, as phones give them.
_COLOURS = np.array([[230, 0, 0], [200, 40, 25], [290, 45, 5], [215, 20, 60], [50, 55, 42], [70, 3, 4]], float)


def seen(random: Generator, t: FloatArray, wave: FloatArray, snr_db: float) -> Series:
    """`wave` darkens each channel by its own share, beside noise, drift, shifts of the finger and steps of exposure."""
    level = (_COLOURS[random.integers(len(_COLOURS))] * random.lognormal(0, 0.1, 3))[:, None]
    amplitude = between(random, 6e-4, 3e-2)
    gains = random.lognormal([0, one_of(random, 0, 1), 0], one_of(random, 0, 0.5))[:, None]
    floor = amplitude / 10 ** (snr_db / 20)
    rest = floor * noise(random, t, 1, random.uniform(0, 3)) * bursts(random, t) * one_of(random, 0, 1, 1)
    rest += amplitude * one_of(random, 0, between(random, 0.2, 6)) * wander(random, t, between(random, 2, 12))
    for _ in range(random.poisson(one_of(random, 0, 0, 0.06) * t[-1])):
        since_s = t - random.uniform(0, t[-1])
        rest += random.normal(0, 5 * amplitude) * np.tanh(since_s / between(random, 0.01, 0.5))
    grain = floor * between(random, 0.1, 1) * random.normal(size=(3, len(t)))
    colours = np.clip(level * np.exp(np.clip(gains * (rest - amplitude * wave) + grain, -1, 1)), 0, 255)
    values = np.full((len(t), len(COLUMNS)), np.nan)
    values[:, :4] = colours[[0, 1, 2, 0]].T.round(2)
    return Series(t, np.full(len(t), Flag.FINGERTIP), values)


def with_pulse(random: Generator, t: FloatArray, beats_s: FloatArray) -> Series:
    if random.random() < 0.75:
        wave = ejected(random, t, beats_s, notched=0.5)
    else:
        second = random.uniform(0.2, 0.6)
        shifts = np.array([-0.25, random.normal(-0.25, 0.07), -0.25])
        sizes = np.array([1, second, one_of(random, 0, second**2)])
        wave = harmonics(turns_at(t, beats_s), sizes, shifts)
    breath = np.sin(2 * np.pi * (t / between(random, 2, 10) + random.random()))
    wave = standardised(wave) * (1 + random.uniform(0, 0.2) * breath) + random.uniform(0, 0.8) * breath
    return seen(random, t, wave, random.uniform(0, 35) if random.random() < 0.8 else 55)


def without_pulse(random: Generator, t: FloatArray) -> Series:
    hz = between(random, 0.45, 4) if random.random() < 0.8 else between(random, 4, 12)
    turns = t * hz + random.random()
    kind = one_of(random, 0, 1, 1, 1, 2, 2, 3, 3, 3, 4)
    if kind == 0:  # A wall.
        wave = np.zeros(len(t))
    elif kind == 1:  # A lamp, and what a sensor's curve makes of it.
        wave = np.sin(2 * np.pi * (turns + one_of(random, 0, 0, 0.2) * wander(random, t, 4)))
        wave += one_of(random, 0, random.normal(0, 0.3)) * wave**2
    elif kind == 2:  # A lamp that is switched.
        wave = smoothed(1.0 * (turns % 1 < one_of(random, 0.5, random.uniform(0.1, 0.9))), one_of(random, 1, 4))
    elif kind == 3:  # A tremor.
        every_s = between(random, 1, 8) / hz
        wave = np.sin(2 * np.pi * (turns + between(random, 0.03, 0.6) * wander(random, t, every_s)))
        wave *= np.exp(one_of(random, 0, 0.3, 0.6) * wander(random, t, every_s))
    else:  # Key frames.
        wave = one_of(random, 1, -1) * (t / one_of(random, 0.5, 1, 2, 1 / hz) % 1)
    return seen(random, t, standardised(wave), random.uniform(0, 40) if random.random() < 0.8 else 55)
