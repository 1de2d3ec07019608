"""Telling sessions apart, finding them, exporting them, and the history."""

import threading

import pytest

from engine.datatypes.frame import SourceInfo
from engine.session.store.catalog import all_sessions
from engine.session.store.labels import write_label
from tests.diary import answer, moment, night, write_check, write_practice, write_session, write_year
from tests.logs import reading
from tests.reviewing import line_with, press, reviewing, shown
from tui.review.app import ReviewApp
from tui.review.history_screen import HistoryScreen
from tui.review.list_screen import SessionsScreen


@pytest.fixture
def folder(sessions_folder):
    for day in range(7):
        write_check(sessions_folder, moment(day, "07:00"), 60 + day, note="coffee" * (day == 5))
    write_check(sessions_folder, moment(0, "08:00"), 88, person="Anna")
    write_practice(sessions_folder, moment(1, "21:00"))
    write_session(sessions_folder, moment(2, "13:00"), [reading(9), answer(None, 15)])
    for number in (1, 2):
        video = SourceInfo(f"/data/subject{number}/vid.mp4", "video")
        write_session(sessions_folder, moment(3, f"15:0{number}"), [reading(9), answer(90 + number, 15)], video)
    return sessions_folder


def rates(pilot):
    return [entry.hr_bpm for entry in pilot.app.screen.entries]


def toasts(pilot):
    return " ".join(toast.message for toast in pilot.app._notifications)


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_each_row_says_what_it_is_and_differs_from_the_next(folder, size):
    expected = {
        "15:01": ("file", "subject1/vid.mp4"),
        "15:02": ("file", "subject2/vid.mp4"),
        "21:00": ("practice",),
        "13:00": ("live",),
        "08:00": ("check", "Anna"),
        "03-06 07:00": ("check", "coffee"),
    }
    async with reviewing(folder, size=size) as pilot:
        for time, words in expected.items():
            assert set(words) <= set(line_with(pilot, time).split())


async def test_filter_and_sort_choose_the_rows_and_escape_drops_the_filter_first(folder):
    async with reviewing(folder) as pilot:
        await press(pilot, "f", *"FILE -subject2", "enter")
        assert rates(pilot) == [91]
        await press(pilot, "f", *"zebra", "enter", "enter", "e", "d")
        assert "None of the 12 sessions" in shown(pilot)
        await press(pilot, "escape", "s", "s", "s")
        assert rates(pilot) == [92, 91, 88, 75, *range(66, 59, -1), None]
        await press(pilot, "S")
        assert rates(pilot) == [*range(60, 67), 75, 88, 91, 92, None]


async def test_a_key_exports_by_the_names_ending_and_replaces_nothing(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    async with reviewing(folder) as pilot:
        await press(pilot, "e", *"a.pdf", "enter")
        assert "must end in" in toasts(pilot)
        await press(pilot, *"a.csv", "enter")
        assert "\n15,66," in (tmp_path / "a.csv").read_text()
        await press(pilot, "down", "enter")
        await press(pilot, "e", *"a.csv", "enter")
        assert "exists already" in toasts(pilot)
        await press(pilot, *"a.csv/b.csv", "enter")
        assert "b.csv: cannot" in toasts(pilot)
    assert "\n15,66," in (tmp_path / "a.csv").read_text()


async def test_the_history_shows_one_persons_checks_and_practice(folder):
    async with reviewing(folder) as pilot:
        await press(pilot, "h")
        assert rates(pilot) == list(range(66, 59, -1))
        assert "7 Mar 66.0 · morning checks · 7-day mean 63.0" in line_with(pilot, "Heart rate")
        await press(pilot, "down", "enter")
        assert "coffee" in shown(pilot)
        await press(pilot, "escape")
        assert isinstance(pilot.app.screen, HistoryScreen) and "2 of 7" in shown(pilot)
        await press(pilot, "p")
        assert "14 of 15" in line_with(pilot, "21:00")
        await press(pilot, "enter")
        assert "3:00 at 6/min, followed 14 of 15, swing 12, heart 71 then 66" in line_with(pilot, "│ practice")
        await press(pilot, "escape")
        await press(pilot, "w")
        assert (rates(pilot), "Anna, camera" in shown(pilot)) == ([88], True)
        await press(pilot, "escape")
        assert isinstance(pilot.app.screen, SessionsScreen)


async def test_the_history_opens_on_the_time_of_day_that_has_the_most_and_marks_a_bad_spell(sessions_folder):
    for day, rate in enumerate([60, 62, 58, 61, 59] * 4 + [75, 76]):
        write_check(sessions_folder, moment(day, "07:00"), rate)
    write_check(sessions_folder, moment(21, "20:00"), 80)
    async with reviewing(sessions_folder) as pilot:
        await press(pilot, "h")
        assert "22 Mar 76.0 · usual 57–63" in line_with(pilot, "Heart rate")
        assert "76▲2" in line_with(pilot, "03-22 07:00")


async def test_the_history_waits_for_logs_that_are_still_being_read(folder, monkeypatch):
    disk = threading.Event()
    monkeypatch.setattr("tui.review.rows_screen.all_sessions", lambda *given: disk.wait(60) and all_sessions(*given))
    async with ReviewApp([folder]).run_test() as pilot:
        await pilot.press("h", "h")
        disk.set()
        await press(pilot)
        assert "1 of 7" in shown(pilot)
        await press(pilot, "escape")
        assert isinstance(pilot.app.screen, SessionsScreen)


async def test_an_empty_history_takes_every_key(sessions_folder):
    async with reviewing(sessions_folder) as pilot:
        await press(pilot, "h", "enter", "plus", "minus", "p", "w", "l", "end")
        assert "No checks yet" in shown(pilot) and "RMSSD" not in shown(pilot)


async def test_a_year_draws_in_ascii_at_any_size_and_zoom(sessions_folder):
    write_year(sessions_folder)
    async with reviewing(sessions_folder, ascii_only=True) as pilot:
        for keys in (["h"], ["minus", "end"], ["plus", "plus", "plus"]):
            await press(pilot, *keys)
            for size in ((160, 48), (30, 10), (6, 3), (80, 24)):
                await pilot.resize_terminal(*size)
                assert shown(pilot).isascii()
        await press(pilot)
        assert "1 Mar" in line_with(pilot, "Heart rate")


async def test_a_night_gives_breathing_the_room_and_g_goes_to_its_gaps(sessions_folder):
    gaps = {range(100, 120): "motion", range(700, 740): "no_breathing"}
    records = night(1200, gaps, {0: moment(0, "23:50"), 600: moment(1, "02:00")})
    write_label(log := write_session(sessions_folder, moment(0, "23:50"), records), "night")
    async with reviewing(sessions_folder, log) as pilot:
        assert not any(title in shown(pilot) for title in ("Pulse", "Spectrum", "Heart rate", "heart", "RMSSD"))
        assert "turned or moved" in line_with(pilot, "23:51:40")
        await press(pilot, "home", "g", "g")
        assert (pilot.app.screen.cursor.t, "paused 02:01:40" in shown(pilot)) == (700, True)
        assert "n next note" in shown(pilot)
