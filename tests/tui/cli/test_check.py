import itertools
import json
import re
import sys
from functools import partial

import pytest
from click.testing import CliRunner

from engine.datatypes.summary import Summary
from engine.live.worker import Worker
from engine.session.log.reader import Session
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from tests.playback import HR_BPM, LENGTH_S, RR_BPM, Tape, insert
from tests.terminal import Terminal
from tui.cli import cli


@pytest.fixture
def check(monkeypatch):
    monkeypatch.setattr("tui.cli.running.Worker", partial(Worker, clock=itertools.count().__next__))

    def run(*arguments, **tape):
        insert(monkeypatch, Tape(**tape))
        return CliRunner().invoke(cli, ["check", "clip.mp4", *arguments], catch_exceptions=False)

    return run


def test_it_stops_as_soon_as_both_rates_have_settled(check, sessions_folder):
    result = check("--format", "json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["reason"], answer["seconds"] < LENGTH_S - 5) == (0, "ok", True)
    assert (answer["hr_bpm"], answer["rr_bpm"]) == pytest.approx((HR_BPM, RR_BPM), abs=1.5)
    assert min(answer["hr_confidence"], answer["rr_confidence"]) > 0.6
    assert Session(next(sessions_folder.iterdir()), pytest.fail).finished


def test_the_answer_is_compared_with_earlier_checks_alone(check):
    assert f"Heart rate: {HR_BPM} bpm, your first check" in check().stdout
    assert CliRunner().invoke(cli, ["stream", "clip.mp4"]).exit_code == 0
    assert f"Heart rate: {HR_BPM} bpm, the same as your last check" in check().stdout
    assert f"the same as your usual {HR_BPM} (in 2 checks)" in check().stdout


@pytest.mark.parametrize("duration", ["7", "45"])
def test_every_place_shows_what_was_printed(check, sessions_folder, tmp_path, duration):
    def run(*arguments):
        return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False).stdout

    printed = json.loads(check("--format", "json", "--duration", duration).stdout)
    (log,), (listed,) = sessions_folder.iterdir(), json.loads(run("sessions", "--json"))
    figures = [printed[name] for name in ("hr_bpm", "hr_share", "rr_bpm", "rr_share")]
    assert [listed[name] for name in ("hr_mean_bpm", "hr_share", "rr_mean_bpm", "rr_share")] == figures
    measured = {name: value for name, value in printed.items() if name in Summary.__annotations__}
    assert printed["started"] == listed["started"]
    for again in ((), ("--preset", "auto")):
        assert measured.items() <= json.loads(run("analyze", log, "--summary", "--format", "jsonl", *again)).items()
    assert f"mean {printed['hr_bpm']} bpm" in run("analyze", log)
    run("export", log, "--format", "html", "--output", tmp_path / "a.html")
    for rate_bpm in (printed["hr_bpm"], printed["rr_bpm"]):
        assert f"<b>{rate_bpm or '-'}</b>" in (tmp_path / "a.html").read_text()


def test_time_runs_out_with_what_there_is(check):
    answer = json.loads(check("--format", "json", "--duration", "7").stdout)
    assert (answer["seconds"], answer["rr_bpm"], answer["rr_reason"]) == (7, None, "warming_up")
    assert answer["hr_bpm"] == pytest.approx(HR_BPM, abs=2)


def test_no_heart_rate_is_status_3_with_the_reason_and_its_advice(check):
    result = check("--duration", "8", outage_s=(2, 20))
    assert result.exit_code == 3
    assert "Heart rate: no rate that can be trusted. No picture: check the camera" in result.stdout


def test_a_person_has_their_own_usual_and_the_note_reaches_the_history(check, tmp_path):
    check()
    first = json.loads(check("--person", "Anna", "--note", "slept badly", "--format", "json").stdout)
    assert (first["usual_hr_bpm"], first["usual_hr_checks"]) == (None, 0)
    (tmp_path / "config.toml").write_text('person = "anna"')
    second = json.loads(check("--format", "json").stdout)
    assert (second["usual_hr_bpm"], second["usual_hr_checks"]) == (first["hr_bpm"], 1)
    rows = json.loads(CliRunner().invoke(cli, ["history", "clip.mp4", "--format", "json"]).stdout)
    assert [row["note"] for row in rows] == ["slept badly", None]
    shared = [name for name in second if name in rows[1]]
    assert len(shared) > 15 and [rows[1][name] for name in shared] == [second[name] for name in shared]


def test_the_bar_is_full_when_the_answer_comes(check, monkeypatch):
    shares = []
    monkeypatch.setattr("tui.cli.checking.ProgressBar.show", lambda _, label, share: shares.append(share))
    check()
    assert (shares[0], shares[-1]) == (0, 1)
    assert 0.3 < shares[len(shares) // 2] < 0.8


@pytest.mark.parametrize("command", ["check", "breathe"])
def test_help_has_the_everyday_options_first_and_hides_the_pipelines(command):
    text = CliRunner().invoke(cli, [command, "--help"]).stdout
    assert (text.index("--person") < text.index("Camera:"), "--method" in text) == (True, False)


def test_the_hidden_options_still_work(check, sessions_folder):
    check("--method", "pos", "--duration", "5")
    assert Session(next(sessions_folder.iterdir()), pytest.fail).settings.method == "pos"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--every", "10"], "with its unit"),
        (["--every", "1s"], "between 5s and 24h"),
        (["--every", "1m", "--record", "a.mkv"], "does not go with --every"),
        (["--note", "x", "--no-log"], "needs --log"),
        (["--person", "x" * 61], "may be 60"),
    ],
)
def test_a_wrong_call_is_named(check, arguments, cause):
    result = check(*arguments)
    assert (result.exit_code, cause in result.stderr) == (2, True)


@pytest.mark.parametrize("columns", [60, 120])
def test_a_terminal_gets_a_screen_in_its_scrollback_and_then_the_answer(columns):
    with Terminal([sys.executable, "-m", "tui", "check", "demo", "--no-log"], columns) as terminal:
        for part in ("Camera", "Warming up"):
            terminal.wait_for(part)
        terminal.press("q")
        assert terminal.finish() in (0, 3)
    assert b"\x1b[?1049h" not in terminal.output and "…".encode() not in terminal.output
    answer = terminal.output[terminal.output.rindex(b"Heart rate:") :].decode().splitlines()
    assert any(line.startswith("Breathing:") for line in answer)
    assert max(map(len, answer)) < columns


def test_json_gets_no_screen_even_on_a_terminal():
    with Terminal([sys.executable, "-m", "tui", "check", "demo", "--format", "json", "--duration", 5]) as terminal:
        terminal.finish()
    assert b"Camera" not in terminal.output
    assert json.loads(terminal.output[terminal.output.index(b"{") :])["seconds"] == 5


def test_a_failed_check_says_what_it_measured_and_what_to_change(check, monkeypatch):
    scene = Scene(Person(size=0.2, hr_bpm=0), duration_s=10, width=320, height=240, fps=15, light=0.3)
    monkeypatch.setattr("engine.live.worker.open_source", lambda *_: SimulatedSource(scene))
    result = CliRunner().invoke(cli, ["check", "demo"], catch_exceptions=False)
    assert result.exit_code == 3
    assert re.search(r"Too dark \(\d+ of 255\): more light on your face\.", result.stdout)
    assert re.search(r"Face too small \([45]\d pixels wide\): come closer\.", result.stdout)
