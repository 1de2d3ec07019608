"""The fast forward pass and its sampler, against the sum over every path."""

from collections import Counter

import numpy as np
import pytest

from engine.pulse.auto.semi_markov import LENGTHS, SHORTEST, STRIDE, forward, interval_scores, sampled_paths
from engine.pulse.traces import RATE_HZ

USED = (9, 12, 20)


def model(count):
    random, allowed = np.random.default_rng(count), np.isin(LENGTHS, USED)
    onsets, per_second = random.normal(size=count), random.normal(0, 2, (-(-count // STRIDE), len(LENGTHS)))
    start, transition = random.random((2, len(LENGTHS))), random.random((2, len(LENGTHS), len(LENGTHS)))
    return [array.astype(np.float32) for array in (onsets, per_second, start * allowed, transition * allowed)]


def every_path(onsets, per_second, start, transition):
    """The weight of each path, whatever its rhythm."""
    count, per_sample = len(onsets), np.repeat(per_second, STRIDE, axis=0)[-len(onsets) :] / RATE_HZ
    found, growing = {}, [(end - length, end) for length in USED for end in range(length)]
    while growing:
        if (path := growing.pop())[-1] < count:
            growing += [(*path, path[-1] + length) for length in USED]
            continue
        index = np.diff(path) - SHORTEST
        score = sum(per_sample[max(a + 1, 0) : b + 1, n].sum() for a, b, n in zip(path, path[1:], index, strict=False))
        prior = start[:, index[0]] * transition[:, index[:-1], index[1:]].prod(axis=1)
        found[path] = prior.sum() * np.exp(score + onsets[list(path[1:-1])].sum())
    return found


def passed_through(onsets, per_second, start, transition):
    return forward(np.exp(interval_scores(onsets[None], per_second[None])), start, transition)


@pytest.mark.parametrize("count", [30, 46, 47])
def test_the_evidence_is_the_log_weight_of_all_paths(count):
    parts = model(count)
    assert passed_through(*parts).evidence[0] == pytest.approx(np.log(sum(every_path(*parts).values())), abs=1e-3)


def test_paths_are_drawn_as_often_as_they_weigh():
    parts = model(46)
    weights, by_beats = every_path(*parts), Counter()
    for path, weight in weights.items():
        by_beats[len(path)] += weight / sum(weights.values())
    drawn = [tuple(np.unique(path)) for path in sampled_paths(passed_through(*parts), parts[-1], 4000)[0]]
    assert set(drawn) <= set(weights)
    shares = Counter(map(len, drawn))
    assert {beats: shares[beats] / 4000 for beats in by_beats} == pytest.approx(by_beats, abs=0.02)


@pytest.mark.parametrize(("onset", "per_second"), [(7, 4), (-7, -15), (7, -15), (-7, 4)])
def test_the_most_extreme_scores_stay_within_single_precision(onset, per_second):
    even = np.full((2, len(LENGTHS), len(LENGTHS)), 1 / len(LENGTHS), np.float32)
    scores = np.full(900, onset, np.float32), np.full((300, len(LENGTHS)), per_second, np.float32)
    assert np.isfinite(passed_through(*scores, even[:, 0], even).evidence).all()
