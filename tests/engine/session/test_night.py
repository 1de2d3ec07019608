import csv
import itertools
import json
from datetime import datetime, timedelta
from functools import partial
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from engine.datatypes.frame import SourceInfo
from engine.datatypes.wall_clock import ClockTime
from engine.live.worker import Worker
from engine.session.log.writer import log_in_background
from engine.session.subjects import Subjects
from engine.session.timeline import timeline
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from engine.summary.night import is_breathing_only, stretches, tally
from engine.summary.statistics import BREATHING, seconds_by_cause
from tests.diary import moment, night, write_session
from tests.logs import CAMERA, opened, reading
from tests.playback import FPS, HR_BPM, Tape, insert
from tests.scenes import readings_of
from tui.cli import cli

BEDTIME = datetime.fromisoformat(moment(0, "23:50"))
GAPS = {
    range(1, 15): "warming_up",
    range(100, 101): "motion",
    range(101, 119): "no_breathing",
    range(119, 128): "warming_up",
    range(200, 205): "weak_signal",
    range(700, 740): "no_breathing",
    range(900, 902): "motion",
    range(902, 1000): "no_chest",
}


@pytest.fixture
def log(sessions_folder):
    """Ten minutes before midnight, and ten after a suspend of two hours."""
    return write_session(
        sessions_folder, moment(0, "23:50"), night(1200, GAPS, {0: moment(0, "23:50"), 600: moment(1, "02:00")})
    )


def exported(log, path):
    arguments = ["export", str(log), "--format", path.suffix[1:], "--output", str(path)]
    assert CliRunner().invoke(cli, arguments, catch_exceptions=False).exit_code == 0
    return path.read_text()


def csv_times(log, folder):
    return {int(row["t_s"]): row["time"] for row in csv.DictReader(exported(log, folder / "a.csv").splitlines())}


def test_turns_and_stretches_are_told_apart_and_a_blink_or_the_warm_up_is_neither(log):
    readings = opened(log).readings
    assert [(one.start_s, one.words) for one in stretches(readings)] == [
        (100, "turned or moved"),
        (700, "not seen for 0:40: no motion"),
        (900, "got up, or out of view, for 1:40"),
    ]
    assert tally(stretches(readings)) == "1 turn, up once, 1 long gap"
    assert (is_breathing_only(readings), is_breathing_only([*readings, reading(1201)])) == (True, False)


def test_a_chest_that_is_found_again_at_once_still_leaves_its_gap(sessions_folder):
    gaps = {range(1, 15): "warming_up", range(31, 47): "warming_up"}
    readings = opened(write_session(sessions_folder, moment(0, "23:50"), night(70, gaps, {}))).readings
    assert [(one.start_s, one.words) for one in stretches(readings)] == [
        (31, "not seen for 0:16: measuring started again")
    ]


def test_the_report_lists_them_at_their_times_of_day(log, tmp_path):
    report = exported(log, tmp_path / "a.html")
    for time, length in (("23:51:40", "0:28"), ("02:01:40", "0:40"), ("02:05:00", "1:40")):
        assert f"<td>{time}</td><td>{length}</td>" in report
    assert "2:00:00 passed" in report and "no test for apnoea" in report


def test_an_axis_leaves_out_the_time_of_a_suspend(log):
    assert opened(log).wall_clock.ticks(0, 1200, 4) == [
        *((0, "23:50"), (300, "23:55")),
        *((600, "02:00"), (900, "02:05"), (1200, "02:10")),
    ]


@pytest.mark.parametrize(
    ("after", "last", "told"),
    [
        ("2026-03-02T07:00:05+01:00", "2026-03-02T07:00:08+01:00", "7:10:00 passed, as in a suspend"),
        ("2026-03-02T00:50:05+02:00", "2026-03-02T00:50:08+02:00", "the clock is now at UTC+0200"),
        ("2026-03-01T23:49:05+01:00", "2026-03-01T23:49:08+01:00", "clock set back by 1:00"),
    ],
)
def test_the_csv_keeps_the_true_time_of_day_when_the_clocks_part(
    monkeypatch, sessions_folder, tmp_path, after, last, told
):
    now = []

    def at_frame(index):
        t = index / FPS
        origin = BEDTIME if t < 5 else datetime.fromisoformat(after) - timedelta(seconds=5)
        now[:] = origin + timedelta(seconds=t), 1000 + t

    insert(monkeypatch, Tape(CAMERA, length_s=8.5, at_frame=at_frame))
    monkeypatch.setattr("engine.live.time_of_day._now", lambda: tuple(now))
    monkeypatch.setattr("tui.cli.running.Worker", partial(Worker, clock=itertools.count().__next__))
    assert CliRunner().invoke(cli, ["stream", "clip.mp4"], catch_exceptions=False).exit_code == 0
    (log,) = sessions_folder.iterdir()
    times = csv_times(log, tmp_path)
    assert (times[4], times[8]) == ("2026-03-01T23:50:04+01:00", last)
    assert timeline(opened(log).events, Settings()) == [(5, "Clock", told)]


@pytest.mark.parametrize(("kind", "time"), [("camera", "2026-03-01T23:50:07+01:00"), ("video", "")])
def test_a_log_without_clock_lines_counts_from_its_start_and_a_file_has_no_time(tmp_path, kind, time):
    log = write_session(tmp_path, moment(0, "23:50"), [reading(7)], SourceInfo("a", kind))
    assert csv_times(log, tmp_path) == {7: time}


def test_somebody_who_comes_later_has_the_sessions_time_of_day(tmp_path):
    subjects = Subjects(Settings(), partial(log_in_background, tmp_path, CAMERA, Settings(), pytest.fail))
    subjects.record(ClockTime(0, BEDTIME))
    subjects.monitor_of(1)
    subjects.close()
    assert opened(subjects.logs[1].path).wall_clock.stamp(300) == "23:55:00"


def test_an_older_logs_empty_bed_and_turns_are_not_totalled_as_no_breathing(sessions_folder):
    gaps = GAPS | {range(902, 1000): "no_breathing"}
    readings = opened(write_session(sessions_folder, moment(0, "23:50"), night(1200, gaps, {}))).readings
    assert dict(seconds_by_cause(readings, BREATHING))["no breathing"] == 40
    assert stretches(readings)[-1].words == "got up, or out of view, for 1:40"


def test_neither_a_turn_nor_leaving_the_bed_reads_like_stopped_breathing():
    sleeper = Person(blanket=True, rr_bpm=14, breath_px=0.5, turns_s=(35,), away=((90, 170),))
    scene = Scene(sleeper, duration_s=165, width=160, height=120, fps=5, night_vision=True)
    readings = readings_of(scene, Settings(chest_search=True), allow="grey")
    assert "no_breathing" not in {one.rr_status for one in readings[30:]}
    assert tally(stretches(readings)) == "1 turn, up once, 0 long gaps"


def test_the_history_has_a_row_for_each_night_and_for_no_other_session(log, sessions_folder):
    write_session(sessions_folder, moment(1, "12:00"), [reading(t) for t in range(1, 100)])
    (row,) = json.loads(CliRunner().invoke(cli, ["history", "--nights", "--format", "json"]).stdout)
    assert [row[name] for name in ("seconds", "in_bed_s", "turns", "times_up", "long_gaps")] == [1200, 1100, 1, 1, 1]
    assert [row[f"rr_{name}_bpm"] for name in ("low", "median", "high")] == pytest.approx([13.1, 13.6, 14], abs=0.11)
    assert "18:20" in CliRunner().invoke(cli, ["history", "--nights"]).stdout


@pytest.mark.parametrize("logging", ["--log", "--no-log"])
def test_a_stream_ends_after_its_duration_and_sums_up(monkeypatch, logging):
    insert(monkeypatch, Tape(CAMERA))
    monkeypatch.setattr("tui.cli.running.Worker", partial(Worker, clock=itertools.count().__next__))
    result = CliRunner().invoke(cli, ["stream", "clip.mp4", "--duration", "0.25m", logging], catch_exceptions=False)
    assert [json.loads(line)["t"] for line in result.stdout.splitlines()] == list(range(1, 16))
    assert f"Heart rate: {HR_BPM} bpm on average" in result.stderr


def test_a_stream_ends_by_the_time_of_day_even_after_a_suspend(monkeypatch):
    now = [datetime.now().timestamp()]
    until = f"{datetime.now() + timedelta(hours=2):%H:%M}"
    tape = insert(monkeypatch, Tape(CAMERA, at_frame=lambda index: now.append(now[0] + 3 * 3600 * (index >= 100))))
    monkeypatch.setattr("engine.live.worker.time", SimpleNamespace(time=lambda: now[-1]))
    assert CliRunner().invoke(cli, ["stream", "clip.mp4", "--until", until], catch_exceptions=False).exit_code == 0
    assert tape.given == 101


@pytest.mark.parametrize(
    "option", [("--until", "25:00"), ("--until", "soon"), ("--duration", "0"), ("--duration", "8 d")]
)
def test_an_end_that_is_none_is_named(option):
    result = CliRunner().invoke(cli, ["stream", "demo", *option])
    assert (result.exit_code, option[0] in result.stderr) == (2, True)
