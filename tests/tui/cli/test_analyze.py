import csv
import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from engine.sources.folders import recordings_in
from tests.diary import answer
from tests.logs import reading, write_log
from tests.recordings import write_clip, write_trace
from tui.cli import cli
from tui.cli.printing.summaries import SummaryFormat

PULSETTY = [sys.executable, "-m", "tui", "analyze"]


def analyze(*arguments):
    return CliRunner().invoke(cli, ["analyze", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def trace(tmp_path):
    return write_trace(tmp_path / "é [1], a.csv", hr_bpm=80)


def test_json_lines_start_with_the_fixed_fields_and_write_no_log(trace, sessions_folder):
    result = analyze(trace, "--format", "jsonl")
    last = json.loads(result.stdout.splitlines()[-1])
    fixed = "t status hr_bpm hr_guess_bpm hr_confidence rr_bpm rr_guess_bpm rr_confidence method roi"
    assert " ".join(list(last)[:10]) == fixed
    assert (last["t"], last["hr_bpm"]) == (14, pytest.approx(80, abs=1))
    assert (result.exit_code, result.stderr, "file" in last, sessions_folder.exists()) == (0, "", False, False)


def test_the_table_gives_a_reason_in_place_of_a_withheld_rate(trace):
    lines = analyze(trace).stdout.splitlines()
    assert lines[2].split()[:3] == ["1", "warming", "up"]
    assert float(lines[-2].split()[3]) == pytest.approx(80, abs=1)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_keeps_its_order_and_finishes_past_unusable_files(tmp_path, trace, jobs):
    other, short = write_trace(tmp_path / "b.csv", 110, seconds=12), write_trace(tmp_path / "short.csv", seconds=1)
    result = analyze(tmp_path / "absent.mp4", trace, short, other, "--format", "csv", "--jobs", jobs)
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert [row["file"] for row in rows] == [str(trace)] * 14 + [str(other)] * 12
    assert float(rows[-1]["hr_guess_bpm"]) == pytest.approx(110, abs=1)
    absent, too_short = result.stderr.splitlines()
    assert (result.exit_code, absent) == (1, f"Error: {tmp_path / 'absent.mp4'}: no such file")
    assert too_short.startswith(f"Error: {short}: too short")


def test_a_saved_log_replays_to_the_same_readings(trace, sessions_folder):
    saved = analyze(trace, "--save", "--format", "jsonl", "--method", "chrom")
    (log,) = sessions_folder.glob("*.jsonl")
    assert str(log) in saved.stderr
    replayed = analyze(log, "--format", "jsonl")
    assert (replayed.stdout, replayed.stderr) == (saved.stdout, "")


def test_a_log_that_cannot_be_saved_fails_but_the_readings_are_given(trace):
    result = analyze(trace, "--save", "--sessions", trace / "below a file", "--format", "jsonl")
    assert (result.exit_code, len(result.stdout.splitlines())) == (1, 14)
    assert "not saved" in result.stderr


@pytest.mark.parametrize("wrong", [["--jobs", "0"], ["--fps", "nan"], ["--format", "xml"]])
def test_a_wrong_call_exits_with_2(trace, wrong):
    assert analyze(trace, *wrong).exit_code == 2


def test_no_native_line_reaches_standard_error(tmp_path):
    done = subprocess.run([*PULSETTY, write_clip(tmp_path / "a.mp4", np.arange(50) * 100)], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_reader_that_has_gone_ends_it_quietly(trace):
    gone, pipe = os.pipe()
    os.close(gone)
    done = subprocess.run([*PULSETTY, trace], stdout=pipe, stderr=subprocess.PIPE)
    os.close(pipe)
    assert done.stderr == b""


def test_a_terminal_gets_a_progress_bar_that_is_wiped_at_the_end(trace):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    drawn = b""
    with subprocess.Popen([*PULSETTY, trace], stdout=subprocess.DEVNULL, stderr=terminal, env=environment):
        os.close(terminal)
        with suppress(OSError):
            while more := os.read(screen, 4096):
                drawn += more
    os.close(screen)
    assert b"]   0% " in drawn
    assert drawn.endswith(b"\r\x1b[K")


def test_a_url_is_refused_without_its_password():
    result = analyze("rtsp://ann:secret@127.0.0.1/live")
    assert (result.exit_code, "secret" in result.output) == (2, False)
    assert re.search(r"rtsp://127.0.0.1/\.\.\.\w{4}: not a file", result.stderr)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("command", ["analyze", "sessions"])
def test_a_full_disk_under_standard_output_gets_one_line(trace, command):
    with Path("/dev/full").open("w") as full:
        call = [*PULSETTY[:-1], command, trace if command == "analyze" else "--json"]
        result = subprocess.run(call, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and "standard output cannot be written" in line


@pytest.mark.parametrize("command", ["analyze", "stream"])
@pytest.mark.parametrize("flags", [["--roi", "box"], ["--follow"]])
def test_a_box_without_a_place_is_a_wrong_call(tmp_path, command, flags):
    (tmp_path / "frames").mkdir()
    result = CliRunner().invoke(cli, [command, str(tmp_path / "frames"), *flags])
    assert result.exit_code == 2 and "--roi X,Y,W,H" in result.stderr


@pytest.mark.parametrize("flags", [[], ["--summary"], ["--format", "csv"], ["--summary", "--format", "csv"]])
def test_no_text_of_a_log_or_its_name_is_obeyed(tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    hostile = [replace(reading(t, None, None), status="\x1b[2J", method="@SUM(A1)", snr_db=-3.0) for t in range(1, 6)]
    log = write_log(Path("=1+1.jsonl"), hostile)
    output = CliRunner().invoke(cli, ["analyze", str(log), str(log), *flags], color=True).stdout
    assert "[2J" in output and "\x1b" not in output
    if "csv" in flags:
        row = next(csv.DictReader(output.splitlines()))
        assert row["file"] == "'=1+1.jsonl"
        assert "--summary" in flags or (row["method"], row["snr_db"]) == ("'@SUM(A1)", "-3.0")


def test_no_two_columns_of_the_summary_share_a_heading():
    heading, row, *_ = SummaryFormat("table", 7, by_face=False).lines(replace(answer(70, 15, 40), file="vid.mp4"))
    assert heading.split("breaths")[0].split()[-2:] == ["hr", "share"] and heading.split()[-3:-1] == ["rr", "share"]
    assert len(heading) == len(row) <= 80


def test_videos_win_over_photographs_beside_them(tmp_path):
    (folder := tmp_path / "phone").mkdir()
    video, said = write_clip(folder / "a.mp4", np.arange(5) * 40), []
    for number in range(25):
        (folder / f"IMG_{number}.jpg").touch()
    assert recordings_in(folder, True, said.append) == [video]
    assert "holds videos, so its images are passed over" in said[0]


@pytest.mark.parametrize("heading", ["", "r,g,b\n", "frame,red,green,blue\n", "a,b,c\n"])
def test_a_trace_without_times_names_the_option_for_them(tmp_path, heading):
    (path := tmp_path / "a.csv").write_text(heading + "171.1,148.2,124.4\n" * 200)
    result = CliRunner().invoke(cli, ["analyze", str(path)])
    assert (result.exit_code, "--fps" in result.stderr) == (1, True)
