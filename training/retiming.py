"""Gives real samples the rhythm of another heart: each of their beats is stretched to last as that heart's did."""

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import Flag, Series

_EVENTS = Flag.NEW_FACE | Flag.REDRAWN


def resampled(series: Series, t: FloatArray, then_s: FloatArray) -> Series:
    """The samples at times `t`, which show what `series` did at the rising times `then_s`."""
    place = np.interp(then_s, series.t, np.arange(len(series)))
    before = np.minimum(place.astype(int), len(series) - 2)
    values = series.values[before] + np.diff(series.values, axis=0)[before] * (place - before)[:, None]
    # A step in the levels is now spread over every sample that touches it.
    steps = np.cumsum(series.flags & _EVENTS > 0)
    stepped = steps[np.ceil(place).astype(int)] > steps[np.append(before[0], before[:-1])]
    return Series(t, series.flags[before] & ~_EVENTS | stepped * Flag.REDRAWN, values)


def retimed(
    random: Generator, series: Series, own_s: FloatArray, beats_s: FloatArray, t: FloatArray
) -> tuple[Series, FloatArray] | None:
    """A random run of the beats `own_s`, played to `beats_s`; and its upstrokes. None if they are too few."""
    own_s = own_s[(own_s >= series.t[0]) & (own_s <= series.t[-1])]
    beats_s = beats_s[max(np.searchsorted(beats_s, t[0]) - 2, 0) : np.searchsorted(beats_s, t[-1]) + 2]
    if (spare := len(own_s) - len(beats_s) - 1) < 0:
        return None
    own_s = own_s[random.integers(spare + 1) :][: len(beats_s) + 1]
    # The pace changes anywhere from the upstroke to the crest.
    knots_s = own_s[:-1] + random.uniform(0, 0.35) * np.diff(own_s)
    return resampled(series, t, np.interp(t, beats_s, knots_s)), np.interp(own_s[1:-1], knots_s, beats_s)
