import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from engine import PRESETS, Settings, summarize
from engine.analysis import measured
from engine.datatypes.reading import Reading
from engine.simulator.scene import Person, Scene, Swing
from engine.summary.overview import Overview
from tests.recordings import SKIN, pulse_rows, write_trace
from tests.scenes import samples_of
from tui.cli import cli


def summary_of_rows(tmp_path, rows, settings=None):
    np.savetxt(tmp_path / "a.csv", rows, "%.4f", ",", header="t,r,g,b", comments="")
    return summarize(tmp_path / "a.csv", settings)


def summary_of(records):
    overview = Overview(Settings())
    for record in records:
        overview.add(record)
    return overview.summary()


@pytest.mark.parametrize("preset", ["auto", "pos-fusion"])
def test_ten_seconds_get_an_answer(tmp_path, preset):
    summary = summary_of_rows(tmp_path, pulse_rows(84, seconds=10), PRESETS[preset])
    assert (summary.hr_bpm, summary.hr_share, summary.reason) == (pytest.approx(84, abs=1.5), 1, "ok")


def test_the_mean_is_over_the_whole_of_a_long_recording(tmp_path):
    first, second = pulse_rows(60, seconds=70), pulse_rows(90, seconds=35)
    second[:, 0] += 70
    summary = summary_of_rows(tmp_path, np.vstack([first, second]))
    assert (summary.hr_bpm, summary.seconds) == (pytest.approx(70, abs=1.5), 105)
    assert (summary.hr_min_bpm, summary.hr_max_bpm) == pytest.approx((60, 90), abs=3)


def test_a_second_pass_answers_for_somebody_who_breathes_where_no_second_was_sure():
    scene = Scene(Person(hr_bpm=77, rr_bpm=18), duration_s=20, width=320, height=240, fps=15)
    records = list(measured(samples_of(scene), Settings()))

    def without(**fields):
        return [replace(one, **fields) if isinstance(one, Reading) else one for one in records]

    summary = summary_of(without(hr_bpm=None, status="weak_signal"))
    assert (summary.hr_bpm, summary.rr_bpm) == pytest.approx((77, 18), abs=1.5)
    assert summary_of(without(hr_bpm=None, status="weak_signal", rr_bpm=None)).hr_bpm is None


def test_noise_gets_no_answer_but_a_reason(tmp_path):
    rows = np.column_stack([np.arange(750) / 25, SKIN + np.random.default_rng(3).normal(0, 0.3, (750, 3))])
    summary = summary_of_rows(tmp_path, rows)
    assert (summary.hr_bpm, summary.hr_max_bpm, summary.rr_bpm, summary.reason) == (None, None, None, "weak_signal")


def test_a_shaken_photograph_gets_no_answer():
    scene = Scene(Person(hr_bpm=0, rr_bpm=0, shake=Swing(1.5, 75)), duration_s=15, width=320, height=240, fps=15)
    summary = summary_of(measured(samples_of(scene), Settings()))
    assert (summary.hr_bpm, summary.rr_bpm) == (None, None)


def test_every_format_has_a_row_for_each_file_and_a_log_gives_the_same(tmp_path, sessions_folder):
    def run(*arguments):
        return CliRunner().invoke(cli, ["analyze", *map(str, arguments)], catch_exceptions=False).stdout

    good, flat = write_trace(tmp_path / "a.csv", 66), write_trace(tmp_path / "b.csv", 0)
    rows = [json.loads(line) for line in run(good, flat, "--summary", "--format", "jsonl", "--save").splitlines()]
    assert [(row["file"], row["reason"]) for row in rows] == [(str(good), "ok"), (str(flat), "weak_signal")]
    assert [row["hr_bpm"] for row in rows] == [pytest.approx(66, abs=1), None]
    table = list(csv.DictReader(io.StringIO(run(good, flat, "--summary", "--format", "csv", "--jobs", 2))))
    assert [(list(row), row["hr_bpm"]) for row in table] == [(list(rows[0]), str(row["hr_bpm"] or "")) for row in rows]
    for text in (run(flat, "--summary"), run(flat)):
        assert "Weak signal: try a recording of a fingertip on the lens." in text
    assert summarize(min(sessions_folder.iterdir(), key=lambda path: path.stem)).hr_bpm == rows[0]["hr_bpm"]
