from dataclasses import replace

import numpy as np
import pytest

from engine.datatypes.pace import Pace
from engine.datatypes.reading import Detail, Quality, Spectrum
from engine.live.guide import Guide
from engine.monitor.monitor import Monitor
from engine.simulator.scene import PACED_DEMO
from tests.hearts import finger_samples
from tests.logs import reading
from tests.scenes import samples_of


def guided(duration_s=62, **person):
    scene = replace(PACED_DEMO, person=replace(PACED_DEMO.person, **person), width=320, height=240, fps=15)
    monitor, guide = Monitor(), Guide(0, Pace(), duration_s - 18)
    for sample in samples_of(replace(scene, duration_s=duration_s)):
        if monitor.push(sample):
            guide.take(monitor.detail())
            guide.take_breath(monitor.waves().breath, either_way_up=False)
    return guide, guide.outcome(duration_s)


@pytest.mark.parametrize(("hr_bpm", "swing_bpm"), [(60, 6), (75, 18)])
def test_the_hearts_swing_is_recovered_to_within_a_quarter(hr_bpm, swing_bpm):
    _, outcome = guided(hr_bpm=hr_bpm, heart_swing_bpm=swing_bpm)
    assert outcome.swing_bpm == pytest.approx(swing_bpm, rel=0.25)
    assert outcome.followed == outcome.measured >= 2
    assert (outcome.before_bpm, outcome.after_bpm) == pytest.approx((hr_bpm, hr_bpm), abs=5)


def test_somebody_who_ignores_the_pacer_has_not_followed_it():
    _, outcome = guided(50, rr_bpm=15)
    assert (outcome.followed, outcome.measured >= 2, outcome.swing_bpm) == (0, True, None)


def test_nothing_is_drawn_or_claimed_of_a_photograph():
    guide, outcome = guided(30, hr_bpm=0, rr_bpm=0, heart_swing_bpm=0)
    assert (len(guide.breath.t), len(guide.beat_rates()[0]), outcome.measured, outcome.after_bpm) == (0, 0, 0, None)


@pytest.mark.parametrize("opened_s", [0.0, 3.7, 14.2])
def test_the_pacer_begins_with_empty_lungs_and_a_whole_breath_in(opened_s):
    guide = Guide(opened_s, Pace(), 60)
    for t in range(16, 22):
        guide.take(Detail(reading(t), Spectrum(), Quality(), 1, 1))
    assert guide.fullness(guide.began_s + np.array([0, 2, 4, 10])) == pytest.approx([0, 0.5, 1, 0], abs=1e-6)


@pytest.mark.parametrize("t", [3.0, 17.0, 28.5])
def test_a_change_of_pace_makes_no_leap(t):
    before = Pace()
    after, now = before.changed(t, 9, 1.0), np.array(t)
    assert after.fullness(now) == pytest.approx(before.fullness(now), abs=0.002)
    assert after.is_breathing_in(t) == before.is_breathing_in(t)
    assert after.fullness(now + 60 / 9) == pytest.approx(after.fullness(now))


def test_a_fingertip_gives_the_swing_without_a_chest():
    beats_s = [-3.0]
    while beats_s[-1] < 80:
        beats_s.append(beats_s[-1] + 60 / (66 + 12 * (Pace().fullness(np.array(beats_s[-1] + 0.4)) - 0.5)))
    monitor, guide = Monitor(), Guide(0, Pace(), 60)
    for sample in finger_samples(np.array(beats_s), 75):
        if monitor.push(sample):
            guide.take(monitor.detail())
            guide.take_breath(monitor.waves().breath, either_way_up=False)
    assert guide.outcome(75).swing_bpm == pytest.approx(12, rel=0.15)
