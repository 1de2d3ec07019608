from contextlib import closing

import numpy as np
import pytest

from engine import analyze, summarize
from engine.errors import SettingsError, SourceError
from engine.sources import open_recording, open_source
from engine.sources.camera.options import CameraOptions
from engine.sources.part import Part
from engine.sources.video import ffmpeg
from tests.logs import FIXTURE, opened
from tests.recordings import green_of, pulse_rows, write_clip


def frames_in(path, part, fps=None):
    with closing(open_recording(path, pytest.fail, fps, part)) as source:
        return list(source)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
def test_a_part_has_exactly_its_frames_and_the_rest_is_not_decoded(tmp_path, monkeypatch, name):
    path, decoded = write_clip(tmp_path / name, 3000 + np.arange(750) * 40), []
    monkeypatch.setattr(ffmpeg, "check_size", lambda *frame: decoded.append(frame))
    frames = frames_in(path, Part(20.2, 22.2))
    assert [frame.t for frame in frames] == pytest.approx(np.arange(50) / 25, abs=0.001)
    assert [frame.rgb[40, 50, 1] for frame in frames] == pytest.approx([green_of(505 + i) for i in range(50)], abs=4)
    assert len(decoded) < 150


def joined(folder):
    pieces = (write_clip(folder / f"{n}.ts", np.arange(count) * 40) for n, count in enumerate((475, 500)))
    (path := folder / "a.ts").write_bytes(b"".join(piece.read_bytes() for piece in pieces))
    return path


def with_a_gap(folder):
    return write_clip(folder / "a.mkv", np.arange(975) * 40 + 60_000 * (np.arange(975) >= 475))


@pytest.mark.parametrize("made", [joined, with_a_gap])
@pytest.mark.parametrize("start_s", [12, 18, 22, 30])
def test_a_part_is_cut_from_the_timeline_of_the_whole(tmp_path, made, start_s):
    def greens(part):
        with closing(open_recording(path, lambda _: None, None, part)) as source:
            return [(frame.t, frame.rgb[40, 50, 1]) for frame in source]

    path = made(tmp_path)
    expected = [(t - start_s, green) for t, green in greens(Part()) if start_s - 0.01 < t < start_s + 6.99]
    np.testing.assert_allclose(greens(Part(start_s, start_s + 7)), expected, atol=0.001)


def test_with_a_given_rate_the_part_is_counted_in_frames(tmp_path):
    frames = frames_in(write_clip(tmp_path / "a.h264", np.arange(40) * 40), Part(1.5, 2), fps=10)
    assert [frame.rgb[40, 50, 1] for frame in frames] == pytest.approx([green_of(i) for i in range(15, 20)], abs=4)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
def test_a_start_beyond_the_end_names_the_length(tmp_path, name):
    with pytest.raises(SourceError, match=rf"{name}: ends at 2\.0 s, before --start"):
        frames_in(write_clip(tmp_path / name, np.arange(50) * 40), Part(600))


def test_a_part_of_a_trace_has_its_own_rate(tmp_path):
    rows = np.vstack([pulse_rows(60, 12), pulse_rows(100, 12) + np.array([12, 0, 0, 0])])
    np.savetxt(path := tmp_path / "a.csv", rows, "%.4f", ",", header="t,r,g,b", comments="")
    assert summarize(path, end=12).hr_bpm == pytest.approx(60, abs=1)
    late = summarize(path, start=12)
    assert (late.hr_bpm, late.seconds) == (pytest.approx(100, abs=1), 12)


def test_a_part_of_a_log_is_measured_again():
    readings = list(analyze(FIXTURE, start=3, end=15))
    assert [reading.t for reading in readings] == list(range(1, 13))
    assert readings[-1].hr_guess_bpm == pytest.approx(opened(FIXTURE).readings[14].hr_guess_bpm, abs=2)
    with pytest.raises(SourceError, match="before --start"):
        list(analyze(FIXTURE, start=9000))


def test_what_has_no_parts_says_so():
    for part, cause in ((Part(5), "is no recording"), (Part(track=2), "has no video track 2")):
        with pytest.raises(SourceError, match=f"demo: {cause}"):
            open_source("demo", pytest.fail, CameraOptions(part=part))


@pytest.mark.parametrize("wrong", [{"start": -1}, {"start": 5, "end": 5}, {"end": float("nan")}, {"track": 0}])
def test_an_impossible_part_is_a_wrong_call(wrong):
    with pytest.raises(SettingsError):
        summarize(FIXTURE, **wrong)
