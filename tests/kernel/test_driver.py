"""The camera code on a real driver. Run with `./run test -m kernel -n0`."""

import json
import re
import sys
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pytest

from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from tests.kernel import machine

pytestmark = pytest.mark.kernel

# Whole numbers of beats and breaths in its length, so that it can be looped.
SCENE = Scene(Person(hr_bpm=84, rr_bpm=12, size=0.36, y=0.4), duration_s=10, width=320, height=240, fps=25)
BARS = 255 * np.array([(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)])


def console_of(work, *trials):
    (video := work / "given" / "face.bgr").parent.mkdir()
    video.write_bytes(b"".join(frame.rgb[..., ::-1].tobytes() for frame in SimulatedSource(SCENE)))
    guest = Path(__file__).with_name("guest.py")
    return machine.run(work, [sys.executable, guest, video, *trials], [guest.parents[2], video.parent])


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    if reason := machine.why_not():
        pytest.skip(reason)
    console = console_of(tmp_path_factory.mktemp("kernel"))
    found = dict(re.findall(r"^SEEN (\w+) (.*)", console, re.MULTILINE))
    return lambda trial: json.loads(found[trial]) if trial in found else pytest.fail(console)


@pytest.mark.parametrize("case", ["0 BGR3", "0 RGB3", "0 YUYV", "0 NV12", "0 GREY", "1 BGR3", "1 YUYV", "1 NV12"])
def test_each_pixel_format_gives_the_right_size_and_colours(seen, case):
    shape, bars = seen("formats")[case]
    expected = BARS @ [[0.2126], [0.7152], [0.0722]] if "GREY" in case else BARS
    assert shape == [180, 320, 3]
    assert np.abs(np.array(bars) - expected).max() <= 4


def test_a_format_that_cannot_be_read_is_refused_by_name(seen):
    assert "pixel format: RGBP" in seen("formats")["0 RGBP"]


def test_doctor_sees_a_picture_of_the_cameras_size(seen):
    assert seen("doctor") == ["ok", "camera 0, 640x480"]


def test_dropped_buffers_leave_gaps_of_whole_frames(seen):
    steps = np.diff(seen("dropped")) * 15
    assert steps == pytest.approx(steps.round(), abs=0.1)
    assert 0.1 < np.mean(steps > 1.5) < 0.6


def test_a_busy_camera_names_its_holder_and_makes_way(seen):
    refusal, said = seen("busy")
    assert "camera 0: busy: close v4l2-ctl (process" in refusal
    assert re.match(r"Using camera 1 .* Skipped camera 0: busy", said[0])


def test_a_forbidden_camera_names_the_group(seen):
    assert "no permission: run `sudo usermod -aG video" in seen("forbidden")


def test_a_disconnected_camera_is_an_outage_and_comes_back(seen):
    kinds, times = zip(*seen("unplugged"), strict=True)
    assert [kind for kind, _ in groupby(kinds)] == ["Frame", "Outage", "Frame"]
    assert all(earlier < later for earlier, later in pairwise(times))


def test_a_lock_that_the_camera_lacks_is_said_and_costs_no_frame(seen):
    frames, (said,) = seen("lock")
    assert (frames, "exposure and white balance not locked" in said) == (60, True)


def test_the_next_camera_takes_over_while_time_runs_on(seen):
    names, times = zip(*seen("switch"), strict=True)
    assert [name for name, _ in groupby(names)] == ["camera 0", "camera 1", "camera 0"]
    assert list(times) == list(range(1, len(times) + 1))


def test_a_face_through_the_driver_gives_its_heart_rate(seen):
    rates = [rate for _, rate in seen("face")]
    assert rates[-5:] == pytest.approx([84] * 5, abs=2)
    assert all(abs(rate - 84) <= 5 for rate in rates if rate)
