"""The camera's motion is taken out where the background tells it, and nothing is changed where it does not."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from engine.datatypes.frame import Frame
from engine.datatypes.sample import CAMERA, Flag, Sample, Series
from engine.pulse.traces import traces_of
from engine.settings import Settings
from engine.simulator.scene import Person, Scene, Swing
from engine.simulator.shake import CameraShake
from engine.simulator.source import SimulatedSource
from engine.vision.motion import camera
from engine.vision.multi_face import MultiFaceSampler
from engine.vision.opencv import cv2
from tests.scenes import readings_of, samples_in, samples_of

STILL = Person(rr_bpm=0)
NODDING = Person(rr_bpm=0, nod=Swing(2, 70))
FIXED = Scene(STILL, duration_s=6, width=320, height=240, fps=20)
HANDHELD = replace(FIXED, handheld_px=4)
WALKER = Person("long-hair", size=0.2, x=0.05, averted=((0, 99),), shifts=((1, 70, 0), (2, 190, 0), (4, -190, 3)))


def series_of(samples: list[Sample], from_s: float = 1.0) -> Series:
    t, flags, values = zip(*((sample.t, sample.flags, sample.values) for sample in samples), strict=True)
    return Series(np.array(t), np.array(flags), np.array(values)).since(from_s)


def centres(series: Series) -> np.ndarray:
    path = np.column_stack([series["head_x"], series["head_y"]])
    return path - path.mean(axis=0)


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


@pytest.fixture
def frames_read(monkeypatch):
    """One entry for each frame whose background is read."""
    read, pyramid = [], camera.Pyramid
    monkeypatch.setattr(camera, "Pyramid", lambda pixels: read.append(pixels.size) or pyramid(pixels))
    return read


@pytest.mark.parametrize("size", [(320, 240), (960, 540)])
def test_the_head_is_logged_as_seen_and_measured_without_the_camera(size):
    scene = replace(HANDHELD, person=Person(rr_bpm=0, nod=Swing(2, 25)), width=size[0], height=size[1], duration_s=4)
    series, shake = series_of(samples_of(scene), 1.5), CameraShake(scene)
    nod = np.array([(0, scene.person.nod.at(t)) for t in series.t])
    seen = nod + [shake.at(t)[1] for t in series.t]
    assert (series.flags & Flag.STEADIED).all()
    assert rms(centres(series) - (seen - seen.mean(axis=0))) < 0.15
    assert rms(centres(series.steadied()) - (nod - nod.mean(axis=0))) < 0.15


def test_roll_zoom_and_exposure_stay_out_of_the_hearts_traces():
    def held(frame):
        view = cv2.getRotationMatrix2D((60, 200), np.sin(7 * frame.t), 1 + 0.01 * np.sin(5 * frame.t))
        rgb = cv2.warpAffine(frame.rgb, view, (320, 240), borderMode=cv2.BORDER_REPLICATE)
        return Frame(frame.t, cv2.convertScaleAbs(rgb, alpha=1 + 0.05 * np.sin(3 * frame.t)).copy)

    series = series_of(samples_in(map(held, SimulatedSource(FIXED))))
    steadied = traces_of(series, ("skin",)).head
    series.values[:, CAMERA] = np.nan  # As in a log from before these columns.
    as_seen = traces_of(series, ("skin",)).head
    assert as_seen[1].std() == pytest.approx(series["head_y"].std() / series["head_size"].mean(), rel=0.05)
    assert (steadied.std(axis=1) < 0.2 * as_seen.std(axis=1)).all()


def test_a_rolling_shutters_delay_between_face_and_background_is_taken_out():
    t, shake = np.arange(300) / 30, CameraShake(HANDHELD)
    own = np.column_stack([0 * t, np.sin(1.5 * t)])
    samples = []
    for moment, (_, down) in zip(t, own, strict=True):
        (camera_x, camera_y), (x, y) = shake.at(moment)[0], shake.at(moment + 0.015)[0]
        head = {"head_x": x, "head_y": y + down, "head_size": 100, "head_roll": 0}
        moved = {"camera_x": camera_x, "camera_y": camera_y, "camera_size": 0, "camera_roll": 0}
        samples.append(Sample.of(moment, head | moved | {"flow_left": camera_y - y - down}, Flag.STEADIED))
    series = series_of(samples, 0)
    left = (series["flow_left"] + own[:, 1]).std()
    assert left > 0.1
    assert (series.steadied()["flow_left"] + own[:, 1]).std() < 0.2 * left
    assert rms(centres(series.steadied()) - (own - own.mean(axis=0))) < 0.2 * left


def test_what_parallax_leaves_on_a_photograph_is_no_breath_and_no_pulse():
    scene = replace(HANDHELD, person=Person(hr_bpm=0, rr_bpm=0), parallax=0.3, readout_s=0.03, duration_s=30, fps=15)
    assert {(reading.hr_bpm, reading.rr_bpm) for reading in readings_of(scene)} == {(None, None)}


def test_the_background_is_read_at_one_place_in_the_room():
    fixed, held = (series_of(samples_of(scene))["wall_g"] for scene in (FIXED, HANDHELD))
    assert held.std() < fixed.std() + 0.25


@pytest.mark.parametrize(
    "scene",
    [
        replace(FIXED, person=NODDING),
        replace(HANDHELD, background="virtual"),
        replace(FIXED, person=NODDING, second=WALKER),
        replace(FIXED, person=NODDING, second=WALKER, background="bare"),
        replace(FIXED, shake=Swing(30, 2)),
    ],
    ids=["fixed", "virtual background", "walker", "walker before a bare wall", "slow pan"],
)
def test_nothing_is_taken_out_unless_face_and_background_jolt_together(scene):
    series = series_of(samples_of(scene), 0)
    assert not (series.flags & Flag.STEADIED).any()
    assert (series.values[:, CAMERA] == 0).all()


@pytest.mark.parametrize("light", [1, 0.3])
def test_a_bare_wall_adds_no_motion(light):
    series = series_of(samples_of(replace(HANDHELD, background="bare", light=light)))
    assert rms(np.diff(centres(series.steadied()), axis=0)) <= rms(np.diff(centres(series), axis=0))


@pytest.mark.parametrize(("background", "share_left"), [("room", 0.5), ("bare", 1)])
def test_a_walker_does_not_drag_a_handheld_picture_along(background, share_left):
    series = series_of(samples_of(replace(HANDHELD, second=WALKER, background=background)))
    assert rms(np.diff(centres(series.steadied()), axis=0)) < share_left * rms(np.diff(centres(series), axis=0))


def test_steadying_starts_when_the_camera_is_picked_up_and_ends_when_it_is_put_down():
    scenes = (replace(scene, duration_s=14) for scene in (FIXED, HANDHELD))
    frames = (held if 2 <= held.t < 6 else fixed for fixed, held in zip(*map(SimulatedSource, scenes), strict=True))
    series = series_of(samples_in(frames), 0)
    steadied_s = series.t[series.flags & Flag.STEADIED > 0]
    assert 2 < steadied_s[0] < 3.5
    assert 6 <= steadied_s[-1] < 12


def test_a_fixed_camera_seldom_has_its_background_read(frames_read):
    samples = samples_of(replace(FIXED, person=NODDING, duration_s=40))
    assert 0 < len(frames_read) < 0.05 * len(samples)


def test_two_people_share_one_estimate_a_frame(frames_read):
    scene = replace(
        HANDHELD,
        person=replace(STILL, x=0.3, y=0.6, size=0.2),
        second=replace(STILL, x=0.7, y=0.6, size=0.2),
        duration_s=3,
    )
    with closing(MultiFaceSampler(Settings(), pytest.fail, "all")) as sampler:
        moments = [sampler.measure(frame) for frame in SimulatedSource(scene)]
    assert [bool(sample.flags & Flag.STEADIED) for sample in moments[-1].values()] == [True, True]
    assert len(frames_read) <= len(moments)
