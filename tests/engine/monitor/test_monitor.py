from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.breath.estimate import Breathing
from engine.datatypes.gate import Gate
from engine.datatypes.sample import COLUMNS, INDEX, Flag, Sample
from engine.monitor.monitor import Monitor
from engine.pulse.classic.methods import METHODS
from engine.settings import CHOICES, PRESETS, Settings
from engine.simulator.scene import Scene
from tests.samples import skin_samples
from tests.scenes import monitored, samples_of


def fed(samples, settings=None):
    monitor = Monitor(settings)
    for sample in samples:
        monitor.push(sample)
    return monitor


@pytest.mark.parametrize(("frames", "last"), [(150, 5), (149, 4), (151, 5), (179, 5)])
def test_the_last_reading_needs_the_recording_to_end_within_a_frame_of_it(frames, last):
    readings = monitored(skin_samples(70, seconds=frames / 30))
    assert [reading.t for reading in readings] == list(range(1, last + 1))


def test_a_reading_uses_earlier_samples_only():
    samples = skin_samples(70, seconds=12)
    other_future = samples[:300] + skin_samples(130, seconds=12)[300:]
    assert monitored(samples)[:10] == monitored(other_future)[:10]


def test_a_gap_gives_a_reading_for_every_second_and_no_stale_rate():
    samples = skin_samples(70, seconds=14)
    readings = monitored(samples[:270] + samples[390:])
    assert [reading.t for reading in readings] == list(range(1, 15))
    assert readings[8].status == "ok"
    assert [(reading.status, reading.hr_bpm) for reading in readings[9:13]] == [("low_frame_rate", None)] * 4


def test_a_lost_source_withholds_both_rates():
    lost = [Sample.of(9 + step / 4, {}, Flag.SOURCE_LOST) for step in range(6)]
    reading = monitored(skin_samples(70, seconds=9) + lost)[-1]
    assert (reading.status, reading.rr_status, reading.hr_bpm, reading.rr_bpm) == ("source_lost",) * 2 + (None,) * 2


def test_a_new_face_inherits_nothing():
    first, second = skin_samples(70, seconds=18), skin_samples(120, seconds=18)
    readings = monitored([*first[:315], replace(second[315], flags=Flag.NEW_FACE), *second[316:]])
    assert (readings[10].status, readings[10].hr_guess_bpm) == ("warming_up", None)
    assert readings[-1].hr_bpm == pytest.approx(120, abs=1)


def test_redrawn_regions_do_not_interrupt_the_rate():
    before, after = skin_samples(70), skin_samples(70, level=0.8)
    readings = monitored([*before[:360], replace(after[360], flags=Flag.REDRAWN), *after[361:]])
    assert [reading.hr_bpm for reading in readings[10:]] == pytest.approx([70] * 10, abs=1)


def test_a_change_of_region_takes_effect_on_the_buffered_samples():
    samples = skin_samples(70, seconds=12)
    nose = slice(INDEX["nose_r"], INDEX["nose_v"] + 1)
    for sample, other in zip(samples, skin_samples(110, seconds=12), strict=True):
        sample.values[nose] = other.values[nose]
    monitor = fed(samples, Settings(roi="forehead"))
    assert monitor.detail().reading.hr_bpm == pytest.approx(70, abs=1)
    monitor.configure(Settings(roi="nose"))
    assert monitor.detail().reading.hr_bpm == pytest.approx(110, abs=1)


def test_looking_at_the_monitor_changes_no_reading():
    samples = skin_samples(70, seconds=9, noise=0.3)

    def run(look):
        monitor, readings = Monitor(), []
        for index, sample in enumerate(samples):
            if index == 200:
                monitor.configure(PRESETS["roi-fft"])
            if look and index % 50 == 0:
                monitor.detail(), monitor.waves(), monitor.compare()
            readings += monitor.push(sample)
        return readings

    assert run(look=True) == run(look=False)


def test_preloading_skips_readings_but_keeps_their_samples():
    monitor, samples = Monitor(), skin_samples(70, seconds=12)
    for sample in samples[:320]:
        monitor.preload(sample)
    (reading,) = [reading for sample in samples[320:] for reading in monitor.push(sample)]
    assert (reading.t, reading.hr_bpm) == (11, pytest.approx(70, abs=1))


def test_readings_stay_right_when_the_buffer_wraps():
    monitor, samples = Monitor(), skin_samples(lambda t: t * 70 / 60 + np.maximum(t - 250, 0) / 3, seconds=280)
    for sample in samples[:-40]:
        monitor.preload(sample)
    assert [reading.hr_bpm for sample in samples[-40:] for reading in monitor.push(sample)] == pytest.approx(
        [90], abs=1
    )


def test_the_comparison_has_every_method_in_every_face_region():
    found = fed(skin_samples(84, seconds=12)).compare()
    assert {(entry.method, entry.roi) for entry in found} == {
        (method, roi) for method in METHODS for roi in CHOICES["roi"] if roi != "box"
    }
    assert [entry.hr_bpm for entry in found] == pytest.approx([84] * len(found), abs=2)


def test_the_gate_holds_between_its_two_thresholds():
    gate = Gate(opens_at=0.8, closes_below=0.5)
    assert [gate.passes(0.7, was_open) for was_open in (False, True)] == [False, True]
    assert gate.passes(0.8, was_open=False)
    assert not gate.passes(0.49, was_open=True)


def swaying(t):
    return {"head_x": 300 + 40 * np.sin(3 * t), "head_y": 200, "head_size": 100, "head_roll": 0}


def wall(level):
    return lambda _: dict.fromkeys(("wall_r", "wall_g", "wall_b"), level)


@pytest.mark.parametrize(
    ("conditions", "status"),
    [
        ({}, "weak_signal"),
        ({"level": 0.1, "extra": wall(20)}, "too_dark"),
        ({"level": 0.1, "extra": wall(150)}, "weak_signal"),
        ({"extra": lambda _: {"clipped": 0.8}}, "overexposed"),
        ({"extra": swaying}, "motion"),
        ({"extra": lambda _: {"frame_change": 15}}, "motion"),
        ({"fps": 6}, "low_frame_rate"),
    ],
)
def test_the_status_names_what_stands_in_the_way(conditions, status):
    assert monitored(skin_samples(70, seconds=10, strength=0, **conditions))[-1].status == status


def test_a_rate_that_could_be_an_alias_is_withheld():
    assert monitored(skin_samples(60, fps=5))[-1].hr_bpm == pytest.approx(60, abs=2)
    # Five frames a second make 190 bpm look like 110.
    aliased = monitored(skin_samples(190, fps=5))
    assert [reading.hr_bpm for reading in aliased] == [None] * 20
    assert aliased[-1].status == "low_frame_rate"


def test_a_withheld_guess_is_the_tracked_rate_unless_the_prior_is_asked_for():
    white = skin_samples(140, seconds=12, tint=np.ones(3), strength=0.005)
    plain, drawn = (monitored(white, settings)[-1] for settings in (Settings(), Settings(smoother="prior")))
    assert (plain.hr_bpm, plain.hr_guess_bpm) == (None, pytest.approx(140, abs=2))
    assert drawn.hr_guess_bpm == pytest.approx(85, abs=5)


def test_a_faint_pulse_is_shown_once_the_evidence_has_added_up():
    readings = monitored(skin_samples(88, seconds=50, strength=0.0005, noise=0.4, seed=1))
    assert {reading.hr_bpm for reading in readings[:8]} == {None}
    assert [reading.hr_bpm for reading in readings[-5:]] == pytest.approx([88] * 5, abs=5)


@pytest.mark.parametrize(("slope", "fps"), [(0, 30), (1, 15), (2, 30)])
def test_noise_shows_no_rate(slope, fps):
    """benchmarks/noise.py does this for ten hours."""
    for seed in range(4):
        spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=(4, 30 * fps)))
        noise = np.fft.irfft(spectrum * np.maximum(np.fft.rfftfreq(30 * fps, 1 / fps), 0.05) ** (-slope / 2))
        rows = [dict(zip(("skin_r", "skin_g", "skin_b", "skin_v"), row, strict=True)) for row in 130 + noise.T / 5]
        assert {r.hr_bpm for r in monitored(Sample.of(frame / fps, row) for frame, row in enumerate(rows))} == {None}


def test_a_breathing_rate_is_not_shown_on_evidence_that_lasts_one_second(monkeypatch):
    confidences = iter([0.1, 0.1, 0.95, 0.1, 0.7, 0.9, 0.7, 0.5])
    monkeypatch.setattr(
        "engine.monitor.monitor.estimate_breathing", lambda *_: Breathing(15, next(confidences), seen_s=30)
    )
    assert [reading.t for reading in monitored(skin_samples(70, seconds=8)) if reading.rr_bpm] == [6, 7]


SETTINGS = st.builds(Settings, **{name: st.sampled_from(list(choices)) for name, choices in CHOICES.items()})


@given(
    settings=SETTINGS,
    level=st.sampled_from([np.nan, 0.0, 1.0, 128.0, 255.0, -5.0, 1e8]),
    noise=st.sampled_from([0.0, 0.02, 1.0, 1e4]),
    missing=st.sampled_from([0.0, 0.0, 0.02, 0.6]),
    fps=st.sampled_from([1, 4, 15, 30]),
    seed=st.integers(0, 2**16),
)
def test_no_rate_comes_from_nan_constant_or_noise(settings, level, noise, missing, fps, seed):
    random = np.random.default_rng(seed)
    times = np.cumsum(random.uniform(0.2, 1.8, 12 * fps)) / fps
    values = level + noise * random.normal(size=(len(times), len(COLUMNS)))
    values[random.random(values.shape) < missing] = np.nan
    monitor = Monitor(settings)
    readings = [r for t, row in zip(times, values, strict=True) for r in monitor.push(Sample.rounded(t, 0, row))]
    assert len(readings) == int(times[-1]) - int(times[0])
    assert all(reading.hr_bpm is None and reading.rr_bpm is None for reading in readings)
    numbers = [value for reading in readings for value in reading.as_dict().values() if isinstance(value, float)]
    assert np.isfinite(numbers).all()
    assert np.isfinite(monitor.waves().pulse.filtered).all()


def test_the_waves_keep_up_with_the_samples_between_readings():
    monitor, lags_s = Monitor(), []
    for sample in samples_of(Scene(duration_s=8, width=320, height=240)):
        monitor.push(sample)
        if sample.t > 6:
            waves = monitor.waves()
            lags_s.append((sample.t - waves.pulse.t[-1], sample.t - waves.breath.t[-1]))
    assert (np.max(lags_s, axis=0) < (0.1, 0.5)).all()
