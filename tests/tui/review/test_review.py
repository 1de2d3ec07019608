"""The review screens, driven by keys."""

import asyncio
import shutil
from dataclasses import replace
from itertools import repeat

import pytest

from engine.datatypes.frame import SourceInfo
from engine.session.log.records import Note
from engine.session.log.writer import log_in_background
from engine.session.store.labels import read_label, write_label
from engine.settings import Adjustments, Settings
from engine.summary.answer import summary_of
from tests.logs import CAMERA, FIXTURE, HOSTILE, noise, opened, reading, write_log
from tests.reviewing import line_with, press, reviewing, shown
from tui.review.app import ReviewApp
from tui.review.list_screen import SessionsScreen
from tui.review.session_screen import ReviewScreen


@pytest.fixture
def folder(sessions_folder):
    write_log(sessions_folder / "a.jsonl", noise(6, hr_bpm=60), "2026-03-01T09:00:00+01:00")
    write_log(sessions_folder / "b.jsonl", noise(3, hr_bpm=90), "2026-03-01T18:00:00+01:00")
    write_log(sessions_folder / "c.jsonl", noise(3, hr_bpm=80), "2026-03-03T09:00:00+01:00")
    return sessions_folder


@pytest.fixture
def log(tmp_path):
    return shutil.copy(FIXTURE, tmp_path / "log.jsonl")


async def test_list_shows_each_session_and_the_mean_of_its_day_without_the_demo(folder):
    write_log(folder / "d.jsonl", noise(9, hr_bpm=150), "2026-03-01T01:00:00+01:00", SourceInfo("demo", "demo"))
    async with reviewing(folder) as pilot:
        cells = line_with(pilot, "18:00").split()[1:8]
        assert cells == ["2026-03-01", "18:00", "live", "0:03", "90.0", "15.0", CAMERA.name]
        assert "3 Mar 80.0 · live" in line_with(pilot, "─ Heart ")
        await press(pilot, "down")
        assert "1 Mar 70.0" in line_with(pilot, "─ Heart ")


async def test_list_and_session_show_the_stored_answer(sessions_folder):
    stored = replace(summary_of([]), hr_bpm=91.3, hr_min_bpm=88, hr_max_bpm=93, hr_share=0.67, seconds=9, people=2)
    write_log(sessions_folder / "a.jsonl", [*noise(9), stored])
    async with reviewing(sessions_folder) as pilot:
        assert line_with(pilot, "09:30").split()[5:7] == ["91.3", "-"]
        assert "heart 67% of the time" in shown(pilot)
        await press(pilot, "enter")
        assert {"91.3", "67%"} <= set(line_with(pilot, "recorded  ").split())
        assert line_with(pilot, "main one of 2 people")


async def test_long_list_scrolls_and_a_second_click_opens(sessions_folder):
    for day in range(1, 29):
        write_log(sessions_folder / f"{day}.jsonl", [reading(1)], f"2026-02-{day:02}T09:00:00+01:00")
    async with reviewing(sessions_folder) as pilot:
        assert "2026-02-01" not in shown(pilot)
        await press(pilot, "end")
        assert "2026-02-01" in shown(pilot)
        await press(pilot, "home")
        await pilot.click(offset=(10, 4), times=2)
        await press(pilot)
        assert pilot.app.screen.session.path.name == "26.jsonl"


async def test_empty_folder_says_how_to_fill_it_and_no_key_harms(sessions_folder):
    async with reviewing(sessions_folder) as pilot:
        await press(pilot, "enter", "l", "d", "down", "pagedown")
        assert "No sessions yet" in shown(pilot)
        await press(pilot, "q")
        assert pilot.app.return_code == 0


async def test_label_is_saved_and_escape_leaves_it(folder):
    async with reviewing(folder) as pilot:
        await press(pilot, "down", "l", *"[b]q", "enter")
        assert "[b]q" in line_with(pilot, "18:00")
        await press(pilot, "l", "x", "escape")
        assert isinstance(pilot.app.screen, SessionsScreen)
    assert read_label(folder / "b.jsonl") == "[b]q"


async def test_only_y_deletes(folder):
    write_label(folder / "c.jsonl", HOSTILE)
    async with reviewing(folder) as pilot:
        await press(pilot, "d", "enter")
        assert "[bold red]b[/]" in shown(pilot)
        await press(pilot, "n")
        assert (folder / "c.jsonl").exists()
        await press(pilot, "d", "y")
        assert "1 of 2" in shown(pilot)
        await press(pilot, "enter")
        await press(pilot, "d", "y")
        assert "1 of 1" in shown(pilot)
    assert [path.name for path in folder.iterdir()] == ["a.jsonl"]


async def test_session_being_recorded_opens_and_is_not_deleted(sessions_folder):
    with log_in_background(sessions_folder, CAMERA, Settings(), pytest.fail) as log:
        async with reviewing(sessions_folder) as pilot:
            assert "recording" in shown(pilot)
            await press(pilot, "enter")
            await press(pilot, "right", "plus", "space", "n", "m", "end")
            await press(pilot, "d", "y")
            assert "recorded, so" in " ".join(toast.message for toast in pilot.app._notifications)
            assert isinstance(pilot.app.screen, ReviewScreen)
    assert log.path.exists()


async def test_cursor_brings_the_rates_waves_and_notes_of_its_moment(log):
    recorded = opened(log).readings
    async with reviewing(log.parent, log) as pilot:
        screen = pilot.app.screen
        assert f"{recorded[39].hr_bpm} bpm" in line_with(pilot, "│ recorded")
        assert f"▼ {recorded[39].hr_bpm:.0f} bpm" in shown(pilot)
        await press(pilot, "right", "right", "right", "shift+right")
        assert screen.moment.reading.t == 44
        assert "no face" in line_with(pilot, "│ recorded")
        assert "▼" not in shown(pilot)
        await press(pilot, "n")
        assert screen.cursor.t == 47.25
        assert "zurück ♥" in shown(pilot)
        await press(pilot, "n", "plus", "plus")
        assert (screen.cursor.t, screen.cursor.view) == (12.5, (2.5, 22.5))
        await pilot.click("#heart-trend", offset=(6, 2))
        await press(pilot)
        assert screen.moment.reading.t == 3
        await press(pilot, "escape")
        assert "1 of 1" in shown(pilot)


async def test_playing_runs_to_the_end_and_stops(log):
    async with reviewing(log.parent, log) as pilot:
        await press(pilot, "end", "left", "left", "s", "s", "space")
        async with asyncio.timeout(30):
            while pilot.app.screen.cursor.playing:
                await pilot.pause(0.05)
        await press(pilot)
        assert pilot.app.screen.moment.reading.t == 64
        assert "paused ×16 1:04 of 1:04" in shown(pilot)


async def test_keys_re_analyse_beside_the_recording_and_leave_the_log_alone(log):
    async with reviewing(log.parent, log) as pilot:
        screen = pilot.app.screen
        await press(pilot, "home", "m", "r", "b")
        again = screen.reanalysed.readings
        assert {(r.method, r.roi, r.breath) for r in again} == {("green", "forehead", "flow")}
        assert [r.t for r in again] == list(range(1, 65))
        assert float(line_with(pilot, "│ re-analysed").split()[4]) == pytest.approx(72, abs=2)
        assert "━ recorded ━ re-analysed" in shown(pilot)
        await press(pilot, "v")
        assert "━ re-analysed" not in shown(pilot)
        await press(pilot, "p", "p")  # From settings that are no preset, the first is `auto`.
        assert {r.preset for r in screen.reanalysed.readings} == {"green-red"}
        await press(pilot, "x")
        assert "re-analysed" not in shown(pilot)
    assert log.read_bytes() == FIXTURE.read_bytes()


async def test_re_analysis_shows_its_progress_while_keys_work_and_ends_on_leaving(log, monkeypatch):
    monkeypatch.setattr("tui.review.session_screen.Replay.readings", lambda _: map(reading, repeat(32)))
    monkeypatch.setattr("tui.review.session_screen._PROGRESS_EVERY_S", 0.001)
    monkeypatch.setattr("tui.review.session_screen.Playhead.at", lambda *_: None)
    app = ReviewApp([log.parent], log, Adjustments(preset="pos-fusion"))
    async with app.run_test() as pilot, asyncio.timeout(60):
        while "░  50%" not in shown(pilot):
            await pilot.pause(0.01)
        await pilot.press("home")
        assert "0:00 of 1:04" in shown(pilot)
        await press(pilot, "escape")
        assert "1 of 1" in shown(pilot)


async def test_guesses_hostile_text_and_damage_never_reach_the_screen_as_such(tmp_path):
    path = write_log(tmp_path / "[b]x.jsonl", [Note(0, HOSTILE), *noise(5, hr_bpm=None)])
    path.write_bytes(path.read_bytes() + b"junk\n")
    write_label(path, HOSTILE)
    async with reviewing(tmp_path, path, size=(160, 48)) as pilot:
        text = shown(pilot)
    assert "177" not in text
    assert "\x1b" not in text
    assert text.count("[bold red]") == 2
    assert "is damaged" in " ".join(toast.message for toast in pilot.app._notifications)


async def test_log_that_vanishes_under_the_review_is_said(log):
    async with reviewing(log.parent, log) as pilot:
        log.unlink()
        await press(pilot, "m")
        assert "no such file" in shown(pilot)
        await press(pilot, "escape")
        assert "No sessions yet" in shown(pilot)


async def test_ascii_light_and_any_size_draw_without_error(folder):
    async with reviewing(folder, theme="light", ascii_only=True) as pilot:
        for keys in ([], ["question_mark"], ["escape", "enter"], ["m"], ["question_mark"]):
            await press(pilot, *keys)
            for size in ((200, 60), (30, 10), (6, 3), (80, 24)):
                await pilot.resize_terminal(*size)
                assert shown(pilot).isascii()
        assert "Close the review" in shown(pilot)
