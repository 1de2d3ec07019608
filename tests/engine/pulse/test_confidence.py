"""The confidence, the range, and what they carry from one second to the next."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.datatypes.sample import HEAD, MEMORY_S, Sample, Series
from engine.monitor.monitor import Monitor
from engine.pulse.auto.confidence import ways_below
from engine.pulse.heart import Heart, read_heart
from engine.pulse.stages import Stages
from tests.samples import BLOOD, SKIN, skin_samples
from tests.scenes import monitored


@settings(max_examples=25, derandomize=True)
@given(st.lists(st.floats(25, 250), min_size=1, max_size=8))
def test_whatever_the_paths_the_chances_rise_from_0_to_1(rates_bpm):
    below = ways_below(np.arange(-200.0, 500), np.array(rates_bpm))
    np.testing.assert_allclose(below[:, [0, -1]], [[0, 1]] * len(below), atol=1e-6)
    assert (np.diff(below) >= -1e-9).all()


def test_every_rate_comes_with_a_range_that_holds_it_and_is_narrow_for_a_clean_pulse():
    shown = [one for one in monitored(skin_samples(77)) if one.hr_bpm]
    assert len(shown) >= 15
    assert all(one.hr_low_bpm <= one.hr_bpm <= one.hr_high_bpm for one in shown)
    assert shown[-1].hr_high_bpm - shown[-1].hr_low_bpm <= 6


def test_a_pulse_that_is_hidden_for_some_beats_gives_a_range_that_holds_the_rate():
    def beats(t):
        return 1.25 * t + 0.35 * np.sin(0.9 * t)

    samples, random = skin_samples(beats, seconds=45, noise=0.1), np.random.default_rng(0)
    for sample in samples:
        if sample.t > 12 and sample.t % 10 > 7.5:
            sample.values[:20] = np.tile([*SKIN, SKIN[0]], 5) + random.normal(0, 0.1, 20)
    ranged = [one for one in monitored(samples) if one.only_range_bpm]
    held = [one.hr_low_bpm <= 6 * (beats(one.t) - beats(one.t - 10)) <= one.hr_high_bpm for one in ranged]
    assert len(ranged) >= 5
    assert np.mean(held) >= 0.9
    assert all(one.hr_high_bpm - one.hr_low_bpm <= 20 for one in ranged)


def test_the_pulse_before_the_last_30_s_counts_for_the_confidence_and_not_for_the_rate():
    series = Series.of(skin_samples(70, seconds=60, strength=0.0006, noise=0.35))
    long, short = (read_heart(part, 60, Stages(), Heart("warming_up")) for part in (series, series.since(30)))
    assert long.earlier.rate_bpm == pytest.approx(70, abs=2)
    assert long.earlier.evidence > 0
    assert long.guess_bpm == short.guess_bpm
    assert long.confidence != short.confidence


def test_a_replay_from_the_middle_weighs_the_same_evidence():
    samples, monitor = skin_samples(70, seconds=85, fps=15, strength=0.0005, noise=0.25), Monitor()
    for sample in samples:
        if 78 - MEMORY_S <= sample.t < 78:
            monitor.preload(sample)
    later = [reading for sample in samples if sample.t >= 78 for reading in monitor.push(sample)] + monitor.finish()
    assert [one.hr_confidence for one in later] == [one.hr_confidence for one in monitored(samples)[-len(later) :]]
    assert 0 < later[0].hr_confidence < 1


def test_a_pulse_is_read_from_a_head_whose_track_is_all_noise():
    random, samples = np.random.default_rng(0), skin_samples(68, noise=0.3)
    for sample in samples:
        sample.values[HEAD] = random.normal([320, 200, 120, 0], 0.5)
    assert [one.hr_bpm for one in monitored(samples)[-8:]] == pytest.approx([68] * 8, abs=2)


@pytest.mark.parametrize(("frames", "sizes"), [(16, [1, 0.3, 0.1]), (32, [0.5, 1, 0.4])])
@pytest.mark.parametrize("pulse", [0, 0.0005])
def test_a_comb_that_keeps_step_with_the_frames_is_no_pulse(frames, sizes, pulse):
    def combed(number: int, sample: Sample) -> Sample:
        cycle = np.cos(2 * np.pi * np.arange(1, 4) * (number / frames + 0.1)) @ sizes
        sample.values[:20] *= np.tile(1 + 0.0015 * cycle * np.append(BLOOD, BLOOD[0]), 5)
        return replace(sample, values=sample.values.round(2))

    samples = [combed(*each) for each in enumerate(skin_samples(79, seconds=35, strength=pulse, noise=0.08))]
    ranges = [(one.hr_low_bpm, one.hr_high_bpm) for one in monitored(samples) if one.hr_low_bpm]
    assert [one for one in ranges if not (pulse and one[0] <= 79 <= one[1])] == []


@pytest.mark.parametrize(("group", "shown"), [(25, False), (50, False), (30, True), (250, True)])
def test_a_rhythm_in_step_with_the_key_frames_is_withheld_and_any_other_is_read(group, shown):
    def key_frames(t):
        return {"frame_change": 2.0 if round(30 * t) % group == 0 else 0.3}

    readings = monitored(skin_samples(72, extra=key_frames))[-6:]
    assert [one.hr_low_bpm is not None for one in readings] == [shown] * 6
    assert [one.hr_guess_bpm for one in readings] == pytest.approx([72] * 6, abs=1)
