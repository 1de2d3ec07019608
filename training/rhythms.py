"""The times of a random heart's beats: a real heart's at another pace, or from formulas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import BoolArray, FloatArray
from training.curves import between, one_of, wander


@dataclass(frozen=True)
class Population:
    """How often each kind of heart is met.

    Of the steady ones, a share is `interrupted` every 12 s or so, and a share is `unusual`: very slow or very fast.
    """

    shares: Mapping[str, float]
    interrupted: float
    unusual: float


# Uneven hearts are what the beat network has to learn. The confidence expects them only as often as users have them.
HARD = Population({"sinus": 0.44, "swinging": 0.23, "early": 0.16, "bigeminy": 0.07, "fibrillation": 0.1}, 0.6, 0.5)
USERS = Population({"sinus": 0.58, "swinging": 0.25, "early": 0.08, "bigeminy": 0.04, "fibrillation": 0.05}, 0.2, 0.2)
EVEN, INTERRUPTED = Population({"sinus": 1}, 0, 0), Population({"sinus": 1}, 1, 0.1)
_REAL = {"sinus": 0.35, "swinging": 0.3, "early": 0.6, "bigeminy": 0.3, "fibrillation": 0.7}
# Beats reach this far beyond both ends of a span.
MARGIN_S = 3.0

RealHearts = Mapping[str, Sequence[FloatArray]]


def _sinus(random: Generator, t: FloatArray, interval_s: float) -> FloatArray:
    """Intervals as shares of their mean. A young heart swings with the breath, the more the slower both are."""
    breath_s = between(random, 2.5, 13)
    breath = 2 * np.pi * (t / breath_s + random.random() + 0.2 * wander(random, t, 8))
    calm = min(interval_s / 0.7, 1) ** 2 * one_of(random, 0.1, 0.5, 1, 1)
    size = min(random.exponential(0.009 * breath_s), 0.18) * np.exp(0.3 * wander(random, t, 8))
    change = size * (np.sin(breath) + 0.3 * np.sin(2 * breath)) + random.normal(0, random.exponential(0.012), len(t))
    change += random.exponential(0.03) * wander(random, t, between(random, 3, 25))
    change *= calm
    if random.random() < 0.1:
        change += random.normal(0, 0.3) * np.clip((t - random.uniform(t[0], t[-1])) / between(random, 0.2, 15), 0, 1)
    return np.asarray(np.exp(change))


def _interruptions(random: Generator, count: int, interval_s: float) -> FloatArray:
    """Now and then an interval is long, or some are short, and the heart goes on out of step.

    A run that gains a whole beat leaves the pulse in step before and after it, so it is the easiest to overlook.
    """
    change = np.zeros(count)
    for first in np.flatnonzero(random.random(count) < interval_s / 12):
        beats = int(one_of(random, 0, 1, 1, 2, 3, 4, 4, 5, 5, 6))
        if beats > 2:
            change[first : first + beats] += np.log(1 - random.uniform(0.6, 1.15) / (beats + 0.5))
        else:
            change[first : first + max(beats, 1)] += -random.uniform(0.2, 0.6) if beats else random.uniform(0.2, 0.45)
        change[first + beats : first + beats + 1] += one_of(random, 0, random.uniform(0, 0.25))
    return change


def _swinging(random: Generator, t: FloatArray, interval_s: float) -> FloatArray:
    """The vagus nerve lengthens an interval at once, and lets go over several beats."""
    change, size = np.zeros(len(t)), random.uniform(0.08, 0.38)
    for start_s in t[0] - 5 + np.cumsum(between(random, 3, 12) * random.lognormal(0, 0.4, len(t) // 3 + 2)):
        since_s = np.maximum(t - start_s, 0)
        risen = np.minimum(since_s / one_of(random, 0.1, 0.5, 1.2), 1)
        change += size * random.uniform(0.4, 1.5) * risen * np.exp(-((since_s / between(random, 1, 5)) ** 2))
        if random.random() < 0.3:
            change -= size * random.random() * np.exp(-(((t - start_s + 0.8) / random.uniform(0.5, 1.5)) ** 2))
    change += random.normal(0, random.uniform(0.01, 0.05), len(t))
    return np.asarray(np.exp(change - change.mean()) * _sinus(random, t, interval_s) ** 0.5)


def _with_early_beats(random: Generator, shares: FloatArray, early: BoolArray, jitter: float) -> FloatArray:
    coupling, made_up = random.uniform(0.55, 0.85), one_of(random, 1, 1, random.uniform(0.2, 1))
    for index in np.flatnonzero(early[:-1]):
        lost = shares[index] * (1 - coupling + random.normal(0, jitter))
        shares[index : index + 2] += (-lost, made_up * lost)
    return shares


def _early(random: Generator, t: FloatArray, interval_s: float) -> FloatArray:
    early = random.random(len(t)) < between(random, 0.03, 0.25)
    return _with_early_beats(random, _sinus(random, t, interval_s), early, 0.04)


def _bigeminy(random: Generator, t: FloatArray, interval_s: float) -> FloatArray:
    early = (np.arange(len(t)) + random.integers(6)) % one_of(random, 2, 2, 2, 3) == 0
    early &= wander(random, t, 10) > one_of(random, -9, -9, -0.5)
    return _with_early_beats(random, _sinus(random, t, interval_s), early, one_of(random, 0, 0.01, 0.03))


def _fibrillation(random: Generator, t: FloatArray, interval_s: float) -> FloatArray:
    shape = random.uniform(2, 8)
    return np.asarray(1 + random.uniform(0.1, 0.28) * (random.gamma(shape, size=len(t)) - shape) / np.sqrt(shape))


_FORMULAS: dict[str, Callable[[Generator, FloatArray, float], FloatArray]] = {
    "sinus": _sinus,
    "swinging": _swinging,
    "early": _early,
    "bigeminy": _bigeminy,
    "fibrillation": _fibrillation,
}


def _rate_bpm(random: Generator, kind: str, unusual: float) -> float:
    if kind != "sinus":
        return between(random, 52, 135) if random.random() < 0.92 else between(random, 38, 160)
    least, most = ((29, 55), (120, 215), (25, 245))[random.integers(3)] if random.random() < unusual else (50, 130)
    return between(random, least, most)


def stretch_of(random: Generator, beats_s: FloatArray, span_s: float) -> FloatArray | None:
    """A random stretch of these beats, with times from before 0 to after `span_s`. None if they are too few."""
    room_s = beats_s[-2] - beats_s[1] - span_s
    if room_s <= 0:
        return None
    shifted = beats_s - beats_s[1] - random.uniform(0, room_s)
    return np.asarray(shifted[(shifted > -MARGIN_S) & (shifted < span_s + MARGIN_S)])


def rhythm(random: Generator, span_s: float, real: RealHearts, population: Population) -> FloatArray:
    """Beat times from before 0 to after `span_s`."""
    kind = str(random.choice(list(population.shares), p=list(population.shares.values())))
    interval_s = 60 / _rate_bpm(random, kind, population.unusual)
    if real.get(kind) and random.random() < _REAL[kind]:
        beats_s = real[kind][random.integers(len(real[kind]))]
        pace = interval_s / np.diff(beats_s).mean()
        pace = pace if kind == "sinus" and pace > 0.7 else between(random, 0.8, 1.25)
        if (stretch := stretch_of(random, beats_s * pace, span_s)) is not None:
            return stretch
    t = np.arange(0, 2 * (span_s + 2 * MARGIN_S), interval_s)
    shares = _FORMULAS[kind](random, t, interval_s)
    if kind != "fibrillation" and random.random() < population.interrupted:
        shares *= np.exp(_interruptions(random, len(t), interval_s))
    beats_s = np.cumsum(np.clip(interval_s * shares, 0.245, 2.55))
    beats_s -= beats_s[0] + MARGIN_S + random.random() * interval_s
    return beats_s[beats_s < span_s + MARGIN_S]
