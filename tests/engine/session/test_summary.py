from dataclasses import replace

import numpy as np
import pytest

from engine.datatypes.overlay import Box
from engine.session.log.records import SettingsChange
from engine.session.replay.track import Track
from engine.session.timeline import pipeline_of, timeline
from engine.settings import PRESETS, Settings
from engine.summary.statistics import HEART, Gap, gaps
from engine.summary.variability import variability_fields
from engine.text import clock, plain
from tests.logs import reading

READINGS = [reading(1, 60), reading(2, None), reading(3, None), reading(4, 90), reading(10, 75)]


def test_guesses_and_holes_count_as_time_without_a_rate():
    assert gaps(READINGS, HEART) == [Gap(0, 1, "warming_up"), Gap(2, 2, "motion"), Gap(5, 5, "not_recorded")]


def test_track_breaks_its_line_at_guesses_and_holes():
    track = Track(READINGS)
    np.testing.assert_array_equal(track.rates[HEART], [60, np.nan, np.nan, 90, np.nan, 75])
    assert [track.at(t) for t in (0.5, 4.9, 7)] == [None, READINGS[3], None]


def test_variability_of_an_older_log_is_the_median_of_the_seconds_that_have_one():
    trusted = [replace(reading(t), rmssd_ms=ms, sdnn_ms=2 * ms) for t, ms in enumerate((20, 30, 100), 11)]
    assert variability_fields(READINGS + trusted) == {"hrv_reason": "ok", "rmssd_ms": 30, "sdnn_ms": 60}
    assert "rmssd_ms" not in variability_fields(READINGS)


def test_changes_of_settings_are_told_in_few_words():
    boxed = Settings(method="pos", chest_box=Box(0, 0, 1, 1))
    steps = [Settings(method="pos"), Settings(method="pos"), boxed, PRESETS["stft"]]
    told = timeline([SettingsChange(t, settings) for t, settings in enumerate(steps)], Settings())
    assert [text for _, _, text in told] == ["method pos", "chest box placed", "preset stft, chest box removed"]
    assert pipeline_of(replace(PRESETS["stft"], window_s=5)) == "preset stft, window 5 s"
    assert timeline([SettingsChange(1, Settings(chest_search=True))], Settings())[0][2] == "chest search on"
    assert timeline([SettingsChange(1, Settings())], Settings(chest_search=True))[0][2] == "chest search off"
    assert timeline([SettingsChange(1, Settings())], Settings(method="pos"))[0][2] == "method auto"


@pytest.mark.parametrize("obeyed", ["\x1b", "\x9b", "\0", "\x14", "\n", "\u2028", "\u202e", "\ud800"])
def test_plain_text_keeps_letters_and_loses_what_is_obeyed(obeyed):
    assert obeyed not in plain(f"é休{obeyed}x")
    assert plain(f"é休{obeyed}x").startswith("é休")


def test_clock_shows_hours_only_when_there_are_some():
    assert [clock(t) for t in (0, 59.9, 3599, 3600)] == ["0:00", "0:59", "59:59", "1:00:00"]
