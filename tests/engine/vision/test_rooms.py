"""Rooms and cameras that users report: a portrait on the wall, an infrared emitter, a lens that is partly open."""

from dataclasses import replace

import numpy as np
import pytest

from engine.datatypes.frame import Frame
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from tests.hearts import covered_frames, finger_colours, swinging_beats
from tests.scenes import monitored, samples_in

LIVING = Person(size=0.27, x=0.7, y=0.4, hr_bpm=80, sway_px=2)
SCENE = Scene(LIVING, duration_s=15, width=400, height=240, fps=15)


@pytest.mark.parametrize(("size", "away"), [(0.2, ((0, 2),)), (0.2, ((2, 5),)), (0.36, ())])
def test_the_living_person_is_read_beside_a_portrait(size, away):
    portrait = Person(face="portrait", size=size, x=0.22, y=0.4, hr_bpm=0, rr_bpm=0)
    scene = replace(SCENE, person=replace(LIVING, away=away), second=portrait)
    samples = samples_in(SimulatedSource(scene), allow="faces")
    assert min(sample["head_x"] for sample in samples if sample.t > 8) > 200
    assert monitored(samples)[-1].hr_bpm == pytest.approx(80, abs=3)


@pytest.mark.parametrize("lit", [0, 1])
def test_the_lit_frames_of_an_infrared_camera_are_read(lit):
    source = SimulatedSource(Scene(Person(size=0.4, y=0.42), duration_s=10, width=320, height=240, night_vision=True))
    frames = (Frame(one.t, (one.rgb // (1 if n % 2 == lit else 16)).copy) for n, one in enumerate(source))
    assert monitored(samples_in(frames, allow="infrared"))[-1].hr_bpm == pytest.approx(72, abs=3)


def partly_covered(share):
    room, beats_s = next(iter(SimulatedSource(Scene(None, width=160, height=120)))).rgb, swinging_beats(12)
    covered = np.clip((share * 160 - np.arange(160)) / 20 + 0.5, 0, 1)[:, None]
    for frame in covered_frames(lambda t: finger_colours(t, beats_s), 0, 11):
        yield Frame(frame.t, (frame.rgb * covered + room * (1 - covered)).astype(np.uint8).copy)


def test_the_covered_part_of_a_lens_is_read():
    reading = monitored(samples_in(partly_covered(7 / 8), allow="fingertip"))[-1]
    assert (reading.site, reading.hr_bpm) == ("fingertip", pytest.approx(60 / 0.85, abs=3))


def test_a_lens_that_is_mostly_open_is_named_as_the_cause():
    assert monitored(samples_in(partly_covered(0.4)))[-1].cause == "lens_partly_covered"
