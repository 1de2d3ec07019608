"""A fingertip on the lens: recognised, read and left again, and what only looks like one."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pytest

from engine import analyze
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from tests.hearts import covered_frames, finger_colours, finger_samples, swinging_beats
from tests.scenes import monitored, samples_in
from tui.hints import advice_for

BEATS_S = swinging_beats(60)
HR_BPM = pytest.approx(60 / 0.85, abs=2)
COLOURS = [(200, 44, 30), (200, 38, 30), (230, -5, -5), (300, 40, 5), (70, 3, 4)]


def filmed(colour_at, seconds):
    return monitored(samples_in(covered_frames(colour_at, 0, seconds), allow="fingertip"))


@pytest.mark.parametrize("colour", COLOURS)
def test_any_phones_fingertip_is_recognised_at_once_and_read_without_an_option(colour):
    readings = filmed(lambda t: finger_colours(t, BEATS_S, colour), 11)
    assert {reading.site for reading in readings} == {"fingertip"}
    assert readings[-1].hr_bpm == HR_BPM


def test_a_fingertip_that_white_balance_has_made_grey_is_recognised_by_its_pulse():
    readings = filmed(lambda t: finger_colours(t, BEATS_S, (60, 80, 50), 0.03), 15)
    assert (readings[1].site, readings[6].site, readings[-1].hr_bpm) == ("face", "fingertip", HR_BPM)


def test_a_face_takes_over_again_and_no_rate_carries_across():
    face = SimulatedSource(Scene(Person(size=0.5, y=0.5, hr_bpm=100), duration_s=24, width=160, height=120))
    frames = chain(
        (frame for frame in face if frame.t < 2),
        covered_frames(lambda t: finger_colours(t, BEATS_S), 2, 12),
        (frame for frame in face if frame.t >= 12),
    )
    readings = monitored(samples_in(frames, allow="fingertip"))
    assert [readings[t - 1].site for t in (1, 4, 11, 13)] == ["face", "fingertip", "fingertip", "face"]
    assert readings[10].hr_bpm == pytest.approx(60 / 0.85, abs=3)
    later = [reading.hr_bpm for reading in readings[12:] if reading.hr_bpm]
    assert later and later == pytest.approx([100] * len(later), abs=5)


@pytest.mark.parametrize(("colour", "status"), [((2, 1, 1), "too_dark"), ((120, 120, 120), "no_face")])
def test_a_lens_cap_and_a_bare_wall_are_no_fingertip(colour, status):
    assert {(one.site, one.status) for one in filmed(lambda _: np.array(colour), 7)} == {("face", status)}


def tremor(t):
    return 1 + 0.01 * np.sin(2 * np.pi * (1.6 * t + 0.3 * np.sin(0.7 * t)))


@pytest.mark.parametrize(
    "change",
    [np.ones_like, lambda t: 1 + 0.01 * np.sin(2 * np.pi * 1.2 * t), lambda t: 1 + 0.02 * (1.1 * t % 1 < 0.5), tremor],
    ids=["red wall", "flickering lamp", "switched lamp", "tremor"],
)
def test_a_covered_lens_without_a_pulse_gives_nothing(change):
    readings = monitored(finger_samples(BEATS_S, 35, strength=0, change=change))
    assert {(one.hr_bpm, one.rr_bpm, one.rmssd_ms) for one in readings} == {(None, None, None)}


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ({"colour": (12, 1, 1), "noise": 0.4}, "More light behind the finger"),
        ({"colour": (400, 300, 0)}, "Less light behind the finger"),
        ({"strength": 0.0001}, "Press less"),
        (
            {"change": lambda t: np.exp(np.random.default_rng(0).normal(0, 0.03, len(t)).cumsum() / 2 - 0.3)},
            "hold still",
        ),
    ],
    ids=["dark", "bright", "pressed", "moving"],
)
def test_each_fault_of_a_fingertip_has_its_own_advice(fault, advice):
    reading = monitored(finger_samples(BEATS_S, 12, **fault))[-1]
    assert advice in advice_for(reading.status, reading.rr_status, Settings(), reading.site).headline.advice


def test_breathing_is_read_from_the_pace_of_a_fingertips_beats():
    assert monitored(finger_samples(BEATS_S, 40))[-1].rr_bpm == pytest.approx(60 / 4.3, abs=1)


def notched(raised):
    """A notch half as deep as the beat is high, and a second peak that is `raised` by a share of that height."""

    def change(t):
        notch, peak = (np.exp(-(((t[:, None] - BEATS_S - lag_s) / 0.09) ** 2)).sum(axis=1) for lag_s in (0.25, 0.42))
        return 1 + 0.012 * (0.5 * notch - raised * peak)

    return monitored(finger_samples(BEATS_S, 40, change=change))[9:]


def test_a_deep_dicrotic_notch_is_no_second_beat():
    assert [one.hr_bpm for one in notched(0)] == pytest.approx([60 / 0.85] * 31, abs=3)


def test_a_second_peak_as_high_as_the_first_doubles_no_rate_and_is_no_breath():
    readings = notched(0.3)
    assert [one.hr_bpm for one in readings if one.hr_bpm and abs(one.hr_bpm - 60 / 0.85) > 3] == []
    assert [one.rr_bpm for one in readings if one.rr_bpm and abs(one.rr_bpm - 60 / 4.3) > 2] == []


@pytest.mark.parametrize("intervals_s", [(0.42, 0.49), (0.9, 0.6)])
def test_beats_that_alternate_are_no_breathing(intervals_s):
    readings = monitored(finger_samples(np.cumsum(np.resize(intervals_s, 120)) - 3, 40))
    assert readings[-1].hr_bpm == pytest.approx(60 / np.mean(intervals_s), abs=3)
    assert {one.rr_bpm for one in readings} == {None}


def test_a_trace_of_a_fingertip_is_recognised(tmp_path):
    t = np.arange(360) / 30
    np.savetxt(
        path := tmp_path / "finger.csv",
        np.column_stack([t, finger_colours(t, BEATS_S)]),
        "%.3f",
        ",",
        header="t,r,g,b",
        comments="",
    )
    reading = list(analyze(path))[-1]
    assert (reading.site, reading.hr_bpm) == ("fingertip", HR_BPM)


def test_jitter_in_the_frames_times_is_not_taken_for_the_hearts():
    random, even = np.random.default_rng(0), np.arange(-3, 40, 0.85)
    samples = [replace(one, t=round(one.t + random.uniform(0, 0.025), 4)) for one in finger_samples(even, 30)]
    assert (monitored(samples)[-1].rmssd_ms or 0) < 6
