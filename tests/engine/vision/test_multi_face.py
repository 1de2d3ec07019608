"""A call's gallery: four tiles at four rates."""

import json
from contextlib import closing
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import av
import numpy as np
import pytest
from click.testing import CliRunner

from engine import summarize, summarize_faces
from engine.analysis import measured
from engine.datatypes.frame import Frame
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.errors import SettingsError
from engine.session.store.catalog import all_sessions
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from engine.summary.overview import Overview
from engine.vision import multi_face
from engine.vision.face.geometry import FacePose
from engine.vision.multi_face import MultiFaceSampler
from tests.recordings import picture
from tests.scenes import monitored, samples_in
from tui.cli import cli

PEOPLE = [
    Person("short-hair", 0.33, hr_bpm=60),
    Person("long-hair", 0.33, hr_bpm=75),
    Person("portrait", 0.33, hr_bpm=90),
    Person("short-hair", 0.33, hr_bpm=110, skin_tone=0.6, pulse_strength=0.006),
]
SPEAKERS = Person("short-hair", hr_bpm=66, rr_bpm=16), Person("portrait", hr_bpm=85, rr_bpm=24)
FPS = 12


@cache
def tiles():
    scene = Scene(duration_s=15, width=288, height=216, fps=FPS)
    return [[f.rgb for f in SimulatedSource(replace(scene, person=one, seed=seed))] for seed, one in enumerate(PEOPLE)]


def gallery(index, order=(0, 1, 2, 3)):
    """In the order of the numbers: down the left, then down the right. None is a tile without a picture."""
    a, b, c, d = (np.zeros_like(tiles()[0][0]) if who is None else tiles()[who][index] for who in order)
    return np.vstack([np.hstack([a, c]), np.hstack([b, d])])


def test_a_cut_between_speakers_gives_the_main_ones_figures():
    sources = (SimulatedSource(Scene(one, duration_s=34, width=288, height=216, fps=FPS)) for one in SPEAKERS)
    frames = (second if 13 <= first.t < 24 else first for first, second in zip(*sources, strict=True))
    overview, records = Overview(Settings()), list(measured(samples_in(frames), Settings()))
    for record in records:
        overview.add(record)
    summary = overview.summary()
    assert (summary.hr_bpm, summary.rr_bpm, summary.people) == pytest.approx((66, 16, 2), abs=0.9)
    assert summary.hr_share < 0.7
    assert {one.rr_status for one in records if isinstance(one, Reading) and 15 <= one.t <= 20} == {"warming_up"}


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("gallery") / "call.mkv"
    with av.open(path, "w") as container:
        stream = container.add_stream(
            "libx264rgb", FPS, {"qp": "0", "preset": "ultrafast"}, width=576, height=432, pix_fmt="rgb24"
        )
        for index in range(8 * FPS):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(gallery(index), "rgb24")))
        container.mux(stream.encode())
    return path


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def test_a_number_stays_with_its_person_as_people_come_go_and_change_places():
    samples = {}
    with closing(MultiFaceSampler(Settings(), pytest.fail, "all")) as crowd:
        for index in range(15 * FPS):
            order = (0, 1, 2, None) if index < 2 * FPS else (0, None, 2, 3) if index < 5 * FPS else (2, 3, 0, 1)
            for number, sample in crowd.measure(Frame(index / FPS, gallery(index, order).copy)).items():
                samples.setdefault(number, []).append(sample)
    readings = {number: monitored(own) for number, own in samples.items()}
    assert {number: own[-1].hr_bpm for number, own in readings.items()} == pytest.approx(
        {1: 60, 2: 75, 3: 90, 4: 110}, abs=3
    )
    assert (readings[2][3].status, readings[4][0].t > 2) == ("no_face", True)


@pytest.mark.parametrize("command", [("analyze", "--save", "--format", "jsonl"), ("stream",)])
def test_every_face_gets_its_readings_and_its_log(video, sessions_folder, command):
    rows = [json.loads(line) for line in run(*command, video, "--face", "all").stdout.splitlines()]
    assert [row["face"] for row in rows] == [1, 2, 3, 4] * 8
    assert [row["hr_bpm"] for row in rows[-4:]] == pytest.approx([60, 75, 90, 110], abs=3)
    logged = {entry.label: entry.hr_bpm for entry in all_sessions([sessions_folder], pytest.fail)}
    assert logged == pytest.approx({"face 1": 60, "face 2": 75, "face 3": 90, "face 4": 110}, abs=3)


def test_summaries_go_by_face(video):
    assert {one.face: one.hr_bpm for one in summarize_faces(video)} == pytest.approx(
        {1: 60, 2: 75, 3: 90, 4: 110}, abs=3
    )
    assert summarize(video, face=3).hr_bpm == pytest.approx(90, abs=3)
    assert summarize(video, face=5).reason == "no_face"


def test_without_a_choice_it_is_said_once_which_face_was_taken(video):
    said = []
    rate_bpm = summarize(video, notify=said.append).hr_bpm
    (text,) = said
    assert f"4 faces, and number {np.abs(np.subtract([60, 75, 90, 110], rate_bpm)).argmin() + 1} from the left" in text


def test_a_wrong_choice_is_refused(video):
    assert [run("analyze", video, "--face", *more).exit_code for more in (["0"], ["all", "--chest", "auto"])] == [2, 2]
    with pytest.raises(SettingsError, match="face 0"):
        summarize(video, face=0)


def test_those_who_have_left_are_bounded_and_passers_by_are_forgotten_first(monkeypatch):
    class Glimpse:
        """A sampler that sees the first face for 20 s, and each later one for 1 s."""

        def __init__(self, *_):
            self.face, self.until_s = None, None

        def offer(self, place):
            self.place = place

        def sample(self, frame):
            self.until_s = self.until_s or (frame.t + 1 if frame.t else 20)
            self.face = self.place if frame.t < self.until_s else None
            return Sample.of(frame.t, {})

    stranger = SimpleNamespace(detect_all=lambda *_: [FacePose(np.array([32.0, 24]), 20, 0)], close=lambda: None)
    monkeypatch.setattr(multi_face, "Sampler", Glimpse)
    monkeypatch.setattr(multi_face, "Detection", lambda *_: stranger)
    monkeypatch.setattr(multi_face, "appearance_distance", lambda *_: 1.0)
    with closing(MultiFaceSampler(Settings(), pytest.fail, "all")) as crowd:
        known = [set(crowd.measure(Frame(t, picture(0).copy))) for t in np.arange(0, 60, 0.5)]
    assert max(known[-1]) == 30
    assert max(map(len, known)) <= multi_face.MOST_AWAY + 3
    assert 1 in known[-1] and 2 not in known[-1]


def test_a_face_beyond_the_last_is_said_to_be_missing(video):
    said = []
    assert summarize(video, face=5, notify=said.append).reason == "no_face"
    assert said == [f"{video}: There is no face 5: the picture held at most 4."]
