"""How improbable the semi-Markov model finds the true beats, with the gradient that its backward pass gives."""

from collections.abc import Sequence

import numpy as np
import torch

from engine.datatypes.arrays import FloatArray, IntArray
from engine.pulse.auto.semi_markov import (
    LENGTHS,
    LONGEST,
    RESCALED_EVERY,
    SHORTEST,
    STRIDE,
    Forward,
    at_starts,
    forward,
    interval_scores,
)
from engine.pulse.traces import RATE_HZ

# The log odds of a pulse are this share of the evidence, and they count as much as this many beats.
_EVIDENCE_SHARE, PRESENCE_WEIGHT = 0.5, 5.0


def _backward(
    passed: Forward, weights: FloatArray, transition: FloatArray, pull: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """`pull` times each case's gradient of the evidence, by the interval scores, the log start and the transition."""
    ends, count, cases = passed.ends, passed.count, len(pull)
    by_starts = np.zeros((len(ends), count + 2 * LONGEST, *ends.shape[2:]), np.float32)
    by_scores, by_transition = np.empty_like(weights), np.zeros_like(transition)
    begun, back = at_starts(by_starts), np.ascontiguousarray(transition.transpose(0, 2, 1))
    by_last = (pull / passed.total)[:, None]
    begun[:, count:], by_scores[count:] = by_last * weights[count:], by_last * ends[:, count:].sum(axis=0)
    by_starts[:, LONGEST + count :] = 0
    for first in reversed(range(0, count, SHORTEST)):
        block = slice(first, min(first + SHORTEST, count))
        later, own = (array[:, block].reshape(len(ends), -1, len(LENGTHS)) for array in (by_starts[:, LONGEST:], ends))
        by_ends = (later @ back).reshape(len(ends), -1, cases, len(LENGTHS))
        by_transition += own.transpose(0, 2, 1) @ later
        np.multiply(by_ends, weights[block], out=begun[:, block])
        np.sum(by_ends * ends[:, block], axis=0, out=by_scores[block])
        if first and first % RESCALED_EVERY == 0:
            scale = passed.scales[first // RESCALED_EVERY]
            by_starts[:, first : first + LONGEST] *= np.repeat(1 / scale[:, None], len(LENGTHS), axis=1)
    return by_scores, by_starts[:, :LONGEST].sum(axis=(1, 2)), by_transition


def _by_network(by_scores: FloatArray, steps: int) -> tuple[FloatArray, FloatArray]:
    """The adjoint of `interval_scores`."""
    count = len(by_scores) - LONGEST
    edges = np.zeros((count + 2 * LONGEST, *by_scores.shape[1:]), np.float32)
    at_starts(edges)[:] = by_scores
    edges[LONGEST:] -= by_scores
    for sample in range(1, count + LONGEST - 1):
        edges[sample] += edges[sample - 1]
    covered = edges[: count + LONGEST - 1][-steps * STRIDE :]
    covered[: steps * STRIDE - count] = 0
    by_step = covered.reshape(steps, STRIDE, *covered.shape[1:]).sum(axis=1) / np.float32(RATE_HZ)
    return by_scores[:count].sum(axis=-1).T, by_step.transpose(1, 0, 2)


def path_loss(
    onsets: torch.Tensor,
    per_second: torch.Tensor,
    log_start: torch.Tensor,
    log_transition: torch.Tensor,
    paths: Sequence[IntArray],
) -> tuple[torch.Tensor, FloatArray, FloatArray]:
    """A stand-in that has the loss's gradient; then each case's loss of its path, and of whether it has a pulse.

    A path runs from one beat before the first sample to one after the last. It is empty without a pulse.
    """
    start, transition = (np.exp(value.detach().numpy()) for value in (log_start, log_transition))
    scores = interval_scores(onsets.detach().numpy(), per_second.detach().numpy())
    weights, alive = np.exp(scores), np.array([len(path) > 0 for path in paths])
    passed = forward(weights, start, transition)
    odds = _EVIDENCE_SHARE * passed.evidence
    pull = alive + PRESENCE_WEIGHT * _EVIDENCE_SHARE * (0.5 + 0.5 * np.tanh(odds / 2) - alive)
    by_scores, by_start, by_transition = _backward(passed, weights, transition, pull.astype(np.float32))

    case = np.repeat(np.arange(len(paths)), [max(len(path) - 1, 0) for path in paths])
    end, length = np.concatenate([path[1:] for path in paths]), np.concatenate(list(map(np.diff, paths))) - SHORTEST
    by_scores[end, case, length] -= 1
    is_first = torch.from_numpy(np.diff(case, prepend=-1) > 0)
    priors = torch.where(is_first, log_start[:, length], log_transition[:, np.roll(length, 1), length])
    by_case = torch.zeros(len(start), len(paths)).index_add(1, torch.from_numpy(case), priors)
    prior = by_case.logsumexp(0) * torch.from_numpy(alive)

    gradients = (*_by_network(by_scores, per_second.shape[1]), by_start * start, by_transition * transition)
    values = (onsets, per_second, log_start, log_transition)
    terms = [(value * torch.from_numpy(gradient)).sum() for value, gradient in zip(values, gradients, strict=True)]
    score = np.bincount(case, scores[end, case, length], len(paths)) + prior.detach().numpy()
    surprise = np.logaddexp(0, np.where(alive, -odds, odds))
    return torch.stack(terms).sum() - prior.sum(), alive * (passed.evidence - score), surprise
