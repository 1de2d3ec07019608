"""Hearts that are no metronome, or that beat near and beyond the ends of the band."""

import numpy as np
import pytest

from engine.datatypes.sample import Sample
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from tests.samples import BLOOD, SKIN, skin_samples
from tests.scenes import monitored, readings_of

SECONDS = 26


def beating(intervals_s, heights=1.0, noise=0.03):
    """Samples of a pulse that rises quickly and runs off slowly, and the true rate of the 10 s before any time."""
    beats_s = np.cumsum(np.resize(intervals_s, 120)) - 4
    t = np.arange(SECONDS * 30) / 30
    since_s = t[:, None] - beats_s
    blood = (1 + np.tanh(since_s / 0.07)) * np.exp(-np.maximum(since_s, 0) / 0.4) @ np.resize(heights, len(beats_s))
    colours = SKIN * (1 - 0.003 * blood[:, None] * BLOOD) + np.random.default_rng(0).normal(0, noise, (len(t), 3))
    rows = [dict(zip(("skin_r", "skin_g", "skin_b", "skin_v"), (*rgb, rgb[0]), strict=True)) for rgb in colours]
    samples = [Sample.of(at, row) for at, row in zip(t, rows, strict=True)]
    return samples, lambda end: 6 * np.diff(np.interp([end - 10, end], beats_s, np.arange(len(beats_s))))[0]


def errors_bpm(samples, truth):
    """Of each reading from the tenth second on; NaN where it is withheld."""
    return np.array([(reading.hr_bpm or np.nan) - truth(reading.t) for reading in monitored(samples)[9:]])


@pytest.mark.parametrize(
    "intervals_s",
    [
        [0.515, 0.561, 0.756, 0.722, 0.654, 0.6, 0.56, 0.53],
        [0.7, 0.68, 0.66, 1.05, 0.98, 0.85, 0.75],
        [0.8, 0.8, 0.8, 0.8, 0.52, 1.08, 0.8],
        np.random.default_rng(1).uniform(0.45, 1.0, 120),
    ],
    ids=["swinging", "swinging slowly", "early beats", "no order"],
)
def test_uneven_beats_are_counted(intervals_s):
    errors = errors_bpm(*beating(intervals_s))
    assert np.isfinite(errors).mean() >= 0.8
    assert np.nanmax(np.abs(errors)) <= 3


@pytest.mark.parametrize("early_height", [0.7, 0.5, 0.4, 0.35])
def test_a_small_early_beat_after_every_full_one_gives_the_full_count_or_nothing(early_height):
    assert not (np.abs(errors_bpm(*beating([0.975, 0.525], [1, early_height]))) > 5).any()


def test_plain_but_uneven_beats_that_cannot_be_counted_have_a_status_of_their_own():
    random = np.random.default_rng(2)
    intervals_s = random.uniform(0.3, 0.95, 120)
    readings = monitored(beating(intervals_s, np.clip(intervals_s - 0.25, 0.1, 0.5) * 2, noise=0.08)[0])
    withheld = [reading.status for reading in readings[9:] if reading.hr_bpm is None]
    assert withheld.count("uneven_beats") > len(withheld) / 2


def test_an_even_pulse_that_is_faint_is_not_called_uneven():
    for seed in range(3):
        readings = monitored(skin_samples(75, strength=0.0005, noise=0.5, seed=seed))
        assert "uneven_beats" not in {reading.status for reading in readings}


@pytest.mark.parametrize("rate_bpm", [32, 36])
def test_an_athletes_resting_rate_is_read(rate_bpm):
    assert np.abs(errors_bpm(*beating([60 / rate_bpm]))[3:]).max() <= 2


@pytest.mark.parametrize(
    ("rate_bpm", "band_bpm"), [(26, (30, 220)), (232, (30, 220)), (36, (40, 220)), (104, (40, 100))]
)
def test_outside_the_band_neither_its_edge_nor_a_harmonic_is_shown(rate_bpm, band_bpm):
    assert {reading.hr_bpm for reading in monitored(skin_samples(rate_bpm), Settings(band_bpm=band_bpm))} == {None}


@pytest.mark.parametrize(("hr_bpm", "rr_bpm"), [(34, 12), (150, 50)], ids=["athlete", "infant"])
def test_breathing_at_a_third_of_the_heart_rate_is_told_from_it(hr_bpm, rr_bpm):
    scene = Scene(Person(hr_bpm=hr_bpm, rr_bpm=rr_bpm), duration_s=18, width=480, height=360)
    shown = [reading.hr_bpm for reading in readings_of(scene) if reading.hr_bpm is not None]
    assert len(shown) >= 6
    assert shown == pytest.approx([hr_bpm] * len(shown), abs=5)


def test_breathing_does_not_make_noise_pass_for_a_pulse():
    """benchmarks/noise.py --breathing does this for ten hours."""

    def shoulders(t):
        return dict.fromkeys(("flow_left", "flow_right"), np.sin(2 * np.pi * t / 4))

    for seed in range(3):
        readings = monitored(skin_samples(0, seconds=35, strength=0, noise=0.3, extra=shoulders, seed=seed))
        assert readings[-1].rr_bpm == pytest.approx(15, abs=1)
        assert {reading.hr_bpm for reading in readings} == {None}


def test_the_default_band_of_earlier_releases_is_still_called_auto():
    stored = Settings.from_dict({"band_bpm": [40.0, 220.0]})
    assert (stored.band_bpm, stored.preset, stored.stages.is_auto) == ((40, 220), "auto", True)
