"""Breathing wherever it is in the picture, through the real vision and the real monitor."""

import csv
from contextlib import closing
from dataclasses import replace

import av
import cv2
import numpy as np
import pytest

from engine import Box, Settings, analyze
from engine.datatypes.frame import Frame
from engine.simulator.scene import ContactWaves, Person, Scene, Swing, Thing
from engine.simulator.source import SimulatedSource
from engine.sources import open_recording
from engine.vision.sampler import Sampler
from tests.engine.breath.test_scenes import PHOTOGRAPH, assert_reads, small
from tests.scenes import monitored, readings_of, samples_in, samples_of

SEARCH = Settings(chest_search=True)
SLEEPER = Person(blanket=True, rr_bpm=17, breath_px=0.7)
FAR = Person(size=0.052, y=0.75, rr_bpm=19, breath_px=0.4)
TOY, FAN = Thing("toy", Swing(1.5, 24)), Thing("fan", Swing(0, 407), 0.7, 0.15)
CURTAIN = Thing("curtain", Swing(2, 12), 0.06, 0.45)


def shown(readings):
    return [reading.t for reading in readings if reading.rr_bpm is not None]


@pytest.mark.parametrize(
    ("roll_deg", "face"), [(90, "short-hair"), (180, "portrait"), (270, "long-hair"), (45, "portrait")]
)
def test_somebody_lying_down_is_read_as_if_upright(roll_deg, face):
    readings = readings_of(small(Person(face, rr_bpm=18, breath_px=0.5), 19, roll_deg=roll_deg))
    assert_reads(readings, 18, from_s=16)
    assert readings[-1].hr_bpm == pytest.approx(72, abs=3)


@pytest.mark.parametrize("follows", [False, True])
def test_a_placed_box_is_read_along_the_body(follows):
    settings = Settings(chest_box=Box(0.15, 0.1, 0.25, 0.8, follows))
    assert_reads(readings_of(small(Person(rr_bpm=20), 19, roll_deg=90), settings), 20, from_s=16)


def test_a_little_of_the_shoulders_is_enough():
    person = Person("long-hair", size=0.45, y=0.48, rr_bpm=21, nod=Swing(0.6, 9))
    assert_reads(readings_of(small(person, 22)), 21, from_s=18)


@pytest.mark.parametrize("person", [FAR, replace(FAR, averted=((0, 99),), size=0.1, y=0.6)], ids=["tiny", "averted"])
def test_somebody_across_the_room_in_night_vision_is_found_by_pose(person):
    scene = Scene(person, duration_s=20, fps=10, night_vision=True)
    assert_reads(monitored(samples_in(SimulatedSource(scene), allow="grey")), 19, from_s=18)


def test_a_photograph_across_the_room_shows_no_rate():
    samples = samples_of(Scene(replace(FAR, hr_bpm=0, rr_bpm=0, shake=Swing(1, 18)), duration_s=22, fps=10))
    assert np.isfinite(samples[-1]["flow_left"])
    assert shown(monitored(samples)) == []


def test_the_rate_goes_on_while_the_face_is_turned_away_and_goes_with_the_person():
    readings = readings_of(small(Person(rr_bpm=16, averted=((16, 24), (28, 40)), away=((31, 40),)), 35))
    assert [readings[t - 1].status for t in (22, 30)] == ["no_face"] * 2
    assert_reads(readings[:31], 16, from_s=15)
    assert [(reading.rr_status, reading.rr_bpm) for reading in readings[32:]] == [("no_face", None)] * 3


def test_a_sleeper_is_found_outlined_and_found_again_after_turning_over():
    scene = small(replace(SLEEPER, turns_s=(22,), rr_steps=((24, 23),)), 48, fps=10, things=(FAN,))
    with closing(Sampler(SEARCH, pytest.fail)) as sampler:
        readings = monitored(map(sampler.measure, SimulatedSource(scene)), SEARCH)
        (left, top), (right, bottom) = sampler.overlay().chest[[0, 2]]
    assert_reads(readings[:22], 17, from_s=17)
    assert_reads(readings, 23, from_s=43)
    assert top > 0.3
    assert 0.1 < right - left < 0.6 > bottom - top


def test_a_sleeper_is_read_through_a_shaking_camera():
    assert_reads(readings_of(small(SLEEPER, 26, fps=10, shake=Swing(1, 29)), SEARCH), 17, from_s=22)


def test_a_held_breath_is_not_passed_off_as_a_toy_that_starts_to_rock():
    scene = small(replace(SLEEPER, rr_steps=((22, 0),)), 48, fps=10)
    quiet, rocking = (SimulatedSource(replace(scene, things=(replace(TOY, motion=Swing(px, 24)),))) for px in (0, 1.5))
    frames = (first if first.t < 20 else second for first, second in zip(quiet, rocking, strict=True))
    readings = monitored(samples_in(frames, SEARCH), SEARCH)
    assert readings[20].rr_bpm == pytest.approx(17, abs=1)
    assert shown(readings[34:]) == []
    assert readings[34].rr_status == "no_breathing"


def in_the_hand(source):
    random, shift = np.random.default_rng(0), np.zeros(2)
    for frame in source:
        shift = 0.8 * shift + random.normal(0, 1.5, 2)
        view = cv2.getRotationMatrix2D((160, 120), random.normal(0, 0.2), 1)
        view[:, 2] += shift
        yield Frame(frame.t, cv2.warpAffine(frame.rgb, view, (320, 240), borderMode=cv2.BORDER_REPLICATE).copy)


def test_a_camera_in_the_hand_is_steadied():
    assert_reads(monitored(samples_in(in_the_hand(SimulatedSource(small(Person(rr_bpm=19)))))), 19, 18, within=2)


def test_a_photograph_filmed_from_the_hand_shows_no_rate():
    assert shown(monitored(samples_in(in_the_hand(SimulatedSource(small(PHOTOGRAPH, 30)))))) == []


def test_things_that_move_in_an_empty_room_are_not_searched_unasked():
    readings = readings_of(small(None, 20, things=(TOY, CURTAIN, FAN)))
    assert {(reading.rr_status, reading.rr_bpm) for reading in readings} == {("no_face", None)}


LIFELESS = {
    "still": small(None),
    "noisy": small(None, read_noise=6, light=0.4),
    "flicker": small(None, flicker=Swing(0.05, 17)),
    "fan": small(None, things=(FAN,)),
    "fan that seems to creep": small(None, fps=10, things=(Thing("fan", Swing(0, 205), 0.5, 0.5),)),
    "shaking camera": small(None, shake=Swing(2, 16)),
    "empty bed, trembling camera": small(replace(SLEEPER, rr_bpm=0), shake=Swing(0.3, 27)),
    "photograph in a hand": small(replace(PHOTOGRAPH, shake=Swing(1, 18))),
}


@pytest.mark.parametrize("scene", LIFELESS.values(), ids=LIFELESS)
def test_the_search_finds_no_breathing_where_there_is_none(scene):
    assert shown(readings_of(scene, SEARCH)) == []


def test_a_codecs_key_frames_are_not_breaths(tmp_path):
    with av.open(tmp_path / "a.mp4", "w") as container:
        stream = container.add_stream("libx264", 12, {"crf": "30", "g": "36", "preset": "veryfast"})
        stream.width, stream.height = 320, 240
        for frame in SimulatedSource(small(replace(SLEEPER, rr_bpm=0), 36, read_noise=3)):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame.rgb, "rgb24")))
        container.mux(stream.encode())
    assert shown(analyze(tmp_path / "a.mp4", SEARCH)) == []


def with_a_clock(scene, first_s, size):
    for frame in SimulatedSource(scene):
        text = f"22:{divmod(int(frame.t) + first_s, 60)[0]:02}:{(int(frame.t) + first_s) % 60:02}"
        yield Frame(frame.t, cv2.putText(frame.rgb.copy(), text, (9, 34), 0, size, (255,) * 3, 2, cv2.LINE_AA).copy)


@pytest.mark.parametrize(("first_s", "size"), [(20, 0.5), (47, 0.8), (593, 1.1)])
def test_the_digits_of_a_clock_are_not_followed(first_s, size):
    settings = Settings(chest_box=Box(0, 0, 1, 1))
    samples = samples_in(with_a_clock(small(None, 18, fps=8), first_s, size), settings)
    assert np.isnan([sample["flow_left"] for sample in samples]).all()
    assert monitored(samples, settings)[-1].rr_status == "no_breathing"


def test_an_infant_under_a_blanket_is_read_beside_a_clock():
    scene = small(replace(SLEEPER, rr_bpm=62, breath_px=0.4), 19, fps=10)
    assert_reads(monitored(samples_in(with_a_clock(scene, 5, 0.8), SEARCH), SEARCH), 62, from_s=17)


@pytest.mark.parametrize(("name", "settings"), [("face_close", Settings()), ("shirt_no_face", SEARCH)])
def test_real_clips_agree_with_their_model_labelled_references(shared_data, name, settings):
    with (shared_data / "breath" / f"{name}.reference.csv").open() as file:
        truth = {int(row["t"]): float(row["rr_bpm"]) for row in csv.DictReader(file)}
    readings = analyze(shared_data / "breath" / f"{name}.mp4", settings)
    errors = [abs(reading.rr_bpm - truth[reading.t]) for reading in readings if reading.rr_bpm and reading.t in truth]
    assert len(errors) >= 0.85 * len(truth)
    assert max(errors) <= 2


def test_a_real_person_on_their_side_breathes_as_upright(shared_data):
    def rates(quarters):
        with closing(open_recording(shared_data / "ubfc/subject11/vid.mp4", pytest.fail)) as source:
            frames = [frame for frame, _ in zip(source, range(600), strict=False)][::3]
            turned = (Frame(frame.t, np.rot90(frame.rgb, quarters).copy) for frame in frames)
            return [reading.rr_bpm for reading in monitored(samples_in(turned))[15:]]

    assert rates(1) == pytest.approx(rates(0), abs=1)
    assert None not in rates(0)


def test_small_breaths_between_deep_ones_are_counted_as_marked(shared_data):
    scene = small(Person(recording=ContactWaves(shared_data / "bidmc" / "record14.csv", 1.5, 1)), 46)
    truth = SimulatedSource(scene).truth
    errors = [abs(r.rr_bpm - truth(r.t).rr_bpm) for r in readings_of(scene)[35:] if r.rr_bpm is not None]
    assert len(errors) >= 8
    assert max(errors) <= 2
