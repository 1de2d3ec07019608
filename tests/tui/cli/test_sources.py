"""What an argument may stand for."""

import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from engine.session.store.catalog import all_sessions
from engine.session.store.labels import write_label
from engine.vision.opencv import cv2
from tests.logs import opened, reading, write_log
from tests.recordings import picture, write_clip, write_trace
from tests.terminal import Terminal
from tests.webcam import plug_in
from tui.cli import cli

PULSETTY = [sys.executable, "-m", "tui"]


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def test_a_folder_stands_for_each_video_under_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("set/s1/vid.avi", "set/s2/vid.MP4", "set/.trash/vid.mp4"):
        Path(name).parent.mkdir(parents=True)
        write_clip(name, np.arange(25) * 200, rate=5)
    cv2.imwrite("set/thumbnail.png", picture(0))
    write_trace(Path("set/s1/vid.reference.csv"))
    Path("set/s1/loop").symlink_to(tmp_path / "set")
    for folder, names in (("set", {"set/s1/vid.avi", "set/s2/vid.MP4"}), ("set/s2", {"set/s2/vid.MP4"})):
        result = run("analyze", folder, "--format", "csv")
        assert (result.exit_code, {row["file"] for row in csv.DictReader(result.stdout.splitlines())}) == (0, names)


def test_a_folder_without_a_usable_recording_says_what_is_missing(tmp_path):
    (frames := tmp_path / "set" / "frames").mkdir(parents=True)
    assert f"{frames.parent}: a folder without images; name a video" in run("analyze", frames.parent).stderr
    cv2.imwrite(str(frames / "1.png"), picture(0))
    assert f"{frames}: the images' names hold no times" in run("analyze", frames.parent).stderr


@pytest.mark.parametrize(("name", "hr_bpm"), [("last", 80), ("first", 60), ("run v1.2", 60)])
def test_a_session_goes_by_its_name_or_label(sessions_folder, name, hr_bpm):
    write_label(write_log(sessions_folder / "first.jsonl", [reading(1, 60.0)]), "run v1.2")
    write_log(sessions_folder / "second.jsonl", [reading(1, 80.0)], started="2026-03-02T09:30:00+01:00")
    assert json.loads(run("analyze", name, "--format", "jsonl").stdout)["hr_bpm"] == hr_bpm


@pytest.mark.parametrize(
    ("first", "said"),
    [("clip.mp4", "needs a terminal"), ("0", "needs a terminal"), ("-", "needs a terminal"), ("anlyze", "No such com")],
)
def test_a_source_alone_starts_the_app_and_a_mistyped_command_does_not(first, said):
    assert said in run(first).stderr


@pytest.mark.parametrize(
    "command", [[], ["live", "demo"], ["export", "-o", "a.csv"], ["sessions"], ["stream", "--size"], ["evaluate"]]
)
def test_no_error_quotes_a_password(command):
    result = run(*command, "rtsp://ann:hunter2@127.0.0.1/live/ann/hunter2/1.ts?psw=hunter2")
    assert result.exit_code and "hunter2" not in result.output


def test_a_default_camera_that_is_missing_names_the_file_and_those_that_are_there(tmp_path, monkeypatch):
    plug_in(monkeypatch, tmp_path, "free:Integrated")
    (config := tmp_path / "config.toml").write_text('theme = "light"\ncamera = "brio"\n')
    message = f"Error: {config}: line 2: camera: brio: no such camera; found: camera 0 (Integrated)\n"
    assert run("check").stderr == message
    assert run("check", "absent.mp4").stderr == "Error: absent.mp4: no such file\n"


@pytest.mark.parametrize(("start", "seconds"), [("4", 10), ("0:07,5", 6), ("0:00:02", 12)])
def test_a_time_is_seconds_or_as_on_a_clock(tmp_path, start, seconds):
    result = run("analyze", write_trace(tmp_path / "a.csv"), "--start", start, "--format", "jsonl")
    assert len(result.stdout.splitlines()) == seconds


@pytest.mark.parametrize("wrong", [["--start", "1:75"], ["--end", "soon"], ["--start", "9", "--end", "3"]])
def test_an_impossible_time_is_a_wrong_call(wrong):
    assert run("analyze", "a.mp4", *wrong).exit_code == 2


@pytest.mark.parametrize("command", [["analyze", "--format", "jsonl", "--save"], ["stream"]])
def test_standard_input_is_measured_to_its_end(tmp_path, sessions_folder, command):
    video = write_clip(tmp_path / "a.ts", np.arange(50) * 100, rate=10).read_bytes()
    done = subprocess.run([*PULSETTY, *command, "-"], input=video, capture_output=True, check=True)
    assert [json.loads(line)["t"] for line in done.stdout.splitlines()][:4] == [1, 2, 3, 4]
    (entry,) = all_sessions([sessions_folder], pytest.fail)
    assert (entry.source_name, entry.state) == ("standard input", "finished")


def test_the_app_takes_keys_from_the_terminal_while_video_comes_on_standard_input(tmp_path, sessions_folder):
    video = write_clip(tmp_path / "a.ts", np.arange(900) * 100, rate=10)
    with Terminal(["sh", "-c", f"cat {shlex.quote(str(video))} | {shlex.join(PULSETTY)} -"]) as terminal:
        terminal.wait_for("No face")
        terminal.press("q")
        assert terminal.finish() == 0
    assert [opened(log).finished for log in sessions_folder.glob("*.jsonl")] == [True]
