from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.sources.timeline import steady_times

TRUE = np.arange(100) * 0.04


def times(stamps, jumps=None):
    report = (lambda *_: None) if jumps is None else lambda t, size: jumps.append(size)
    return list(steady_times(((stamp, i) for i, stamp in enumerate(stamps)), 0.04, report, 10, 32))


def changed(index, by):
    stamps = TRUE.copy()
    stamps[index] += by
    return stamps


@pytest.mark.parametrize(
    "stamps",
    [
        TRUE + 5000,
        TRUE - 3,
        np.repeat(TRUE[::2], 2),
        np.repeat(TRUE[::25], 25),
        np.zeros(100),
        [None] * 100,
        [None if i % 7 == 0 else t for i, t in enumerate(TRUE)],
        changed(slice(50, None), 600),
        changed(slice(50, None), -1.9),
        changed(50, 3),
        changed(50, -1000),
    ],
    ids=["late", "negative", "pairs", "seconds", "stuck", "none", "some", "on", "back", "stray on", "stray back"],
)
def test_faulty_stamps_become_the_true_times(stamps):
    assert [t for t, _ in times(stamps)] == pytest.approx(TRUE, abs=1e-6)


def test_uneven_steps_and_short_gaps_are_kept():
    stamps = np.cumsum([0, 0.03, 0.07, 0.2, 0.01, 3, 0.04, 0.9, 0.9, 0.04, 2])
    jumps = []
    assert [t for t, _ in times(stamps, jumps)] == pytest.approx(stamps)
    assert not jumps


def test_a_jump_is_reported_with_its_size():
    jumps = []
    times(changed(slice(50, None), 600), jumps)
    assert jumps == [pytest.approx(600.04)]


def test_a_sound_stamp_does_not_wait_for_the_next():
    stamps = iter([(0.0, "a"), (0.04, "b"), (0.08, "c")])
    timed = steady_times(stamps, 0.04, print, 10, 32)
    assert [next(timed), next(timed), next(stamps)] == [(0, "a"), (0.04, "b"), (0.08, "c")]


@settings(max_examples=300)
@given(st.lists(st.none() | st.floats(-1e15, 1e15) | st.floats(0, 2) | st.floats(0, 0.002), min_size=1, max_size=60))
def test_any_stamps_give_times_from_zero_that_stay_apart_when_rounded(stamps):
    timed = times(stamps)
    assert timed[0] == (0, 0)
    assert all(round(t0, 4) < round(t1, 4) and i0 < i1 for (t0, i0), (t1, i1) in pairwise(timed))
    assert timed[-1][0] <= 11 * len(stamps)
