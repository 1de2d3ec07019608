import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from itertools import islice, permutations

import numpy as np
import pytest

from engine.datatypes.frame import Frame, Outage
from engine.datatypes.overlay import Box
from engine.datatypes.sample import FACE_REGIONS, Flag
from engine.settings import TRACKERS, Settings
from engine.simulator.scene import FACES, Person, Scene, Swing
from engine.simulator.source import SimulatedSource
from engine.vision.detect import models
from engine.vision.opencv import cv2
from engine.vision.roi.boxes import mean_colour
from engine.vision.sampler import Sampler
from tests.scenes import monitored, samples_in, samples_of

PERSON = Person(size=0.36, y=0.4, hr_bpm=75)
SCENE = Scene(PERSON, duration_s=8, width=400, height=300)


def refuse(message):
    pytest.fail(f"unexpected notice: {message}")


@pytest.mark.parametrize("tracker", TRACKERS)
def test_every_region_is_sampled_on_every_frame(tracker):
    samples = samples_of(replace(SCENE, duration_s=3), Settings(tracker=tracker, roi="nose"))
    assert len(samples) == 90
    assert np.isfinite([[sample[f"{region}_g"] for region in FACE_REGIONS] for sample in samples]).all()
    assert [sample.flags for sample in samples] == [Flag.NEW_FACE] + [Flag.NONE] * 89
    assert (samples[0]["head_x"], samples[0]["head_y"]) == pytest.approx((200, 120), abs=15)


def test_the_head_is_followed_to_a_small_part_of_a_pixel():
    shake = Swing(1.5, 50)
    scene = replace(SCENE, person=replace(PERSON, rr_bpm=0), duration_s=4, shake=shake)
    samples = samples_of(scene)
    path = np.array([(sample["head_x"], sample["head_y"]) for sample in samples])
    truth = np.array([shake.at(sample.t) for sample in samples])
    fit, left, *_ = np.linalg.lstsq(np.column_stack([truth, np.ones(len(truth)), np.arange(len(truth))]), path, None)
    assert np.hypot(*fit[0]) == pytest.approx(1, abs=0.05)
    assert np.sqrt(left.sum() / len(truth)) < 0.08


def test_locating_the_face_again_leaves_no_step_in_the_colours():
    still = replace(SCENE, person=replace(PERSON, hr_bpm=0, rr_bpm=0), duration_s=5, read_noise=0.5, shot_noise=0)
    green = np.array([sample["left_cheek_g"] for sample in samples_of(still)])
    assert np.abs(np.diff(green)).max() < 0.15


@pytest.mark.parametrize(("fps", "jitter", "kept"), [(60, 0, 30), (120, 0, 30), (50, 0, 25), (30, 0.4, 30)])
def test_a_fast_source_is_thinned_and_an_uneven_one_is_not(fps, jitter, kept):
    samples = samples_of(Scene(None, duration_s=4, width=160, height=120, fps=fps, jitter=jitter))
    assert len(samples) / 4 == pytest.approx(kept, abs=1.5)


def test_a_large_picture_gives_the_rate():
    scene = Scene(Person(size=0.5, y=0.45, hr_bpm=90), duration_s=6, width=1280, height=720, fps=15)
    assert monitored(samples_of(scene))[-1].hr_bpm == pytest.approx(90, abs=3)


def test_next_face_goes_to_the_other_person_and_round_again():
    scene = replace(SCENE, person=replace(PERSON, x=0.27), second=Person(face="long-hair", x=0.75), duration_s=1)
    places, said = [], []
    with closing(Sampler(Settings(), said.append)) as sampler:
        for index, frame in enumerate(SimulatedSource(scene)):
            if index in (10, 20):
                sampler.next_face()
            sample = sampler.measure(frame)
            if sample.flags & Flag.NEW_FACE:
                places.append(sample["head_x"] / 400)
    assert places == pytest.approx([0.27, 0.75, 0.27], abs=0.04)
    assert [text[:45] for text in said] == ["There are 2 faces, and number 1 from the left"]


@pytest.mark.parametrize("faces", list(permutations(FACES, 2)))
def test_a_cut_to_somebody_else_in_the_same_place_is_a_new_face(faces):
    first, second = (SimulatedSource(replace(SCENE, person=replace(PERSON, face=face))) for face in faces)
    samples = samples_in([*islice(first, 4), *islice(second, 4, 8)])
    assert [index for index, sample in enumerate(samples) if sample.flags & Flag.NEW_FACE] == [0, 4]


def test_a_lamp_that_is_switched_leaves_the_same_person():
    samples = samples_of(replace(SCENE, duration_s=1, exposure_steps=((0.3, 0.5), (0.6, 1.0))))
    assert max(sample["frame_change"] for sample in samples[1:]) > 30
    assert not any(sample.flags & Flag.NEW_FACE for sample in samples[1:])


def test_a_fixed_box_reads_skin_with_no_face_in_the_picture():
    settings = Settings(roi="box", skin_box=Box(0.1, 0.1, 0.8, 0.8))
    with closing(Sampler(settings, refuse)) as sampler:
        cheeks = (
            replace(frame, render=lambda f=frame: f.rgb[120:145, 160:185].copy()) for frame in SimulatedSource(SCENE)
        )
        samples = [sampler.measure(frame) for frame in cheeks]
    assert np.isnan(samples[-1]["skin_g"])
    assert monitored(samples, settings)[-1].hr_bpm == pytest.approx(75, abs=3)


@pytest.mark.parametrize(("follows", "moved_px"), [(True, 30), (False, 0)])
def test_a_box_moves_with_the_face_only_if_it_follows(follows, moved_px):
    scene = replace(SCENE, person=replace(PERSON, shifts=((0.5, 30, 0),)), duration_s=3)
    with closing(Sampler(Settings(skin_box=Box(0.45, 0.3, 0.1, 0.1, follows)), refuse)) as sampler:
        for frame in SimulatedSource(scene):
            sampler.measure(frame)
        assert sampler.overlay().regions["box"][0, 0] * 400 == pytest.approx(180 + moved_px, abs=2)


def test_a_box_counts_its_edge_pixels_by_their_share():
    picture = np.zeros((4, 4, 3), np.uint8)
    picture[:, 2:] = (100, 200, 40)
    assert mean_colour(picture, np.array([1.25, 0, 2.25, 4])) == pytest.approx([25, 50, 10, 50])


def test_a_grey_picture_is_flagged_and_said_once():
    notices = []
    with closing(Sampler(Settings(), notices.append)) as sampler:
        frames = SimulatedSource(replace(SCENE, duration_s=0.5))
        samples = [sampler.measure(Frame(f.t, lambda f=f: f.rgb[..., [1, 1, 1]].copy())) for f in frames]
    assert all(sample.flags & Flag.GREY for sample in samples)
    assert len(notices) == 1
    assert "brightness" in notices[0]


@pytest.mark.parametrize(
    "resized",
    [
        lambda rgb: cv2.resize(rgb, (240, 180), interpolation=cv2.INTER_AREA),
        lambda rgb: cv2.resize(rgb[20:245], (640, 360)),
    ],
    ids=["smaller", "cropped and larger"],
)
def test_a_change_of_size_keeps_the_person_and_both_rates(resized):
    scene = replace(SCENE, person=replace(PERSON, size=0.26, y=0.33, rr_bpm=20), duration_s=21, fps=15)
    frames = (Frame(f.t, lambda f=f: resized(f.rgb)) if f.t > 15.5 else f for f in SimulatedSource(scene))
    samples = samples_in(frames, allow="The picture changed from 400x300")
    assert not any(sample.flags & Flag.NEW_FACE for sample in samples[1:])
    rates = np.array([(reading.hr_bpm, reading.rr_bpm) for reading in monitored(samples)[14:]], float)
    assert np.abs(rates - (75, 20)).max() < 2


def test_the_face_after_an_outage_is_a_new_one_of_any_size():
    small, large = (next(iter(SimulatedSource(scene))) for scene in (SCENE, replace(SCENE, width=480)))
    items = [small, Outage(0.1, "unplugged"), replace(large, t=0.2)]
    with closing(Sampler(Settings(), refuse)) as sampler:
        flags = [sampler.measure(item).flags for item in items]
    assert flags == [Flag.NEW_FACE, Flag.SOURCE_LOST, Flag.NEW_FACE]


def test_without_mediapipe_the_haar_cascade_takes_over_and_says_so(monkeypatch):
    def broken():
        raise ImportError("wrong ELF class")

    monkeypatch.setattr(models, "_library", broken)
    notices = []
    with closing(Sampler(Settings(), notices.append)) as sampler:
        readings = monitored(sampler.measure(frame) for frame in SimulatedSource(SCENE))
    assert notices == ["MediaPipe failed to load (wrong ELF class), so faces are found by the Haar cascade instead."]
    assert readings[-1].hr_bpm == pytest.approx(75, abs=3)


def test_loading_the_models_is_light_and_leaves_mediapipe_whole_for_others():
    code = """
import sys
from engine.vision.detect.models import FaceMesh
FaceMesh().close()
print("matplotlib" in sys.modules)
import mediapipe
print(mediapipe.solutions.face_mesh.FACEMESH_NUM_LANDMARKS)
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n468\n"


def test_a_missing_libgl_ends_in_the_line_that_installs_it(tmp_path):
    (tmp_path / "cv2.py").write_text("raise ImportError('libGL.so.1: cannot open shared object file')")
    code = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import engine.vision.opencv"
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "apt-get install libgl1" in error.splitlines()[-1]
