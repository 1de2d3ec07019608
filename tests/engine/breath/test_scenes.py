"""Breathing from rendered frames, through the real vision and the real monitor."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest

from engine.datatypes.overlay import Box
from engine.monitor.monitor import Monitor
from engine.settings import PRESETS, Settings
from engine.simulator.scene import DEMO, ContactWaves, Person, Scene, Swing
from engine.simulator.source import SimulatedSource
from tests.scenes import monitored, readings_of, samples_of

PHOTOGRAPH = Person(hr_bpm=0, rr_bpm=0)


def small(person, duration_s=24, **changes):
    return Scene(person, duration_s=duration_s, **{"width": 320, "height": 240, "fps": 12, **changes})


@cache
def calm_samples():
    return samples_of(small(Person(rr_bpm=14, beat_variation=0.005), 32, fps=20))


def assert_reads(readings, rate_bpm, from_s, within=1.0, share=1.0):
    rates = [reading.rr_bpm for reading in readings if reading.t >= from_s]
    shown = [rate for rate in rates if rate is not None]
    assert len(shown) >= share * len(rates) > 0
    assert shown == pytest.approx([rate_bpm] * len(shown), abs=within)


def test_demo_reads_its_own_rates():
    scene = replace(DEMO, duration_s=32)
    source = SimulatedSource(scene)
    for reading in islice(readings_of(scene), 14, None):
        truth = source.truth(reading.t)
        assert (reading.hr_bpm, reading.rr_bpm) == pytest.approx((truth.hr_bpm, truth.rr_bpm), abs=1)


@pytest.mark.parametrize(
    ("face", "rate_bpm", "first_s"),
    [("short-hair", 5, 34), ("portrait", 12, 15), ("long-hair", 20, 15), ("portrait", 45, 15)],
)
def test_a_third_of_a_pixel_gives_the_rate_in_time(face, rate_bpm, first_s):
    scene = small(Person(face, rr_bpm=rate_bpm, breath_px=0.3), first_s + 6, seed=rate_bpm)
    assert_reads(readings_of(scene), rate_bpm, first_s)


def test_an_infant_is_read():
    assert_reads(readings_of(small(Person(hr_bpm=150, rr_bpm=60, breath_px=0.5), 16, fps=15)), 60, from_s=13)


@pytest.mark.parametrize("signal", ["flow", "chest", "head", "pulse"])
def test_each_signal_alone_reads_the_rate_and_rises_while_breathing_in(signal):
    monitor = Monitor(Settings(breath=signal))
    readings = [reading for sample in calm_samples() for reading in monitor.push(sample)]
    assert_reads(readings, 14, from_s=26)
    wave = monitor.waves().breath
    fullest_s = SimulatedSource(small(Person(rr_bpm=14))).breaths_s(8, 28)
    assert np.all(np.interp(fullest_s, wave.t, wave.filtered) > 0)
    assert np.all(np.abs(fullest_s[:, None] - wave.marks_s).min(axis=1) < 1)


@pytest.mark.parametrize("preset", ["green-red", "pos-peaks"])
def test_classic_preset_reads_clean_breathing(preset):
    assert_reads(monitored(calm_samples(), PRESETS[preset]), 14, from_s=20)


def test_head_stands_in_when_the_shoulders_are_out_of_frame():
    samples = samples_of(small(Person(size=0.5, y=0.56, rr_bpm=18)))
    assert all(np.isnan(sample["flow_left"]) for sample in samples)
    assert_reads(monitored(samples), 18, from_s=15)


def test_fixed_chest_box_needs_no_face():
    scene = small(Person(size=0.4, y=-0.25, rr_bpm=22))
    readings = readings_of(scene, Settings(chest_box=Box(0.25, 0.3, 0.5, 0.4)))
    assert readings[-1].status == "no_face"
    assert_reads(readings, 22, from_s=15)


def test_posture_and_gestures_are_not_breaths():
    person = Person("long-hair", rr_bpm=13, breath_px=0.6, shifts=((17, 4, -3), (33, -28, 5)), gestures_s=(25,))
    assert_reads(readings_of(small(person, 42)), 13, from_s=15, share=0.9)


def test_nodding_at_a_breathlike_rate_is_not_taken_for_the_breath():
    assert_reads(readings_of(small(Person(rr_bpm=18, breath_px=0.5, nod=Swing(2, 11)))), 18, from_s=15)


def test_nodding_head_does_not_stand_in_for_disturbed_shoulders():
    person = Person(rr_bpm=15, nod=Swing(1, 30), shifts=((3, 2, 2),), gestures_s=(5,))
    assert_reads(readings_of(small(person, 22, fps=15)), 15, from_s=1, within=2, share=0.2)


def test_shaking_camera_and_stepping_exposure_leave_the_rate():
    steps = tuple((t, 1.12 if t % 8 else 1.0) for t in range(4, 24, 4))
    assert_reads(readings_of(small(Person(rr_bpm=16), shake=Swing(1.5, 25), exposure_steps=steps)), 16, from_s=15)


@pytest.mark.parametrize(("rate_bpm", "limit_s"), [(16, 12), (7, 17)])
def test_held_breath_is_said_in_time_and_the_rate_returns(rate_bpm, limit_s):
    hold_s, again_s = 26, 26 + limit_s + 4
    person = Person(rr_bpm=rate_bpm, rr_steps=((hold_s, 0), (again_s, 24)), nod=Swing(0.5, 13))
    readings = readings_of(small(person, again_s + 18))
    assert readings[hold_s - 1].rr_bpm == pytest.approx(rate_bpm, abs=1)
    held = [reading for reading in readings if hold_s + limit_s <= reading.t <= again_s]
    assert {(reading.rr_status, reading.rr_bpm) for reading in held} == {("no_breathing", None)}
    assert_reads(readings, 24, from_s=again_s + 15)


@pytest.mark.parametrize(
    "scene",
    [
        small(PHOTOGRAPH, light=0.3),
        small(replace(PHOTOGRAPH, face="portrait"), shake=Swing(1.5, 16)),
        small(replace(PHOTOGRAPH, shake=Swing(1, 18))),
        small(replace(PHOTOGRAPH, shake=Swing(2, 72))),
        small(replace(PHOTOGRAPH, size=0.5, y=0.56), shake=Swing(1, 20)),
        small(replace(PHOTOGRAPH, face="long-hair"), flicker=Swing(0.01, 15)),
    ],
    ids=["still", "camera shakes", "held in a hand", "shaken fast", "face alone shaken", "lamp wavers"],
)
def test_photograph_shows_no_breathing_on_any_signal(scene):
    samples = samples_of(scene)
    assert np.isfinite(samples[-1]["head_y"])
    for signal in ("auto", "chest", "head"):
        assert [reading.rr_bpm for reading in monitored(samples, Settings(breath=signal))] == [None] * 24, signal


def test_real_breaths_are_counted_as_they_were_marked(shared_data):
    scene = small(Person(recording=ContactWaves(shared_data / "bidmc" / "record01.csv", 0.6, 1), breath_px=0.4), 45)
    source = SimulatedSource(scene)
    errors = [abs(reading.rr_bpm - source.truth(reading.t).rr_bpm) for reading in readings_of(scene)[29:]]
    assert np.mean(errors) < 0.6
