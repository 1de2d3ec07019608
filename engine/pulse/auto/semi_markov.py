"""A semi-Markov model of the beats: its state is the interval that has just ended, and the kind of rhythm.

A path is a sequence of beats. Its score is the sum of the network's scores along it, and of the log chance of each
interval given the one before. Time is in samples. Arrays end on axes of time, cases and lengths.
Only training has several cases.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from engine.datatypes.arrays import FloatArray, IntArray
from engine.pulse.traces import RATE_HZ

# The network scores the intervals once in so many samples.
STRIDE = 3
# From 257 to 23 bpm: wider than any band, so that a heart outside the band is known to be.
SHORTEST, LONGEST = 7, 78
LENGTHS = np.arange(SHORTEST, LONGEST + 1)
RESCALED_EVERY = 5 * SHORTEST
_FLOOR = np.float32(1e-24)
_MOST_BEATS = 300
_SUMMING = np.triu(np.ones((len(LENGTHS),) * 2, np.float32))


def at_starts(values: FloatArray) -> FloatArray:
    """A view of values from time -LONGEST on that holds, at the end of each interval, the value at its start."""
    *outer, by_time, by_case, by_length = values.strides
    shape = (*values.shape[:-3], values.shape[-3] - LONGEST, *values.shape[-2:])
    return as_strided(values[..., LONGEST - SHORTEST :, :, :], shape, (*outer, by_time, by_case, by_length - by_time))


def interval_scores(onsets: FloatArray, per_second: FloatArray) -> FloatArray:
    """From the network's scores to that of each interval by its end, (count + LONGEST, cases, lengths)."""
    cases, count = onsets.shape
    by_step = per_second.transpose(1, 0, 2) / np.float32(RATE_HZ)
    spare = len(by_step) * STRIDE - count
    sums = np.empty((spare + count + 2 * LONGEST, cases, len(LENGTHS)), np.float32)
    within = sums[LONGEST:-LONGEST].reshape(len(by_step), STRIDE, cases, -1)
    np.multiply(np.cumsum(by_step, axis=0), STRIDE, out=within[:, -1])
    for sample in reversed(range(STRIDE - 1)):
        np.subtract(within[:, sample + 1], by_step, out=within[:, sample])
    sums = sums[spare:]
    sums[:LONGEST], sums[-LONGEST:] = spare * by_step[0], sums[-LONGEST - 1]
    scores = sums[LONGEST:] - at_starts(sums)
    scores[:count] += onsets.T[..., None]
    return np.asarray(scores)


@dataclass(frozen=True, eq=False)
class Forward:
    """`ends` is the summed weight of the paths up to each interval, (rhythms, count + LONGEST, cases, lengths).

    From every RESCALED_EVERY samples on, it has been divided by one more row of `scales`.
    """

    ends: FloatArray
    scales: FloatArray

    @property
    def count(self) -> int:
        return int(self.ends.shape[1]) - LONGEST

    @property
    def total(self) -> FloatArray:
        return np.asarray(self.ends[:, self.count :].sum(axis=(0, 1)).sum(axis=-1))

    @property
    def evidence(self) -> FloatArray:
        """The logarithm of the weight of all paths. A skin without a pulse has a weight of 1."""
        return np.asarray(np.log(self.total) + np.log(self.scales).sum(axis=0))

    def evidence_so_far(self) -> FloatArray:
        """Of the first case, about what `evidence` was every RESCALED_EVERY samples, and at the end."""
        return np.append(np.log(self.scales[:, 0]).cumsum(), self.evidence[0]).astype(float)


def forward(weights: FloatArray, start: FloatArray, transition: FloatArray) -> Forward:
    """`weights` is exp(interval_scores), `start` (rhythms, lengths), and `transition` (rhythms, previous, next)."""
    count, cases, rhythms = len(weights) - LONGEST, weights.shape[1], len(start)
    starts = np.empty((rhythms, count + 2 * LONGEST, *weights.shape[1:]), np.float32)
    starts[:, :LONGEST], starts[:, -LONGEST:] = start[:, None, None], 0
    ends = np.empty((rhythms, *weights.shape), np.float32)
    begun, scales = at_starts(starts), [np.ones(cases, np.float32)]
    # For one case, BLAS is twice as fast with each row as a vector: it copies a matrix before it multiplies.
    rows = (rhythms, -1, 1, len(LENGTHS)) if cases == 1 else (rhythms, 1, -1, len(LENGTHS))
    transition = transition[:, None]
    # No interval is shorter than a block, so those that end in one began before it.
    for first in range(0, count, SHORTEST):
        if first and first % RESCALED_EVERY == 0:
            pending = starts[:, first : first + LONGEST]
            scales.append(pending[:, -RESCALED_EVERY:].max(axis=(0, 1, 3)))
            pending *= 1 / scales[-1][:, None]
            pending += _FLOOR
        last = min(first + SHORTEST, count)
        block = np.multiply(begun[:, first:last], weights[first:last], out=ends[:, first:last])
        np.matmul(block.reshape(rows), transition, out=starts[:, first + LONGEST : last + LONGEST].reshape(rows))
    np.multiply(begun[:, count:], weights[count:], out=ends[:, count:])
    return Forward(ends, np.array(scales))


@cache
def _draws(steps: int, number: int) -> FloatArray:
    """A Latin hypercube: at each step the draws cover 0 to 1 evenly."""
    evenly = ((np.arange(number) + 0.5) / number).astype(np.float32)
    return np.random.default_rng(0).permuted(np.tile(evenly, (steps, 1)), axis=1)[..., None]


def sampled_paths(passed: Forward, transition: FloatArray, number: int) -> tuple[IntArray, IntArray]:
    """Draws paths of the first case from the posterior: their beats (paths, beats), and their rhythms.

    Each runs from a beat before the first sample, repeated to fill its row, to one after the last. The same signals
    always give the same paths.
    """
    count, ends = passed.count, passed.ends[:, :, 0]
    first_draw, *draws = _draws(_MOST_BEATS, number)[: count // SHORTEST + 3]
    last = np.cumsum(ends[:, count:], dtype=float)
    rhythms, beat, length = np.unravel_index(np.searchsorted(last, first_draw[:, 0] * last[-1]), ends[:, count:].shape)
    by_end, by_next = ends.reshape(-1, len(LENGTHS)), transition.transpose(0, 2, 1).reshape(-1, len(LENGTHS))
    beats, ends_at, next_at = [beat + count], rhythms * ends.shape[1], rhythms * len(LENGTHS)
    for draw in draws:
        beats.append(beats[-1] - (beats[-1] >= 0) * (length + SHORTEST))
        if beats[-1][0] < 0 and beats[-1].max() < 0:
            break
        chances = by_end.take(ends_at + beats[-1], axis=0)
        chances *= by_next.take(next_at + length, axis=0)
        chances = chances.dot(_SUMMING)
        length = (chances >= draw * chances[:, -1:]).argmax(axis=1)
    return np.array(beats[::-1]).T, rhythms
