"""Own methods, phases, marks and parts, from the command line."""

import csv
import json
import os
import stat
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import pulsetty
from engine.live.events import Mailbox
from engine.live.frame_loop import LiveSession
from engine.live.plan import Plan
from engine.session.log.header import Occasion
from engine.session.marks import send_mark
from tests import playback
from tests.recordings import picture, write_trace
from tests.studies import RATES_BPM, write_person
from tui.cli import cli


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def rows(result):
    assert result.exit_code == 0, result.output
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.fixture
def own(tmp_path):
    """It leaves a file behind whenever it is loaded."""
    (tmp_path / "mine.py").write_text(
        "open(__file__ + '.loaded', 'w').close()\n"
        "def green(rgb, fs):\n    return rgb[:, 1]\n"
        "def broken(rgb, fs):\n    return 1 / 0\n"
    )
    return tmp_path / "mine.py"


def test_an_own_method_is_measured_with_and_scored_beside_the_rest(tmp_path, own):
    trace, method = write_trace(tmp_path / "a.csv", reference_bpm=72), f"{own}:green"
    last = rows(run("analyze", trace, "--method", method, "--format", "jsonl"))[-1]
    assert (last["method"], last["hr_bpm"]) == (method, pytest.approx(72, abs=1))
    scores = rows(run("evaluate", trace, "--method", method, "--format", "jsonl"))
    assert [row["method"] for row in scores[:3]] == [method, "auto", "green"]
    assert scores[0]["right"] == 1


def test_a_method_can_be_a_function_of_a_module(tmp_path):
    last = rows(run("analyze", write_trace(tmp_path / "a.csv"), "--method", "pulsetty:pos", "--format", "jsonl"))[-1]
    assert (last["method"], last["hr_bpm"]) == ("pulsetty:pos", pytest.approx(72, abs=1))


def test_a_method_that_raises_keeps_its_traceback(tmp_path, own):
    with pytest.raises(ZeroDivisionError) as raised:
        run("analyze", write_trace(tmp_path / "a.csv"), "--method", f"{own}:broken")
    assert raised.traceback[-1].path == own


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("gone.py:f", "no such file"),
        ("json.gone.more:f", "no module"),
        ("json:f", "no function"),
        ("a.py", "a.py:function"),
    ],
)
def test_a_method_that_is_not_there_is_named(method, message):
    result = run("analyze", "a.csv", "--method", method)
    assert result.exit_code == 2
    assert message in result.stderr


def test_neither_the_config_file_nor_a_log_loads_code(tmp_path, own):
    def named(rgb, fs):
        return rgb[:, 1]

    named.__name__ = f"{own}:green"
    with pulsetty.Monitor(pulsetty.Settings(method=named), log_folder=tmp_path) as monitor:
        for number in range(30):
            monitor.push(picture(number), number / 5)
    log = next(tmp_path.glob("*.jsonl"))
    assert rows(run("analyze", log, "--format", "jsonl"))[-1]["method"] == f"{own}:green"
    assert "a log never loads code" in run("analyze", log, "--roi", "nose").stderr
    (tmp_path / "config.toml").write_text(f"method = '{own}:green'")
    assert "line 1: method: code is loaded only from the command line" in run("analyze", log).stderr
    assert not list(tmp_path.glob("*.loaded"))


def test_a_study_becomes_one_table_by_person_and_phase(tmp_path):
    traces = write_person(tmp_path, "ann"), write_person(tmp_path, "sub-07_task-a", faster_bpm=10)
    table = list(csv.DictReader(run("analyze", *traces, "--events", "--format", "csv").stdout.splitlines()))
    expected = {(who, name): bpm + more for who, more in (("ann", 0), ("07", 10)) for name, bpm in RATES_BPM.items()}
    assert {(row["person"], row["phase"]): float(row["hr_bpm"]) for row in table} == pytest.approx(expected, abs=1)


def test_events_may_be_a_spreadsheet_and_a_phase_without_a_rate_says_why(tmp_path):
    text = "Condition;Start (ms)\r\nRuhe, müde;0\r\nblink;30000\r\n;33000\r\nlate;100000\r\n"
    (events := tmp_path / "events.csv").write_bytes(text.encode("cp1252"))
    found = rows(run("analyze", write_person(tmp_path, "ann"), "--events", events, "--format", "jsonl"))
    assert [(row["phase"], row["seconds"], row["reason"]) for row in found] == [
        ("Ruhe, müde", 30, "ok"),
        ("blink", 3, "short_phase"),
        ("n/a", 42, "ok"),
        ("late", 0, "outside_recording"),
    ]


def test_a_part_of_a_session_is_exported_as_it_was_shown(tmp_path):
    whole = rows(run("analyze", write_person(tmp_path, "ann"), "--save", "--format", "jsonl"))
    for name, more in {"a.csv": (), "waves.csv": ("--waves",), "a.html": (), "a.edf": ()}.items():
        assert run("export", "last", "--start", 25, "--end", "0:50", "-o", tmp_path / name, *more).exit_code == 0
    part = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [int(row["t_s"]) for row in part] == list(range(26))
    assert [float(row["hr_bpm"] or 0) for row in part] == [row["hr_bpm"] or 0 for row in whole[24:50]]
    assert next(csv.DictReader((tmp_path / "waves.csv").read_text().splitlines()))["pulse_au"]
    assert "nothing follows --start" in run("export", "last", "--start", 90, "-o", tmp_path / "b.csv").stderr


def test_a_mark_lands_at_its_own_time_however_late_the_frames_are_measured(monkeypatch, sessions_folder):
    clock, events, began_unix_s = playback.Clock(), Mailbox(), 1.8e9
    tape = playback.insert(monkeypatch, playback.Tape())
    monkeypatch.setattr(
        "engine.live.frame_loop.time", SimpleNamespace(perf_counter=clock, time=lambda: began_unix_s + clock())
    )
    plan = Plan(None, log_folder=sessions_folder, occasion=Occasion(person="Ann"))
    session = LiveSession(tape, plan, events, lambda _: None, clock=clock)
    (inbox,) = Path(os.environ["XDG_CACHE_HOME"], "pulsetty", "running").iterdir()
    assert stat.S_IMODE(inbox.stat().st_mode) == 0o600
    for frame in tape:
        clock.now_s = frame.t + 0.3
        if frame.t in (2, 12):
            send_mark(f"from {frame.t:.0f}", began_unix_s + frame.t + 0.12)
        session.measure(frame, due_s=frame.t)
    session.close()

    assert [(note.t, note.text) for note in pulsetty.measure("last").notes] == [(2.12, "from 2"), (12.12, "from 12")]
    phases = rows(run("analyze", "last", "--events", "notes", "--format", "jsonl"))
    assert [(row["person"], row["phase"], row["seconds"]) for row in phases] == [
        ("Ann", "from 2", 10),
        ("Ann", "from 12", 11),
    ]
    assert phases[1]["hr_bpm"] == pytest.approx(playback.HR_BPM, abs=3)
    assert "no session that keeps a log is running" in run("mark", "late").stderr
