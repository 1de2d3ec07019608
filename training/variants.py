"""Few people have been filmed, so each one's samples also stand for others'."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import CAMERA, FACE_REGIONS, HEAD, PATCH_MIXES, Flag, Series
from training.clip import Clip
from training.curves import between, noise, one_of, wander
from training.pulses import beat_heights, turns_at
from training.retiming import resampled
from training.synthetic import BACKGROUND, COLOURS, HEAD_UNITS

_LEVELS, _PLACES = np.r_[: COLOURS.stop, BACKGROUND], np.r_[HEAD, CAMERA, PATCH_MIXES]


def brighten(random: Generator, series: Series, change: FloatArray) -> None:
    """By shares (regions or 1, RGB, time). The patches' mixes pass more or less of its green as their weights move."""
    shares = np.broadcast_to(change, (len(FACE_REGIONS), *change.shape[1:]))[:, [0, 1, 2, 0]]
    series.values[:, COLOURS] *= 1 + shares.reshape(-1, len(series)).T
    gains = random.lognormal(-0.1, 0.2) * random.lognormal([0, 0, -0.15], 0.08)
    gains = gains * np.exp(0.15 * wander(random, series.t, 1))[:, None]
    series.values[:, PATCH_MIXES] += 100 * change[0, 1, :, None] * gains


def _tones(t: FloatArray, beats_s: FloatArray) -> FloatArray:
    angles = 2 * np.pi * np.arange(1, 5) * turns_at(t, beats_s[np.isfinite(beats_s)])[:, None]
    return np.hstack([np.cos(angles), np.sin(angles)])


@cache
def _mean_beat(clip: Clip) -> FloatArray:
    """How much of each of the `_tones` each column holds."""
    changes = np.nan_to_num(np.diff(clip.series.values, axis=0))
    changes = np.clip(changes, *np.percentile(changes, (2, 98), axis=0))
    return np.asarray(np.linalg.lstsq(np.diff(_tones(clip.series.t, clip.beats_s), axis=0), changes, rcond=None)[0])


@cache
def residual(clip: Clip) -> Clip:
    """What a face's samples hold beside its mean beat: real noise, motion and compression."""
    values = clip.series.values - _tones(clip.series.t, clip.beats_s) @ _mean_beat(clip)
    return Clip(clip.kind, clip.person, replace(clip.series, values=values))


def with_mean_beat(random: Generator, series: Series, clip: Clip, beats_s: FloatArray) -> Series:
    """With that of the clip at each of these beats. It swells and fades, as it does through a codec."""
    sizes = np.interp(series.t - 0.1, beats_s, beat_heights(random, beats_s)) * random.lognormal(0, 0.2)
    sizes *= np.exp(random.uniform(0, 0.5) * wander(random, series.t, between(random, 1, 6)))
    return replace(series, values=series.values + sizes[:, None] * _tones(series.t, beats_s) @ _mean_beat(clip))


def _course(series: Series) -> FloatArray:
    """How each column has changed since the first sample, without its steps. Colours are as logarithms."""
    values = series.values.copy()
    values[:, _LEVELS] = np.log(values[:, _LEVELS].clip(min=0) + 1)
    changes = np.nan_to_num(np.diff(values, axis=0, prepend=values[:1]))
    changes[series.flags & (Flag.NEW_FACE | Flag.REDRAWN) > 0] = 0
    return np.asarray(changes.cumsum(axis=0))


def crossed(series: Series, other: Series, shares: tuple[float, float]) -> Series:
    """A weighted sum of the changes of both. A network soon knows by heart the few minutes of real noise."""
    change = (shares[0] - 1) * _course(series) + shares[1] * _course(resampled(other, series.t, series.t))
    values, change = series.values.copy(), change - change.mean(axis=0)
    values[:, _LEVELS] *= np.exp(change[:, _LEVELS].clip(-1.5, 1.5))
    values[:, _PLACES] += change[:, _PLACES]
    return replace(series, values=values)


def varied(random: Generator, series: Series) -> Series:
    """With other recoils, colours and noise."""
    t, values = series.t, series.values
    mean = np.nan_to_num(values[len(values) // 2])
    if random.random() < 0.6:
        mixing = np.diag([one_of(random, 1, -1), 1, one_of(random, 1, 1, -1), one_of(random, 1, -1)])
        mixing = mixing * random.lognormal(0, 0.3, 4) + random.normal(0, 0.2, (4, 4))
        steadied = series.steadied()
        moves = resampled(steadied, t, t + random.normal(0, 0.03)).values[:, HEAD] - mean[HEAD]
        values[:, HEAD] += mean[HEAD] + moves / HEAD_UNITS @ mixing * HEAD_UNITS - steadied.values[:, HEAD]
    if random.random() < 0.5:
        regions = np.log(values[:, COLOURS].clip(min=0).reshape(len(t), -1, 4) + 1)
        level, size = np.log(mean[COLOURS].clip(min=0).reshape(-1, 4) + 1), random.lognormal(0, 0.4)
        changes = (regions - level) * random.lognormal(0, 0.12, 4) * size
        values[:, COLOURS] = np.exp(level + np.clip(changes, -1, 1)).reshape(len(t), -1) - 1
        values[:, PATCH_MIXES] *= size * random.lognormal(0, 0.12, 3)
    if random.random() < 0.4:
        grain = noise(random, t, 3, one_of(random, 0, 0, 1))
        grain = between(random, 5e-5, 6e-4) * (grain + one_of(random, 0, 2) * grain[:1]) / 1.5
        brighten(random, series, grain[None])
        values[:, HEAD] += between(random, 2e-5, 3e-4) * random.normal(size=(len(t), 4)) * HEAD_UNITS
    return series


def with_less(random: Generator, series: Series) -> Series:
    """Half lose their BCG, to noise or with the head's whole track. Some have no patches, as older logs, or no wall."""
    values, chance = series.values.copy(), random.random()
    if chance < 0.32:
        values[:, HEAD] += between(random, 1e-3, 6e-3) * noise(random, series.t, 4, random.uniform(0, 2)).T * HEAD_UNITS
    elif chance < 0.5:
        values[:, HEAD] = np.nan
    for columns, share in ((PATCH_MIXES, 0.2), (BACKGROUND, 0.1)):
        if random.random() < share:
            values[:, columns] = np.nan
    return replace(series, values=values)
