"""Counts beats along a ridge, from the skin's wave and the head's rocking together.

Where a wave fades, its phase may slip a whole beat either way, which is 6 bpm in 10 s. So the phase is not read off
the wave. Its lead over the ridge is the state of a hidden Markov model, and the count is the mean over all its paths.
"""

from dataclasses import dataclass

import numpy as np

from engine.dsp import moving_mean, phasors, smoothed
from engine.model.arrays import ComplexArray, FloatArray
from engine.pulse.traces import RATE_HZ

_BLOCK = 12
BLOCK_S = _BLOCK / RATE_HZ
# The harmonics that are followed: two of the wave, and three of the head, whose jolt is sharper.
_ROWS, _NUMBERS = [0, 0, 1, 1, 1], np.array([1, 2, 1, 2, 3])[:, None]
_LEADS = np.arange(24) / 24
_TURNED = np.exp(2j * np.pi * _NUMBERS * _LEADS)
# How far the lead may move from one block to the next, in turns: a heart swings further than the ridge follows.
_WALK = 0.12
_MOVES = (_LEADS - _LEADS[:, None] + 0.5) % 1 - 0.5
_TRANSITION = np.exp(-((_MOVES / _WALK) ** 2) / 2)
_TRANSITION /= _TRANSITION.sum(axis=1, keepdims=True)
# Blocks overlap, so each tells only this share of what it seems to.
_FRESH = 0.5
_GUESS_BLOCKS = 7


@dataclass(frozen=True, eq=False)
class Count:
    """`beats` is the number so far at each sample. `firmness` is how well the phase is known in each block, 0 to 1.

    `strengths` is the power in step with the beats over the noise beside it, for each harmonic that is followed.
    """

    beats: FloatArray
    firmness: FloatArray
    strengths: FloatArray


def _likelihood(blocks: ComplexArray, in_step: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """Of each lead in each block, if the harmonics have the amplitudes that they show along `in_step`."""
    amplitudes = (blocks * in_step.conj()).sum(axis=1) / (np.abs(in_step).sum(axis=1) + 1e-12)
    power, total = np.abs(amplitudes) ** 2, (np.abs(blocks) ** 2).mean(axis=1)
    strengths = power / (np.maximum(total - power, 0.15 * total) + 1e-12)
    # An amplitude that noise alone could give is not believed.
    believed = strengths / (strengths + 4 / blocks.shape[1]) * strengths / (power + 1e-12)
    exponent = 2 * _FRESH * ((blocks.T * amplitudes.conj() * believed) @ _TURNED.conj()).real
    return np.exp(exponent - exponent.mean(axis=1, keepdims=True)), strengths


def _messages(likelihood: FloatArray) -> tuple[FloatArray, FloatArray]:
    """What the earlier blocks say of each block's lead, and what the later ones say."""
    both = np.stack([likelihood, likelihood[::-1]], axis=1)
    both /= both.max(axis=-1, keepdims=True)
    priors = np.ones_like(both)
    for step in range(len(both) - 1):
        np.dot(priors[step] * both[step], _TRANSITION, out=priors[step + 1])
    priors /= priors.sum(axis=-1, keepdims=True) + 1e-300
    return priors[:, 0], priors[::-1, 1]


def count_beats(wave: FloatArray, head: FloatArray, turns: FloatArray) -> Count:
    """`turns` is the ridge's own count at each sample. Bursts must have been turned down in both signals."""
    at = np.arange(len(turns) - 1 - _BLOCK // 4, -1, -_BLOCK)[::-1]
    slowed = np.stack([wave, head])[_ROWS] * phasors(turns * _NUMBERS)
    blocks = moving_mean(moving_mean(slowed, 1.5 * _BLOCK), _BLOCK)[:, at]

    # The first guess at the lead is that of the fundamental that holds its phase better.
    steady = smoothed(blocks[[0, 2]], _GUESS_BLOCKS)
    guess = steady[np.argmax(np.abs(steady).sum(axis=1) / (np.abs(blocks[[0, 2]]).sum(axis=1) + 1e-12))]
    in_step = (guess / (np.abs(guess) + 1e-12)) ** _NUMBERS
    for _ in range(2):
        likelihood, strengths = _likelihood(blocks, in_step)
        before, after = _messages(likelihood)
        # Without a block's own say, which would make noise seem in step with itself.
        others = before * after
        in_step = _TURNED @ others.T / (others.sum(axis=1) + 1e-300)

    start, end = (before * likelihood)[:-1], (likelihood * after)[1:]
    moves = (start @ (_TRANSITION * _MOVES) * end).sum(axis=1) / ((start @ _TRANSITION * end).sum(axis=1) + 1e-300)
    lead = np.interp(np.arange(len(turns)), at, np.cumsum([0, *moves]))
    return Count(turns + lead, np.abs(in_step[0]), strengths)
