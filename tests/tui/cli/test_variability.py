"""`check --hrv`, and the same figures in the summary, the API, review and the exports."""

import itertools
import json
import shutil
from functools import partial

import numpy as np
import pytest
from click.testing import CliRunner

import pulsetty
from engine.live.worker import Worker
from engine.summary.wording import TRY_A_FINGERTIP
from tests.hearts import covered_frames, finger_colours, rmssd_ms, swinging_beats
from tests.logs import FIXTURE
from tests.playback import Tape, insert
from tests.tui.review.test_review import press, reviewing, shown
from tui.cli import cli

BEATS_S = swinging_beats(90)


class Fingertip(Tape):
    def __iter__(self):
        return covered_frames(lambda t: finger_colours(t, BEATS_S), 0, 90)


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def unpaced(patch):
    patch.setattr("tui.cli.running.Worker", partial(Worker, clock=itertools.count().__next__))


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """What a check of a fingertip printed, and its log."""
    folder = tmp_path_factory.mktemp("hrv")
    with pytest.MonkeyPatch.context() as patch:
        unpaced(patch)
        patch.setenv("PULSETTY_CONFIG", str(folder / "none.toml"))
        patch.setattr("engine.live.worker.open_source", lambda *_: Fingertip())
        result = run("check", "finger.mp4", "--hrv", "--duration", 30, "--format", "json", "--sessions", folder)
    assert result.exit_code == 0
    return json.loads(result.stdout), next(folder.glob("*.jsonl*"))


def test_it_measures_until_the_clean_beats_are_enough(checked):
    answer, _ = checked
    assert (answer["site"], answer["hrv_reason"], answer["lf_ms2"]) == ("fingertip", "ok", None)
    assert 30 < answer["seconds"] < 38
    assert answer["beats"] == pytest.approx(30 / 0.85, abs=2)
    assert answer["rmssd_ms"] == pytest.approx(rmssd_ms(BEATS_S, 1, answer["seconds"] - 2), abs=2)


def test_the_summary_the_api_and_the_report_give_the_same_figures(checked, tmp_path):
    answer, log = checked
    summary = json.loads(run("analyze", log, "--summary", "--format", "jsonl").stdout)
    for name in ("rmssd_ms", "sdnn_ms", "pnn50_percent", "beats", "beats_left_out"):
        assert summary[name] == getattr(pulsetty.summarize(log), name) == answer[name]
    run("export", log, "--format", "html", "--output", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert f"<b>{answer['rmssd_ms']:.0f}</b>" in page and f"{answer['beats']} beats used" in page
    assert "Tachogram and Poincaré plot" in page


async def test_review_shows_them_with_both_plots(checked, sessions_folder):
    answer, log = checked
    async with reviewing(sessions_folder, log) as pilot:
        await press(pilot, "h")
        for text in (f"{answer['rmssd_ms']:.0f} ms", f"{answer['beats']} beats used", "Tachogram", "Poincaré"):
            assert text in shown(pilot)
        await press(pilot, "escape")
        assert "Tachogram" not in shown(pilot)


def test_exported_beats_are_plain_numbers_and_only_noisy_ones_bring_a_warning(checked, tmp_path, monkeypatch):
    answer, log = checked
    assert "Warning" not in run("export", log, "--format", "beats", "--output", tmp_path / "a.txt").stderr
    assert np.sqrt(np.mean(np.diff(np.loadtxt(tmp_path / "a.txt")) ** 2)) == pytest.approx(answer["rmssd_ms"], abs=1)
    export = ("export", shutil.copy(FIXTURE, tmp_path / "old.jsonl"), "--format", "beats", "--method", "hsv-v")
    monkeypatch.setattr("engine.pulse.beats._HIDDEN_NOISE", 1.4)
    assert "these beats keep their timing noise" in run(*export, "--output", tmp_path / "c.txt").stderr
    monkeypatch.setattr("engine.pulse.beats._HIDDEN_NOISE", 4)
    assert "its variability was not trusted" in run(*export, "--output", tmp_path / "b.txt").stderr
    assert len(np.loadtxt(tmp_path / "b.txt")) > 5


def test_a_face_that_will_not_do_is_told_so_early_and_once(monkeypatch):
    unpaced(monkeypatch)
    insert(monkeypatch, Tape())
    monkeypatch.setattr("engine.pulse.beats._HIDDEN_NOISE", 30)
    result = run("check", "clip.mp4", "--hrv")
    assert (result.exit_code, result.stderr.count(TRY_A_FINGERTIP)) == (3, 1)
    assert "HRV:        none that can be trusted." in result.stdout


def test_beats_that_cannot_be_timed_are_never_called_a_good_signal(monkeypatch):
    lines = []
    unpaced(monkeypatch)
    insert(monkeypatch, Tape())
    monkeypatch.setattr("engine.pulse.beats._HIDDEN_NOISE", 30)
    monkeypatch.setattr("tui.cli.checking.ProgressBar.show", lambda _, line, share: lines.append(line))
    run("check", "clip.mp4", "--hrv")
    assert "too noisy to time" in lines[-1]
    assert not any("Good signal" in line for line in lines)


def test_too_short_a_duration_is_refused():
    result = run("check", "clip.mp4", "--hrv", "--duration", 10)
    assert (result.exit_code, "at least 20" in result.stderr) == (2, True)
