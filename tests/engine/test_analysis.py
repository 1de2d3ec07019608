import subprocess
import sys

import numpy as np
import pytest

from engine import analyze
from engine.errors import SettingsError, SourceError
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from engine.vision.opencv import cv2
from tests.recordings import write_clip, write_trace


def test_a_trace_gives_a_reading_for_each_second_with_the_settings_given(tmp_path):
    readings = list(analyze(str(write_trace(tmp_path / "a.csv", hr_bpm=93)), Settings(method="pos")))
    assert [(reading.t, reading.method) for reading in readings] == [(t, "pos") for t in range(1, 15)]
    assert readings[-1].hr_bpm == pytest.approx(93, abs=1)


def test_a_folder_of_images_gives_the_rate_that_its_frame_rate_implies(tmp_path):
    scene = Scene(Person(hr_bpm=60, beat_variation=0, size=0.4), duration_s=15, width=320, height=240, fps=12)
    for index, frame in enumerate(SimulatedSource(scene)):
        cv2.imwrite(str(tmp_path / f"{index}.bmp"), frame.rgb[..., ::-1])
    assert list(analyze(tmp_path, fps=18))[-1].hr_guess_bpm == pytest.approx(90, abs=2)


def test_a_video_without_a_face_has_readings_without_rates(tmp_path):
    readings = list(analyze(write_clip(tmp_path / "a.mp4", np.arange(50) * 100)))
    assert [(reading.t, reading.status, reading.hr_bpm) for reading in readings][1:] == [
        (t, "no_face", None) for t in range(2, 6)
    ]


def test_a_short_recording_is_refused_before_any_reading(tmp_path):
    for path in (write_trace(tmp_path / "a.csv", seconds=2), write_clip(tmp_path / "a.mp4", np.arange(50) * 40)):
        with pytest.raises(SourceError, match=f"{path}: too short to measure: 2.0 s"):
            next(analyze(path))


def test_warnings_go_to_the_log_unless_asked_for(tmp_path, caplog):
    path = write_trace(tmp_path / "a.csv", seconds=5)
    path.write_text(path.read_text() + "The end\n")
    list(analyze(path))
    assert "passed over 1 of" in caplog.text


@pytest.mark.parametrize("fps", [0, float("nan"), 1e6])
def test_an_impossible_frame_rate_is_refused_at_the_call(fps):
    with pytest.raises(SettingsError, match="fps"):
        analyze("a.mp4", fps=fps)


def test_a_trace_loads_no_heavy_library(tmp_path):
    script = "import sys, engine as a; list(a.analyze(sys.argv[1])); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, write_trace(tmp_path / "a.csv")], text=True).split()
    assert "engine.monitor.monitor" in loaded
    assert not {"av", "cv2", "scipy", "matplotlib", "textual"} & set(loaded)
