"""Hard scenes through the real vision and monitor, each on two faces of different size and rate."""

from dataclasses import replace

import pytest

from engine.settings import PRESETS
from engine.simulator.scene import Person, Scene, Swing
from engine.simulator.source import SimulatedSource
from tests.scenes import monitored, readings_of, samples_of

DRAWN = Person(face="short-hair", size=0.36, y=0.4, hr_bpm=68)
PORTRAIT = Person(face="portrait", size=0.28, y=0.42, hr_bpm=104)
SMALL = Person(face="long-hair", size=0.25, hr_bpm=86, pulse_strength=0.005)


def scene(person, seconds=20, **room):
    return Scene(person, duration_s=seconds, width=400, height=300, **room)


def photograph(person, **changes):
    return replace(person, hr_bpm=0, rr_bpm=0, **changes)


def named(scenes):
    return pytest.mark.parametrize("scene", scenes.values(), ids=scenes)


LIFELESS = {
    "photograph": scene(photograph(DRAWN)),
    "noisy portrait": scene(photograph(PORTRAIT), read_noise=3),
    "photograph shaken in the hand": scene(photograph(SMALL, shake=Swing(2, 75))),
    "portrait shaken with its wall": scene(photograph(PORTRAIT), shake=Swing(1, 96)),
    "portrait swaying slowly": scene(photograph(PORTRAIT, size=0.36), shake=Swing(2, 12), fps=15),
    "small portrait swaying slowly": scene(photograph(PORTRAIT, size=0.22), shake=Swing(1.5, 16), fps=12),
    "photograph under a flickering lamp": scene(photograph(DRAWN), flicker=Swing(0.01, 72)),
    "portrait under a greenish flicker": scene(
        photograph(PORTRAIT), flicker=Swing(0.005, 110), flicker_tint=(0.5, 1, 0.7)
    ),
}

ALIVE = {
    "flicker above the rate": scene(DRAWN, flicker=Swing(0.01, 100)),
    "flicker below the rate": scene(PORTRAIT, flicker=Swing(0.005, 72), flicker_tint=(1, 0.9, 0.7)),
    "nodding above the rate": scene(replace(DRAWN, nod=Swing(3, 96))),
    "nodding below the rate": scene(replace(PORTRAIT, nod=Swing(5, 45))),
    "exposure steps of 15%": scene(SMALL, exposure_steps=((3, 1.15), (6.5, 1), (11, 0.85), (14, 1), (17.5, 1.15))),
    "exposure steps of 10%": scene(PORTRAIT, exposure_steps=tuple((t, 1 - t % 4 / 20) for t in range(2, 20, 2))),
    "42 with a strong harmonic": scene(replace(DRAWN, hr_bpm=42, harmonic=1.0)),
    "42 with a strong harmonic, other beats": scene(replace(DRAWN, hr_bpm=42, harmonic=1.0), seed=3),
    "portrait at 42 with a strong harmonic": scene(replace(PORTRAIT, hr_bpm=42, harmonic=1.0), seed=10),
    "50 with a strong harmonic": scene(replace(PORTRAIT, hr_bpm=50, harmonic=0.8)),
    "160": scene(replace(PORTRAIT, hr_bpm=160)),
    "200": scene(replace(SMALL, hr_bpm=200)),
    "dark skin, half the pulse": scene(replace(DRAWN, skin_tone=1, pulse_strength=0.002)),
    "dark portrait, half the pulse": scene(replace(PORTRAIT, size=0.4, skin_tone=0.8, pulse_strength=0.002)),
    "a fifth of the light": scene(DRAWN, light=0.2),
    "portrait in a fifth of the light": scene(replace(PORTRAIT, size=0.36), light=0.2),
    "30 falling to 14 frames a second": scene(SMALL, fps_steps=((8, 14),), jitter=0.3),
    "portrait falling to 14 frames a second": scene(PORTRAIT, fps_steps=((12, 14),), jitter=0.2),
    "8 frames a second": scene(DRAWN, fps=8),
    "portrait at 8 frames a second": scene(replace(PORTRAIT, hr_bpm=130), fps=8),
    "a larger face enters": scene(replace(SMALL, x=0.28), second=replace(DRAWN, x=0.72, hr_bpm=120, away=((0, 8),))),
    "a second face enters on the left": scene(
        replace(DRAWN, x=0.7), second=replace(SMALL, x=0.25, hr_bpm=110, away=((0, 11),))
    ),
}

STEPPED = {
    "drawn": scene(replace(DRAWN, hr_bpm=80, hr_steps=((12, 120), (26, 80))), 40),
    "portrait": scene(replace(PORTRAIT, hr_bpm=80, hr_steps=((12, 120), (26, 80))), 40),
}

LEAVING = {
    "drawn": scene(replace(DRAWN, away=((9.5, 12),), hr_steps=((11, 110),)), 22),
    "portrait": scene(replace(PORTRAIT, away=((9.05, 12),), hr_steps=((11, 62),)), 22),
}


@named(LIFELESS)
def test_a_picture_shows_no_rate_under_any_preset(scene):
    samples = samples_of(scene)
    for settings in PRESETS.values():
        readings = monitored(samples, settings)
        assert readings[-1].hr_guess_bpm is not None, "the face was not found, so nothing was put to the test"
        assert [reading.t for reading in readings if reading.hr_bpm is not None] == []


@pytest.mark.parametrize("room", [{}, {"flicker": Swing(0.01, 72)}])
def test_an_empty_room_shows_no_rate(room):
    readings = readings_of(scene(None, 8, **room))
    assert [(reading.status, reading.hr_bpm, reading.rr_bpm) for reading in readings] == [("no_face", None, None)] * 8


@named(ALIVE)
def test_the_true_rate_is_shown(scene):
    truth = SimulatedSource(scene).truth
    readings = readings_of(scene)
    shown = [reading for reading in readings if reading.hr_bpm is not None]
    assert all(abs(reading.hr_bpm - truth(reading.t).hr_bpm) <= 5 for reading in shown)
    assert sum(reading.t > 10 for reading in shown) >= 0.8 * (len(readings) - 10)


@named(
    {
        "nodding": scene(replace(DRAWN, hr_bpm=86, nod=Swing(3, 43)), 12),
        "flicker": scene(replace(PORTRAIT, hr_bpm=86), 12, flicker=Swing(0.01, 43)),
    }
)
def test_a_disturbance_at_half_the_rate_is_not_taken_for_a_slow_heart(scene):
    readings = readings_of(scene)
    assert [reading.hr_guess_bpm for reading in readings[6:]] == pytest.approx([86] * 6, abs=5)
    shown = [reading.hr_bpm for reading in readings if reading.hr_bpm is not None]
    assert shown == pytest.approx([86] * max(len(shown), 6), abs=5)
    assert {reading.hr_low_bpm for reading in readings_of(replace(scene, person=photograph(scene.person)))} == {None}


@pytest.mark.parametrize("person", [DRAWN, PORTRAIT, replace(SMALL, hr_bpm=52)])
def test_a_clean_pulse_is_read_within_six_seconds(person):
    assert readings_of(scene(person, 6))[-1].hr_bpm == pytest.approx(person.hr_bpm, abs=5)


@named(STEPPED)
def test_a_step_is_followed_within_eleven_seconds(scene):
    shown = {reading.t: reading.hr_bpm for reading in readings_of(scene)}
    assert [shown[t] for t in (23, 24, 25, 26)] == pytest.approx([120] * 4, abs=5)
    assert [shown[t] for t in (37, 38, 39, 40)] == pytest.approx([80] * 4, abs=5)


@named(LEAVING)
def test_the_rate_leaves_with_the_person_and_does_not_come_back(scene):
    readings = {reading.t: reading for reading in readings_of(scene)}
    assert readings[9].hr_bpm == pytest.approx(scene.person.hr_bpm, abs=5)
    assert [(readings[t].status, readings[t].hr_guess_bpm) for t in (10, 11, 12)] == [("no_face", None)] * 3
    assert readings[13].status == "warming_up"
    after = [readings[t].hr_bpm for t in range(13, 23) if readings[t].hr_bpm is not None]
    assert len(after) >= 4
    assert after == pytest.approx([scene.person.hr_steps[0][1]] * len(after), abs=5)
