"""The rule of evidence, on readings that are made up."""

from dataclasses import replace

import numpy as np
import pytest

from engine.summary.answer import summary_of
from engine.summary.seconds import Second, Seconds
from engine.summary.spot import is_over
from tests.logs import reading


def seconds(hr, rr=None, people=None):
    rows = zip(hr, rr or [None] * len(hr), people or [0] * len(hr), strict=True)
    return [Second.of(reading(t, heart, breath), who, 10) for t, (heart, breath, who) in enumerate(rows, 1)]


@pytest.mark.parametrize("shown", [[68], [68, 68], [68, None, 68, None, 68], [60, 70, 80, 90]])
def test_seconds_that_are_few_or_disagree_give_no_answer(shown):
    rates = [None] * 9 + shown + [None] * 3
    summary = summary_of(seconds(rates, [rate and rate / 4 for rate in rates]))
    assert (summary.hr_bpm, summary.hr_share, summary.rr_bpm, summary.rr_share) == (None, 0, None, 0)
    assert summary.reason == "motion"


def test_three_seconds_that_agree_speak_for_their_windows():
    summary = summary_of(seconds([None] * 12 + [68, 68, 68] + [None] * 5, [None] * 15 + [14, 14, 14, None, None]))
    assert (summary.hr_bpm, summary.hr_share, summary.rr_bpm, summary.rr_share) == (68, 12 / 20, 14, 18 / 20)


def test_a_little_of_a_long_recording_is_no_answer():
    assert summary_of(seconds([None] * 50 + [68] * 6 + [None] * 50)).hr_bpm is None


@pytest.mark.parametrize("between", [[], [None] * 20, [70, 90, 110, 130]])
def test_rates_that_cannot_be_one_hearts_are_not_averaged(between):
    summary = summary_of(seconds([50] * 20 + between + [150] * 30))
    assert (summary.hr_bpm, summary.hr_max_bpm, summary.reason) == (None, None, "conflicting_rates")


def test_a_few_seconds_at_a_harmonic_are_left_out():
    summary = summary_of(seconds([70] * 40 + [140] * 4 + [70] * 16))
    assert (summary.hr_bpm, summary.hr_max_bpm) == (70, 70)


def test_a_heart_that_is_seen_to_speed_up_is_averaged():
    assert summary_of(seconds(np.linspace(50, 150, 200).tolist())).hr_bpm == pytest.approx(100, abs=3)


def test_only_the_person_who_was_longest_in_view_counts():
    people = [0] * 15 + [1] * 25 + [0] * 15 + [2] * 5
    summary = summary_of(seconds([(66, 72, 70)[who] for who in people], [(12, 20, 9)[who] for who in people], people))
    assert (summary.hr_bpm, summary.rr_bpm, summary.hr_share, summary.people) == (66, 12, 0.5, 2)


def test_no_reading_speaks_for_a_pause_in_breathing():
    rows = seconds([70] * 60, [None] * 30 + [15] * 30)
    summary = summary_of([one._replace(rr_status="no_breathing") if one.t <= 24 else one for one in rows])
    assert (summary.rr_bpm, summary.rr_share) == (15, 36 / 60)


def test_a_check_goes_on_until_settled_rates_are_an_answer():
    rows = seconds([None] * 30 + [70] * 20, [15] * 50)
    assert next(count for count in range(50) if is_over(rows[:count])) == 42  # Then 9 + 12 s are half.


@pytest.mark.parametrize(("status", "end"), [("no_chest", 14), ("motion", 14), ("warming_up", None)])
def test_a_check_waits_only_for_a_breathing_rate_that_is_coming(status, end):
    rows = [one._replace(rr_status=status) for one in seconds([None] * 4 + [70] * 26)]
    assert next((count for count in range(30) if is_over(rows[:count])), None) == end


def test_compressed_seconds_come_back_as_they_were():
    rows = [*seconds([None, 70.3] * 400, [14.1, None] * 400), Second.of(replace(reading(3), rmssd_ms=31.7), 4, 20)]
    packed = Seconds()
    for one in rows:
        packed.append(one)
    assert list(packed) == rows
