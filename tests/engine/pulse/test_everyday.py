"""Covered faces, repeated frames, darkness and fingertips."""

import csv
from contextlib import closing
from dataclasses import replace
from itertools import takewhile

import av
import numpy as np
import pytest

from engine import Box, Settings, analyze
from engine.datatypes.frame import Frame
from engine.datatypes.sample import Sample
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from engine.sources import open_recording
from tests.samples import skin_samples
from tests.scenes import monitored, samples_in

SCENE = Scene(Person(face="portrait", size=0.4, y=0.42, hr_bpm=77), duration_s=13, width=400, height=300)
COVERS = {"blue": (158, 199, 232), "black": (8, 8, 8), "white": (245, 245, 245), "beard": (58, 42, 32)}
COVERS |= {"red scarf": (176, 32, 48)}


def painted(frames, x, y, width, height, colour):
    for frame in frames:
        rgb = frame.rgb.copy()
        rgb[y : y + height, x : x + width] = colour
        yield Frame(frame.t, rgb.copy)


@pytest.mark.parametrize("colour", COVERS.values(), ids=COVERS)
def test_the_bare_skin_of_a_covered_face_is_read(colour):
    samples = samples_in(painted(SimulatedSource(SCENE), 140, 122, 120, 90, colour))
    for roi in ("combined", "forehead"):
        assert [reading.hr_bpm for reading in monitored(samples, Settings(roi=roi))[-3:]] == pytest.approx(
            [77] * 3, abs=3
        )


def test_a_covered_forehead_leaves_the_cheeks():
    samples = samples_in(painted(SimulatedSource(SCENE), 135, 40, 130, 48, COVERS["beard"]))
    assert monitored(samples)[-1].hr_bpm == pytest.approx(77, abs=3)


@pytest.mark.parametrize("cover", ["blue", "black"])
def test_a_real_masked_face_is_read(shared_data, cover):
    path = shared_data / "ubfc/subject16/vid.mp4"
    with path.with_suffix(".reference.csv").open() as file:
        truth = {round(float(row["t"])): float(row["hr_bpm"]) for row in csv.DictReader(file)}
    with closing(open_recording(path, pytest.fail)) as source:
        frames = painted(takewhile(lambda frame: frame.t < 35, source), 262, 214, 112, 80, COVERS[cover])
        readings = monitored(samples_in(frames))
    errors = [abs(reading.hr_bpm - truth[reading.t]) for reading in readings if reading.hr_bpm and reading.t in truth]
    assert len(errors) >= 15
    assert max(errors) <= 5


def write_repeated(path, hr_bpm, pictures_per_s, quality):
    source = SimulatedSource(replace(SCENE, person=replace(SCENE.person, hr_bpm=hr_bpm), fps=pictures_per_s))
    with av.open(path, "w") as container:
        # With its assembly and threads, x264 writes another file each time.
        options = {"crf": str(quality), "preset": "veryfast", "x264-params": "asm=0:threads=1:mbtree=0"}
        stream = container.add_stream("libx264", 30, options)
        stream.width, stream.height, written = SCENE.width, SCENE.height, 0
        for frame in source:
            while written < 30 * (frame.t + 1 / pictures_per_s) - 0.01:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(frame.rgb, "rgb24")))
                written += 1
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(("hr_bpm", "pictures_per_s", "quality"), [(160, 4, 10), (160, 4, 23), (110, 3, 15)])
def test_repeated_frames_do_not_pass_for_a_frame_rate(tmp_path, hr_bpm, pictures_per_s, quality):
    readings = list(analyze(write_repeated(tmp_path / "a.mp4", hr_bpm, pictures_per_s, quality)))
    assert {reading.hr_bpm for reading in readings} == {None}
    assert readings[-1].status == "low_frame_rate"


def test_repeated_frames_that_carry_the_pulse_are_read(tmp_path):
    assert list(analyze(write_repeated(tmp_path / "a.mp4", 160, 10, 10)))[-1].hr_bpm == pytest.approx(160, abs=3)


def test_repeated_rows_of_a_trace_do_not_pass_for_a_frame_rate():
    slow = skin_samples(160, fps=4)
    readings = monitored(Sample(frame / 30, 0, slow[frame * 4 // 30].values) for frame in range(600))
    assert {reading.hr_bpm for reading in readings} == {None}
    assert readings[-1].status == "low_frame_rate"


def plain(colour_at, seconds, noise=1.5):
    random = np.random.default_rng(0)
    for t in np.arange(30 * seconds) / 30:
        yield Frame(
            t, np.clip(colour_at(t) + random.normal(0, noise, (48, 64, 3)), 0, 255).round().astype(np.uint8).copy
        )


@pytest.mark.parametrize(("level", "status"), [(0, "too_dark"), (12, "too_dark"), (90, "no_face")])
def test_a_picture_too_dark_to_show_a_face_is_called_so(level, status):
    readings = monitored(samples_in(plain(lambda _: level, 3)))
    assert [(reading.status, reading.rr_status) for reading in readings] == [(status, "no_face")] * 3


@pytest.mark.parametrize(
    ("colour", "pulse"),
    [((190, -5, -5), (0.01, 0, 0)), ((90, 2, 4), (0.005, 0, 0)), ((300, 35, 3), (0.01, 0.03, 0))],
    ids=["red alone", "dim", "red at its ceiling"],
)
@pytest.mark.parametrize("hr_bpm", [64, 0])
def test_a_fingertip_on_the_lens_is_read_from_the_colour_that_has_light(colour, pulse, hr_bpm):
    def lit(t):
        turn = 2 * np.pi * hr_bpm / 60 * t
        return np.array(colour) * (1 - np.array(pulse) * (np.cos(turn) + 0.4 * np.cos(2 * turn + 1)))

    settings = Settings(roi="box", skin_box=Box(0, 0, 1, 1))
    reading = monitored(samples_in(plain(lit, 10), settings, allow="fingertip"), settings)[-1]
    assert reading.hr_bpm == (pytest.approx(hr_bpm, abs=2) if hr_bpm else None)
