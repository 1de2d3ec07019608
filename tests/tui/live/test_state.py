from dataclasses import replace

import numpy as np
import pytest

from engine.datatypes.overlay import Box
from engine.datatypes.reading import Detail, Quality, Spectrum
from engine.live.events import Conditions, DetailEvent, ReadingEvent
from engine.settings import CHOICES, PRESETS, Settings
from tests.logs import CAMERA, reading
from tui.choices import cycled, name_of
from tui.live.placing import Draft
from tui.live.state import LiveState


def state_after(readings):
    state = LiveState(Conditions(CAMERA))
    for each in readings:
        state.take(ReadingEvent(each), 0)
        state.take(DetailEvent(Detail(each, Spectrum(), Quality(), 1, 1)), 0)
    return state


def test_mean_least_and_most_are_of_the_shown_rates_of_the_last_30_s():
    state = state_after([reading(1, 200), *(reading(t, None if t == 20 else 60 + t) for t in range(2, 32))])
    assert state.rate("heart", None).recent == pytest.approx(((sum(range(62, 92)) - 80) / 29, 62, 91))


def test_those_figures_begin_again_after_the_face_was_gone():
    state = state_after([reading(1, 120), replace(reading(2, None), status="no_face"), reading(3, 60), reading(4, 62)])
    assert state.rate("heart", None).recent == (61, 60, 62)


def test_a_guess_reaches_no_pane():
    state = state_after([reading(1), replace(reading(2, None, None), rr_status="no_breathing", rmssd_ms=9, sdnn_ms=9)])
    for rate in (state.rate("heart", None), state.rate("breath", None)):
        assert (rate.bpm, rate.recent, rate.variability_ms) == (None, None, None) and np.isnan(rate.history[-1])
    assert state.hint("breath").state == "No breathing motion is seen"


def test_a_range_is_shown_in_place_of_a_rate_and_enters_no_mean():
    ranged = replace(reading(2, None), status="weak_signal", hr_low_bpm=100, hr_high_bpm=112)
    state = state_after([reading(1, 60), ranged])
    assert (state.rate("heart", None).range_bpm, state.hint("heart").state) == ((100, 112), "Pulse found, count unsure")
    rate = state_after([reading(1, 60), ranged, replace(reading(3, 62), hr_low_bpm=60, hr_high_bpm=64)]).rate(
        "heart", None
    )
    assert (rate.range_bpm, rate.recent) == (None, (61, 60, 62))


def test_breathing_that_is_not_seen_has_no_confidence():
    state = state_after([replace(reading(1, None, None), rr_status="no_breathing", rr_confidence=1.0)])
    assert state.rate("breath", None).confidence == 0


@pytest.mark.parametrize(
    ("faceless_s", "rr_bpm", "face_s", "alone"),
    [(9, 15, 0, False), (10, 15, 0, True), (10, None, 0, False), (10, 15, 1, True), (10, 15, 2, False)],
)
def test_breathing_is_alone_after_10_s_without_a_face_and_until_one_is_back(faceless_s, rr_bpm, face_s, alone):
    faceless = [replace(reading(t, None, rr_bpm), status="no_face") for t in range(2, 2 + faceless_s)]
    state = state_after([reading(1), *faceless, *(reading(20 + t) for t in range(face_s))])
    assert state.breathing_only == alone


def test_the_histories_stop_growing():
    state = state_after(map(reading, range(1, 3601)))
    assert (len(state.measured), len(state.spectra), state.trend_span()) == (600, 60, (3000, 3600))


def values_of_a_round(settings, choice):
    seen = []
    while (value := name_of(settings, choice)) not in seen:
        seen.append(value)
        settings = cycled(settings, choice)
    return set(seen)


def test_the_box_region_comes_round_only_once_a_box_is_placed():
    assert values_of_a_round(Settings(), "roi") == set(CHOICES["roi"]) - {"box"}
    assert values_of_a_round(Settings(skin_box=Box(0, 0, 1, 1)), "roi") == set(CHOICES["roi"])


@pytest.mark.parametrize("settings", [Settings(), Settings(roi="box", skin_box=Box(0, 0, 1, 1))])
def test_every_preset_comes_round(settings):
    assert values_of_a_round(settings, "preset") == set(PRESETS)


def test_a_box_cannot_be_pushed_out_of_the_picture_or_to_nothing():
    draft = Draft("skin", Box(0.4, 0.4, 0.2, 0.2))
    assert draft.nudged(99, -99, 0, 0).box == Box(0.8, 0, 0.2, 0.2)
    assert draft.nudged(0, 0, 99, -99).box == Box(0, 0.4, 1, 0.025)
