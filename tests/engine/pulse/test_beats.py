"""The intervals that readings carry, and the variability that is worked out from them."""

import numpy as np
import pytest

from engine.datatypes.variability import Interval, variability_of
from engine.summary.answer import summary_of
from engine.summary.frequency_bands import band_powers_ms2
from engine.summary.seconds import Second, Seconds
from engine.summary.variability import intervals_of
from tests.hearts import finger_samples, rmssd_ms, swinging_beats
from tests.scenes import monitored

BEATS_S = swinging_beats(300)


def summarised(readings):
    seconds = Seconds()
    for reading in readings:
        seconds.append(Second.of(reading, 0, 10))
    return summary_of(list(seconds))


def intervals(beats_s, noise_ms=0.0):
    return [Interval(t, ms, noise_ms) for t, ms in zip(beats_s[1:], 1000 * np.diff(beats_s), strict=True)]


def test_each_interval_comes_once_and_is_true():
    t, ms, _ = np.array(intervals_of(monitored(finger_samples(BEATS_S, 40)))).T
    true = np.flatnonzero((t[0] - 0.3 < BEATS_S) & (t[-1] + 0.3 > BEATS_S))
    assert t[0] < 4 and t[-1] > 36
    assert ms == pytest.approx(1000 * np.diff(BEATS_S)[true - 1], abs=6)


def test_no_interval_spans_a_gap_in_the_frames():
    samples = [sample for sample in finger_samples(BEATS_S, 40) if not 20 < sample.t < 23]
    t, ms, _ = np.array(intervals_of(monitored(samples))).T
    assert ((t < 20) | (t - ms / 1000 > 23)).all()
    assert len(t) > 30 and ms.max() < 950


@pytest.mark.parametrize("odd", ["early", "missed"])
def test_an_odd_beat_is_left_out_with_its_intervals(odd):
    beats_s = np.delete(BEATS_S, 25) if odd == "missed" else BEATS_S - 0.3 * (np.arange(len(BEATS_S)) == 25)
    readings = monitored(finger_samples(beats_s, 45))
    summary = summarised(readings)
    assert all(750 < one.ms < 950 for one in intervals_of(readings))
    assert summary.rmssd_ms == pytest.approx(rmssd_ms(BEATS_S, 2, 43), abs=3)
    assert 0.03 < summary.beats_left_out < 0.15


def test_timing_noise_is_taken_out_of_rmssd():
    beats_s = swinging_beats(100, swing_s=0.022)
    readings = monitored(finger_samples(beats_s, 100, noise=0.15, colour=(200, 0, 0)))
    true_ms, steps_ms = rmssd_ms(beats_s, 2, 98), np.diff([one.ms for one in intervals_of(readings)])
    assert np.sqrt(np.mean(steps_ms**2)) > true_ms + 2.5
    assert summarised(readings).rmssd_ms == pytest.approx(true_ms, abs=2)


def test_a_heart_of_early_beats_alone_has_no_variability():
    readings = monitored(finger_samples(np.cumsum(np.resize([0.6, 1.0], 60)) - 3, 35))
    assert {reading.rmssd_ms for reading in readings} == {None}
    assert summarised(readings).rmssd_ms is None


@pytest.mark.parametrize(("noise_ms", "seconds", "reason"), [(0, 15, "too_few_beats"), (20, 60, "noisy_beats")])
def test_variability_says_why_it_is_withheld(noise_ms, seconds, reason):
    assert variability_of(intervals(BEATS_S[seconds > BEATS_S], noise_ms)) == reason


def test_frequency_bands_need_two_minutes_and_hold_the_power_of_their_sines():
    beats_s = [0.0]
    while beats_s[-1] < 150:
        turn = 2 * np.pi * beats_s[-1]
        beats_s.append(beats_s[-1] + 0.8 + 0.04 * np.sin(0.1 * turn) + 0.02 * np.sin(0.3 * turn))
    whole = intervals(np.array(beats_s))
    assert band_powers_ms2(whole[:140]) is None
    assert band_powers_ms2(whole) == pytest.approx((40**2 / 2, 20**2 / 2), rel=0.05)
    assert band_powers_ms2(whole[:50] + whole[52:]) == pytest.approx((40**2 / 2, 20**2 / 2), rel=0.1)
    noisy = intervals(beats_s + np.random.default_rng(0).normal(0, 0.008, len(beats_s)), 8)
    assert band_powers_ms2(noisy)[1] == pytest.approx(20**2 / 2, rel=0.2)


@pytest.mark.filterwarnings("ignore")
def test_the_formulas_agree_with_neurokit():
    import neurokit2

    slow = np.cumsum(0.03 * np.sin(2 * np.pi * 0.09 * BEATS_S))
    peaks = np.rint(1000 * (BEATS_S + slow + 4)).astype(int)
    ours = variability_of(intervals(peaks / 1000))
    time = neurokit2.hrv_time(peaks, sampling_rate=1000).iloc[0]
    assert (ours.rmssd_ms, ours.sdnn_ms) == pytest.approx((time["HRV_RMSSD"], time["HRV_SDNN"]), rel=1e-6)
    assert ours.pnn50_percent == pytest.approx(time["HRV_pNN50"], abs=1)
    bands = neurokit2.hrv_frequency(peaks, sampling_rate=1000, normalize=False).iloc[0]
    assert band_powers_ms2(intervals(peaks / 1000)) == pytest.approx((bands["HRV_LF"], bands["HRV_HF"]), rel=0.1)
