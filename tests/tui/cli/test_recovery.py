"""A heart that falls from 160 to 80 bpm after exercise, with a time constant of 70 s."""

import itertools
import json
from functools import partial

import numpy as np
import pytest
from click.testing import CliRunner

from engine.datatypes.frame import Frame
from engine.live.worker import Worker
from engine.summary.recovery import is_falling, may_be_falling, recovery_of
from engine.summary.seconds import Second
from tests.diary import moment, write_check
from tests.hearts import finger_samples
from tests.logs import CAMERA, reading
from tests.playback import FPS, RecordedSampler, Tape, insert
from tests.samples import skin_samples
from tui.cli import cli

DROPS_BPM = 80 * (1 - np.exp(-np.array([60, 120]) / 70))


def beats(t):
    return (80 * t + 80 * 70 * (1 - np.exp(-t / 70))) / 60


def shoulders(t):
    return dict.fromkeys(("flow_left", "flow_right"), np.sin(2 * np.pi * t / 3))


def face():
    return skin_samples(beats, seconds=140, fps=FPS, noise=0.05, extra=shoulders)


def fingertip():
    t = np.arange(-3, 145, 0.001)
    return finger_samples(np.interp(np.arange(-6, beats(t[-1])), beats(t), t), 140)


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr("tui.cli.running.Worker", partial(Worker, clock=itertools.count().__next__))

    def run(samples, *arguments):
        class Measured(Tape):
            def __iter__(self):
                return (Frame(sample.t, lambda: np.zeros((8, 8, 3), np.uint8)) for sample in samples)

        insert(monkeypatch, Measured(CAMERA))
        by_time = {sample.t: sample for sample in samples}
        monkeypatch.setattr(RecordedSampler, "measure", lambda _, item: by_time[item.t])
        return CliRunner().invoke(cli, list(arguments), catch_exceptions=False)

    return run


def history(*options):
    return json.loads(CliRunner().invoke(cli, ["history", "--format", "json", *options]).stdout)


@pytest.mark.parametrize("site", [face, fingertip])
def test_the_drops_after_one_and_two_minutes_go_into_a_history_of_their_own(run, site):
    answer = json.loads(run(site(), "check", "clip.mp4", "--recovery", "--format", "json").stdout)
    figures = [answer[name] for name in ("start_bpm", "drop_1_min_bpm", "drop_2_min_bpm")]
    assert (figures, answer["seconds"]) == (pytest.approx([160, *DROPS_BPM], abs=2), 125)
    (row,) = history("--recovery")
    assert ([row[name] for name in ("start_bpm", "drop_1_min_bpm", "drop_2_min_bpm")], history()) == (figures, [])


def test_a_shorter_one_is_drawn_and_gives_what_it_saw(run):
    text = run(face(), "check", "clip.mp4", "--recovery", "--duration", "60").stdout
    assert text.count("●") > 60 and "After 2:00" not in text
    assert int(text.split("down ")[1]) == pytest.approx(DROPS_BPM[0], abs=2)


def test_a_plain_check_says_that_the_rate_is_falling_and_keeps_it_out_of_the_history(run, sessions_folder):
    write_check(sessions_folder, moment(0, "07:00"), 50)
    text = run(face(), "check", "clip.mp4").stdout
    assert "and falling by about" in text and "your usual" not in text and "last check" not in text
    assert [row["hr_bpm"] for row in history()] == [50]


def seconds(rate_at, length_s):
    """Each reading is the mean over its window."""
    means = (np.mean(rate_at(np.linspace(max(t - 10, 0), t, 50))) for t in range(1, length_s + 1))
    return [Second.of(reading(t, mean if t >= 5 else None), 0, 10) for t, mean in enumerate(means, 1)]


@pytest.mark.parametrize(
    "rate_at", [lambda t: 110 + 0 * t, lambda t: 105 + 6 * np.cos(t / 3), lambda t: 100 + t / 2, lambda t: 75 - t / 3]
)
def test_a_rate_that_is_steady_swings_rises_or_settles_is_one_at_rest(rate_at):
    rows = seconds(rate_at, 45)
    end = next(end for end in range(12, 45) if not may_be_falling(rows[:end]))
    assert (end < 25, is_falling(rows[:end])) == (True, False)


def test_a_drop_is_not_given_for_a_minute_that_was_not_seen():
    rows = [one._replace(hr_bpm=None) if 50 < one.t < 85 else one for one in seconds(lambda t: 160 - t / 2, 125)]
    assert recovery_of(rows).drops_bpm == {60: None, 120: pytest.approx(60, abs=0.2)}
