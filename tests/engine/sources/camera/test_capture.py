import threading
import time
from contextlib import closing
from itertools import islice, pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from engine.datatypes.frame import Frame, Outage
from engine.errors import SourceError
from engine.sources import open_source
from engine.sources.camera import exposure, linux, macos
from engine.sources.camera.capture import BACKLOG_S
from engine.sources.camera.clock import CaptureClock
from engine.sources.camera.discovery import ask_camera_permission, cameras, next_camera
from engine.sources.camera.options import CameraOptions
from engine.vision.opencv import cv2
from tests.webcam import MJPG, YUYV, plug_in


@pytest.fixture
def plug(monkeypatch, tmp_path):
    return lambda *nodes: plug_in(monkeypatch, tmp_path, *nodes)


def test_no_camera_points_to_demo_and_doctor(plug):
    plug()
    with pytest.raises(SourceError, match=r"No camera found.*pulsetty demo.*pulsetty doctor"):
        open_source(None, print)


def test_cameras_are_told_apart_and_metadata_nodes_left_out(plug):
    plug("busy", "metadata", "denied", "free")
    assert [(d.number, d.model, d.state) for d in cameras()] == [
        (0, "Test Cam", "busy"),
        (2, "Test Cam", "denied"),
        (3, "Test Cam", "free"),
    ]
    with closing(open_source(None, print)) as source:
        assert source.info.name == "camera 3"
    with pytest.raises(SourceError, match=r"found: camera 0 \(Test Cam\), camera 2 \(Test Cam\), camera 3"):
        open_source("1", print)


def test_a_busy_camera_names_the_program_that_has_it(plug):
    plug("busy")
    (linux.PROC / "77" / "fd").mkdir(parents=True)
    (linux.PROC / "77" / "comm").write_text("zoom\n")
    (linux.PROC / "77" / "fd" / "9").symlink_to(linux.DEV / "video0")
    with pytest.raises(SourceError, match=r"camera 0: busy: close zoom \(process 77\)"):
        open_source("0", print)


def test_a_forbidden_camera_names_the_group_to_join(plug, monkeypatch):
    plug("denied")
    monkeypatch.setattr(linux.grp, "getgrgid", lambda _: SimpleNamespace(gr_gid=64_044, gr_name="video"))
    with pytest.raises(SourceError, match=r"no permission: .*usermod -aG video"):
        open_source(None, print)


def test_a_camera_is_opened_by_the_path_that_survives_replugging(plug):
    webcam = plug("free", "free")
    link = linux.DEV / "v4l" / "by-id" / "usb-Test_Cam-video-index0"
    link.parent.mkdir(parents=True)
    link.symlink_to("../../video1")
    open_source("1", print).close()
    assert webcam.targets == [str(link)]


def test_a_lasting_path_that_has_gone_to_the_infrared_node_is_not_followed(plug):
    plug("free", "grey")
    link, (colour, _) = linux.DEV / "by-id", linux.cameras()
    link.symlink_to("video1")
    assert linux.node_behind(link, colour) == linux.DEV / "video0"
    (linux.DEV / "video0").unlink()
    assert linux.node_behind(link, colour) is None


def test_next_camera_goes_round_the_free_ones(plug):
    plug("free", "metadata", "busy", "free")
    assert [next_camera(name) for name in ("camera 0", "camera 3", "a.mp4")] == ["3", "0", "0"]


@pytest.mark.parametrize(
    ("options", "form", "warnings"),
    [
        (CameraOptions(), YUYV, []),
        (CameraOptions(1280, 720, 10), YUYV, []),
        (CameraOptions(1280, 720), MJPG, []),
        (CameraOptions(fps=60), YUYV, ["camera 0: its nearest mode is 640x480 at 30 frames a second"]),
    ],
)
def test_uncompressed_is_preferred_where_it_keeps_the_rate(plug, options, form, warnings):
    webcam, said = plug("free"), []
    open_source(None, said.append, options).close()
    assert (webcam.get(cv2.CAP_PROP_FOURCC), said) == (form, warnings)
    assert webcam.get(cv2.CAP_PROP_FPS) == min(options.fps or 30, 30)
    assert not webcam.is_open


def test_a_slow_reader_gets_only_the_newest_frames_in_rgb(plug):
    webcam = plug("free")
    webcam.shutter = threading.Semaphore(20)
    asked_for_more, grab = threading.Event(), webcam.grab
    webcam.grab = lambda: (webcam.grabs == 20 and asked_for_more.set()) or grab()
    before_s = time.perf_counter()
    with closing(open_source(None, print)) as source:
        asked_for_more.wait(20)
        frame = next(iter(source))
        webcam.shutter.release(100)
    assert (frame.t, frame.rgb[0, 0, 0], frame.rgb[5, 5].tolist()) == (0, 21 - round(30 * BACKLOG_S), [140, 100, 60])
    assert before_s < frame.captured_s < time.perf_counter()


def test_an_unplugged_camera_is_an_outage_and_comes_back(plug):
    webcam = plug("free")
    with closing(open_source(None, print)) as source:
        feed = iter(source)
        items = [next(feed)]
        webcam.plugged = False
        items += islice((item for item in feed if isinstance(item, Outage)), 3)
        webcam.plugged = True
        items += islice((item for item in feed if isinstance(item, Frame)), 3)
    assert all(earlier.t < later.t for earlier, later in pairwise(items))
    assert items[1].reason.startswith("camera 0: ")
    assert not webcam.is_open


def test_a_bug_in_the_reading_thread_reaches_the_reader(plug):
    webcam = plug("free")
    with closing(open_source(None, print)) as source, pytest.raises(ZeroDivisionError):
        webcam.retrieve = lambda: 1 / 0
        list(source)


def test_closing_gives_the_exposure_back_to_the_camera(plug, monkeypatch):
    monkeypatch.setattr(exposure, "_SETTLED_FOR_S", 0.01)
    monkeypatch.setattr(exposure, "_TAKES_EFFECT_S", 0.01)
    webcam, told = plug("free"), threading.Event()
    before = dict(webcam.state)
    with closing(open_source(None, lambda _: told.set(), CameraOptions(lock_exposure=True))):
        told.wait(20)
        assert webcam.state != before
    assert webcam.state == before


@pytest.mark.parametrize("origin_s", [1000, 0], ids=["V4L2", "MSMF"])
def test_the_drivers_stamps_take_the_jitter_out_of_arrival(origin_s):
    taken = np.arange(1, 60) / 30
    delays = np.r_[0.02, 0.01, np.random.default_rng(0).uniform(0.01, 0.03, 57)]
    clock = CaptureClock()
    times = [clock.time_of(origin_s + t, 1000 + t + delay) for t, delay in zip(taken, delays, strict=True)]
    assert times[1:] == pytest.approx(1000 + taken[1:] + (0 if origin_s else 0.01), abs=1e-6)


def test_without_stamps_a_frame_is_timed_on_arrival():
    clock = CaptureClock()
    assert [clock.time_of(0, arrived_s) for arrived_s in (50.0, 50.03, 50.07)] == [50.0, 50.03, 50.07]


def test_macos_is_asked_once_and_a_refusal_comes_with_its_advice(plug, monkeypatch):
    webcam = plug()
    monkeypatch.setattr("sys.platform", "darwin")
    monkeypatch.setattr(macos, "authorization", lambda: 2 if webcam.targets else 0)
    said = []
    for spec in ("a.mp4", None, None):
        ask_camera_permission(spec, said.append)
    assert webcam.targets == [0]
    assert [text[:35] for text in said] == ["Waiting for you to allow the camera"]
    with pytest.raises(SourceError, match="Privacy & Security"):
        open_source(None, print)
