from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from engine.datatypes.sample import Flag, Sample
from engine.monitor.monitor import Monitor
from engine.settings import CHOICES, PRESETS, Settings
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from tests.samples import BLOOD, SKIN, skin_samples
from tests.scenes import monitored, samples_of

STAGES = ("method", "estimator", "filter", "smoother", "weighting", "window_s")
WHITE = np.ones(3)


def last(samples, settings=PRESETS["auto"]):
    monitor = Monitor(settings)
    for sample in samples[:-130]:
        monitor.preload(sample)
    return ([reading for sample in samples[-130:] for reading in monitor.push(sample)] + monitor.finish())[-1]


def lit(samples, per_min, size, tint=WHITE):
    """Under a lamp that no wall shows."""
    swing = np.sin(2 * np.pi * per_min / 60 * np.array([sample.t for sample in samples]))
    for sample, amount in zip(samples, swing, strict=True):
        sample.values[:20] *= 1 + size * amount * np.tile([*tint, tint[0]], 5)
    return samples


@pytest.mark.parametrize(("stage", "choice"), [(stage, choice) for stage in STAGES for choice in CHOICES[stage]])
@pytest.mark.parametrize("rate_bpm", [57, 133])
def test_every_stage_alone_reads_a_clean_pulse(stage, choice, rate_bpm):
    reading = last(skin_samples(rate_bpm, seconds=22), Settings(**{stage: choice}))
    assert reading.hr_bpm == pytest.approx(rate_bpm, abs=1.5)


@pytest.mark.parametrize(
    ("method", "found_bpm"),
    [("green", 100), ("hsv-v", 100), *((name, 66) for name in ("pos", "chrom", "pbv", "lgi", "omit", "auto"))],
)
def test_methods_that_compare_colours_see_through_white_flicker(method, found_bpm):
    samples = lit(skin_samples(66, noise=0.005), 100, 0.01)
    by_peak, by_beats = (last(samples, Settings(method=method, filter="band", estimator=e)) for e in ("fft", "track"))
    assert by_peak.hr_guess_bpm == pytest.approx(found_bpm, abs=2)
    shown_bpm = pytest.approx(66, abs=2) if found_bpm == 66 else None
    assert by_peak.hr_bpm == shown_bpm
    assert by_beats.hr_bpm in (None, pytest.approx(66, abs=2))


@pytest.mark.parametrize("tint", [WHITE, np.array([1.0, 0.5, 0.2]), np.array([-0.8, 1.0, -0.5])])
def test_a_rhythm_without_the_colour_of_blood_is_not_shown(tint):
    assert [reading.hr_bpm for reading in monitored(skin_samples(75, tint=tint, strength=0.005))] == [None] * 20


def test_a_blood_coloured_rhythm_that_is_also_on_the_wall_is_not_shown():
    def wall(t):
        colour = 120 * (1 - 0.002 * BLOOD * np.cos(2 * np.pi * t * 75 / 60))
        return dict(zip(("wall_r", "wall_g", "wall_b"), colour, strict=True))

    assert [reading.hr_bpm for reading in monitored(skin_samples(75, extra=wall))] == [None] * 20


def test_a_grey_picture_is_read_from_brightness_whatever_the_method():
    samples = [
        Sample.of(sample.t, {f"skin_{channel}": sample["skin_g"] for channel in "rgbv"}, Flag.GREY)
        for sample in skin_samples(81)
    ]
    assert last(samples, Settings(method="pos")).hr_bpm == pytest.approx(81, abs=1)


def test_pedalling_at_half_the_heart_rate_does_not_halve_it():
    assert last(lit(skin_samples(120), 60, 0.003)).hr_bpm == pytest.approx(120, abs=1)


@pytest.mark.parametrize(("window_s", "mean_bpm"), [(5, 92.5), (10, 90), (20, 85)])
def test_the_rate_is_the_mean_over_the_window(window_s, mean_bpm):
    rising = skin_samples(lambda t: (70 * t + t**2 / 2) / 60, seconds=25)
    assert last(rising, Settings(window_s=window_s)).hr_bpm == pytest.approx(mean_bpm, abs=0.5)


def test_the_band_limits_the_search():
    samples = lit(skin_samples(66, strength=0.001), 140, -0.004, BLOOD)
    assert last(samples, Settings(band_bpm=(40, 100), smoother="none")).hr_guess_bpm == pytest.approx(66, abs=1)
    assert last(samples).hr_guess_bpm == pytest.approx(140, abs=1)


def test_a_trace_of_the_whole_skin_serves_a_preset_that_names_another_region():
    trace = [Sample.of(s.t, {f"skin_{c}": s[f"skin_{c}"] for c in "rgbv"}) for s in skin_samples(77)]
    assert last(trace, PRESETS["pos-peaks"]).hr_bpm == pytest.approx(77, abs=1)


def uneven_beats(spread_s):
    beats_s = np.cumsum(0.9 + np.random.default_rng(3).normal(0, spread_s, 40)) - 2
    return beats_s, lambda t: np.interp(t, beats_s, np.arange(len(beats_s)))


def test_beats_are_marked_where_the_blood_peaks():
    beats_s, count = uneven_beats(0.03)
    monitor = Monitor()
    for sample in skin_samples(count):
        monitor.push(sample)
    marks_s = monitor.waves().pulse.marks_s
    assert marks_s[(marks_s > 6) & (marks_s < 19)] == pytest.approx(beats_s[(beats_s > 6) & (beats_s < 19)], abs=0.02)


@pytest.mark.parametrize("spread_s", [0.02, 0.05])
def test_variability_matches_the_intervals(spread_s):
    beats_s, _ = uneven_beats(spread_s)
    intervals_ms = np.diff(beats_s[(beats_s > 1) & (beats_s < 29)]) * 1000
    samples = skin_samples(0, seconds=30, strength=0)
    for sample in samples:  # Each beat rises at its own time, as the sines of `skin_samples` do not.
        since_s = sample.t - beats_s
        blood = (1 + np.tanh(since_s / 0.07)) @ np.exp(-np.maximum(since_s, 0) / 0.4)
        sample.values[:20] *= 1 - 0.003 * blood * np.tile([*BLOOD, BLOOD[0]], 5)
    reading = last(samples)
    assert reading.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.diff(intervals_ms) ** 2)), rel=0.15)
    assert reading.sdnn_ms == pytest.approx(intervals_ms.std(ddof=1), rel=0.15)


def test_variability_is_withheld_where_noise_would_pass_for_it():
    reading = last(skin_samples(66, seconds=30, noise=0.2))
    assert (reading.hr_bpm, reading.rmssd_ms, reading.sdnn_ms) == (pytest.approx(66, abs=1), None, None)


def test_the_classic_scores_tell_a_pulse_from_noise():
    def quality(strength):
        monitor = Monitor()
        for sample in skin_samples(72, seconds=12, strength=strength):
            monitor.push(sample)
        return monitor.detail().quality

    pulse, noise = quality(0.002), quality(0)
    assert pulse.spectral_grade == "Excellent"
    assert noise.spectral_grade in ("Fair", "Poor")
    assert pulse.shape_score > 0.8 > 0.6 > noise.shape_score
    assert sum(pulse.region_weights.values()) == pytest.approx(1)
    assert pulse.light == pytest.approx(SKIN[0], abs=1)


CLEAN = Scene(Person(size=0.36, y=0.38, hr_bpm=78, rr_bpm=14), duration_s=34, width=400, height=300)


@cache
def clean_samples(tracker):
    return samples_of(CLEAN, Settings(tracker=tracker))


@pytest.mark.parametrize("settings", [*PRESETS.values(), replace(PRESETS["auto"], tracker="detector")])
def test_each_preset_reads_a_clean_scene(settings):
    reading = last(clean_samples(settings.tracker), settings)
    truth = SimulatedSource(CLEAN).truth(reading.t)
    assert reading.hr_bpm == pytest.approx(truth.hr_bpm, abs=2)
    assert reading.rr_bpm == pytest.approx(truth.rr_bpm, abs=1)
