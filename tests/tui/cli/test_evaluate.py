import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from engine.settings import CHOICES, PRESETS
from engine.vision.sampler import Sampler
from tests.recordings import write_clip, write_trace
from tui.cli import cli


def evaluate(*arguments):
    return CliRunner().invoke(cli, ["evaluate", *map(str, arguments)], catch_exceptions=False)


def rows_of(*arguments):
    return [json.loads(line) for line in evaluate(*arguments, "--format", "jsonl").stdout.splitlines()]


@pytest.fixture
def folder(tmp_path):
    """Two traces, the second of which is 10 bpm above its reference."""
    write_trace(tmp_path / "a.csv", 70, reference_bpm=70)
    write_trace(tmp_path / "b.csv", 110, reference_bpm=100)
    return tmp_path


@pytest.fixture
def video(tmp_path):
    (tmp_path / "v.reference.csv").write_text("t,hr_bpm,rr_bpm\n3,60,12\n4,60,\n")
    return write_clip(tmp_path / "v.mp4", np.arange(50) * 100)


@pytest.mark.parametrize("jobs", [1, 2])
def test_recordings_are_scored_each_and_together(folder, jobs):
    a, b, both = rows_of(folder, "--method", "pos", "--each", "--jobs", jobs)
    assert (a["recording"], both["recording"], both["seconds"]) == (str(folder / "a.csv"), None, 10)
    assert [row["mae"] for row in (a, b, both)] == pytest.approx([0, 10, 5], abs=0.5)
    assert [both[name] for name in ("mape", "r", "shown", "within")] == pytest.approx([0.05, 1, 1, 0.5], abs=0.01)
    assert [(row["right"], row["wrong"]) for row in (a, b, both)] == [(1, 0), (0, 1), (0.5, 0.5)]


def test_the_table_has_a_row_for_each_method_and_a_plot_is_written(folder):
    result = evaluate(*folder.glob("*.csv"), "--methods", "green,pos", "--plot", folder / "plot.svg")
    assert [line.split()[:2] for line in result.stdout.splitlines()[:4]] == [
        ["method", "roi"],
        ["green", "combined"],
        ["pos", "combined"],
        [],
    ]
    assert "Heart rate: green, combined" in (folder / "plot.svg").read_text()
    assert (result.exit_code, result.stderr) == (0, "")


def test_vision_runs_once_for_every_method_by_region(video, monkeypatch):
    seen, measure = [], Sampler.measure
    monkeypatch.setattr(Sampler, "measure", lambda sampler, frame: seen.append(frame.t) or measure(sampler, frame))
    rows = rows_of(video)
    assert len(seen) == 50
    assert [(row["method"], row["roi"]) for row in rows] == [
        (method, roi) for method in CHOICES["method"] for roi in CHOICES["roi"] if roi != "box"
    ]
    assert {(row["mae"], row["shown"], row["within"]) for row in rows} == {(30, 0, None)}


def test_presets_and_breathing_signals_can_be_compared_instead(video):
    assert [row["preset"] for row in rows_of(video, "--presets", "all")] == list(PRESETS)
    rows = rows_of(video, "--vital", "rr")
    assert [(row["breath"], row["seconds"]) for row in rows] == [(name, 1) for name in CHOICES["breath"]]


def test_a_session_log_is_scored_like_the_recording_that_it_came_from(folder, sessions_folder):
    CliRunner().invoke(cli, ["analyze", str(folder / "b.csv"), "--save"])
    (log,) = sessions_folder.glob("*.jsonl")
    shutil.copy(folder / "b.reference.csv", log.with_suffix(".reference.csv"))
    options = ("--method", "green", "--roi", "combined")
    assert rows_of(log, *options)[0]["mae"] == rows_of(folder / "b.csv", *options)[0]["mae"]


def test_unusable_recordings_are_named_and_the_others_scored(folder):
    (folder / "b.reference.csv").write_text("t,hr_bpm\n500,60\n")
    result = evaluate(write_trace(folder / "c.csv"), folder, "--method", "pos")
    assert result.stderr.splitlines() == [
        f"Error: {folder / 'c.csv'}: has no c.reference.csv beside it; give a strap's file with --reference",
        f"Error: {folder / 'b.reference.csv'}: its times, 500 to 500 s, are not the recording's",
    ]
    assert (result.exit_code, "5 seconds scored" in result.stdout) == (1, True)


@pytest.mark.parametrize(
    "wrong", [["--methods", "pos,guess"], ["--plot", "a.csv"], ["--method", "pos", "--methods", "green"]]
)
def test_a_wrong_call_exits_with_2(folder, wrong):
    assert evaluate(folder, *wrong).exit_code == 2
