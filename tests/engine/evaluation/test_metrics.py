import math
from dataclasses import astuple

import pytest

from engine.evaluation.bland_altman import bland_altman
from engine.evaluation.metrics import Second, score

SECONDS = [Second(60, 62, 62), Second(80, 74, 74), Second(100, 86, None), Second(120, None, None)]


def test_figures_follow_their_formulas_and_a_missing_guess_costs_30():
    mape = (2 / 60 + 6 / 80 + 14 / 100 + 30 / 120) / 4
    expected = (4, 13, math.sqrt((4 + 36 + 196 + 900) / 4), mape, 1, 0.5, 4, 0.5, 0.25, 0.25, 0)
    assert astuple(score(SECONDS, tolerance_bpm=5)) == pytest.approx(expected)


def test_a_rate_is_wild_only_if_it_was_shown():
    result = score([Second(60, 71, 71), Second(60, 70, 70), Second(60, 120, None), Second(60, 65, 65)], tolerance_bpm=5)
    assert (result.right, result.wrong, result.wild) == (0.25, 0.5, 1)


def test_figures_without_a_basis_are_none():
    result = score([Second(60, 61, None), Second(60, 63, None)], tolerance_bpm=5)
    assert (result.r, result.shown_mae, result.within) == (None, None, None)


def test_the_plot_draws_bias_and_limits_of_the_shown_rates():
    (axes,) = bland_altman(SECONDS, "title", "bpm").axes
    spread = 1.96 * math.sqrt(32)
    assert sorted(line.get_ydata()[0] for line in axes.lines) == pytest.approx([-2 - spread, -2, -2 + spread])
    assert [dots.get_offsets().tolist() for dots in axes.collections] == [[[93, -14]], [[61, 2], [77, -6]]]
