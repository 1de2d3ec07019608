import re

import pytest

from engine.datatypes.frame import SourceInfo
from engine.session.replay.replay import replay
from engine.settings import CHOICES, PRESETS, Adjustments
from tests.logs import HOSTILE, opened
from tests.playback import HR_BPM, LENGTH_S, RR_BPM, Tape, until
from tui.live.widgets.digits import big_text
from tui.review.list_screen import SessionsScreen

BRAILLE = re.compile("[\u2801-\u28ff]")


def log_of(folder):
    (path,) = folder.iterdir()
    return opened(path)


async def test_80x24_shows_warm_up_and_then_both_rates_both_waves_quality_and_keys(live):
    async with live() as user:
        await user.plays_to(2)
        assert "Warming up" in user.pane("heart") and "warm-up ■" in user.pane("heart")
        assert "bpm" not in user.pane("heart")
        await user.plays_to(20)
        assert (user.mean("heart"), user.mean("breath")) == pytest.approx((HR_BPM, RR_BPM), abs=2)
        assert all(row in user.pane("heart") for row in big_text(f"{user.app.live.state.reading.hr_bpm:.0f}"))
        # The panes show the last 6 s and 30 s, and a mark is in the legend too.
        assert user.pane("pulse-wave").count("•") - 1 == pytest.approx(HR_BPM * 6 / 60, abs=1.5)
        assert user.pane("breath-wave").count("•") - 1 == pytest.approx(RR_BPM * 20 / 60, abs=2)
        for text in ("● Good signal", "clip.mp4", "0:20", "logging", "m method", "r region", "? help", "q quit"):
            assert text in user.screen()
        assert "…" not in user.screen()


async def test_every_pane_is_on_a_tab_when_small_and_in_view_when_large(live):
    titles = {"2": ("Spectrum", "Spectrogram"), "3": ("Heart trend", "Breath trend", "Confidence"), "4": ("Details",)}
    async with live() as user:
        await user.plays_to(10)
        for key, names in titles.items():
            await user.pilot.press(key)
            assert all(f" {name} " in user.screen() for name in names) and "…" not in user.screen()
        assert all(
            row in user.screen() for row in ("SNR", "motion", "light", "forehead", "latency", "spectral", "shape")
        )
        await user.pilot.press("tab")
        assert " Pulse " in user.screen()
        await user.pilot.click("#title", offset=(52, 0))
        await user.sees("Spectrogram")
        await user.pilot.resize_terminal(160, 48)
        await user.sees(" Pulse ")
        assert all(f" {name} " in user.screen() for names in titles.values() for name in names)
        assert int(re.search(r"▼ (\d+) bpm", user.pane("spectrum"))[1]) == pytest.approx(HR_BPM, abs=3)


@pytest.mark.parametrize(
    ("key", "field", "word", "second"),
    [
        ("m", "method", "Method", list(CHOICES["method"])[1]),
        ("r", "roi", "Region", list(CHOICES["roi"])[1]),
        ("b", "breath", "Breath", list(CHOICES["breath"])[1]),
        ("p", "preset", "Preset", list(PRESETS)[1]),
    ],
)
async def test_a_choice_is_named_and_applies_to_the_buffer_with_no_new_frame(
    live, sessions_folder, key, field, word, second
):
    async with live() as user:
        await user.plays_to(9)
        await user.pilot.press(key)
        await user.sees(f"{word}: {second}")
        await until(lambda: getattr(user.app.live.state.reading, field) == second)
        assert user.app.live.state.reading.hr_guess_bpm == pytest.approx(HR_BPM, abs=5)
        await user.plays_to(10)
        shown = [measured.reading for measured in user.app.live.state.measured]
    assert [getattr(reading, field) == second for reading in shown] == [False] * 9 + [True]
    assert list(replay(next(sessions_folder.iterdir()), Adjustments(), pytest.fail))[:10] == shown


async def test_enter_in_the_comparison_selects_the_method_and_region_under_the_cursor(live):
    method, roi = list(CHOICES["method"])[1], list(CHOICES["roi"])[2]
    async with live() as user:
        await user.plays_to(12)
        await user.pilot.press("c")
        await user.sees("bpm and confidence")
        rates = re.findall(r"(\d+) +\d+%", re.search(r"│ pos .*", user.screen())[0])
        assert list(map(int, rates)) == pytest.approx([HR_BPM] * (len(CHOICES["roi"]) - 1), abs=3)
        await user.pilot.press("down", "right", "right", "enter")
        await user.sees(f"method {method}  region {roi}")
        await until(lambda: user.app.live.state.reading.roi == roi)


async def test_a_pause_freezes_the_panes_while_measuring_goes_on(live):
    async with live() as user:
        await user.plays_to(8)
        await user.pilot.press("z")
        frozen = user.screen()
        assert "Paused at 0:08" in frozen
        await user.plays_to(11)
        await user.pilot.press("2", "1")
        assert user.screen() == frozen
        await user.pilot.press("z")
        assert "0:11" in user.pane("title") and len(user.app.live.state.measured) == 11


async def test_a_key_swaps_the_filtered_waves_for_the_raw_ones(live):
    async with live() as user:
        await user.plays_to(8)
        filtered = BRAILLE.findall(user.pane("pulse-wave"))
        await user.pilot.press("f")
        assert "raw" in user.pane("pulse-wave") and BRAILLE.findall(user.pane("pulse-wave")) not in ([], filtered)


async def test_a_note_is_logged_at_the_moment_of_the_key_and_stays_text(live, sessions_folder):
    async with live() as user:
        await user.plays_to(2)
        await user.pilot.press("n")
        await user.plays_to(4)
        await user.pilot.press(*"[b]q[/x]", "enter")
        await user.sees("Noted at 0:02  [b]q[/x]")
    assert [(int(note.t), note.text) for note in log_of(sessions_folder).notes] == [(2, "[b]q[/x]")]


async def test_without_a_log_no_note_is_taken_and_no_file_made(live, sessions_folder):
    async with live(log_folder=None) as user:
        await user.pilot.press("n")
        assert "no log to keep it in" in user.screen() and "no log" in user.pane("title")
    assert not sessions_folder.exists()


async def test_a_log_that_cannot_be_written_is_said_and_measuring_goes_on(live, tmp_path):
    (tmp_path / "[b]file").touch()
    async with live(log_folder=tmp_path / "[b]file") as user:
        await user.sees("not being saved")
        await user.plays_to(9)
        assert "not saved" in user.pane("title") and user.mean("heart") == pytest.approx(HR_BPM, abs=3)


async def test_a_hostile_source_name_stays_text(live):
    async with live((200, 50), Tape(SourceInfo(HOSTILE + "日本", "video"))) as user:
        await user.sees("[bold red]b[/] [/nope]")
        assert "\x1b" not in user.screen() and {strip.cell_length for strip in user.strips()} == {200}


async def test_an_outage_is_shown_with_no_rate_and_the_session_goes_on(live):
    async with live((160, 48), Tape(outage_s=(9.2, 12))) as user:
        await user.plays_to(8)
        assert "mean" in user.pane("heart")
        await user.plays_to(9)
        assert "the cable is out" in user.pane("quality") and "No picture" in user.pane("heart")
        assert "mean" not in user.pane("heart") and "▼" not in user.pane("spectrum")
        await user.plays_to(21)
        assert user.mean("heart") == pytest.approx(HR_BPM, abs=3)


async def test_the_next_face_starts_afresh_and_a_file_has_no_next_camera(live):
    async with live() as user:
        await user.plays_to(8)
        await user.pilot.press("a")
        await user.plays_to(10)
        assert "Warming up" in user.pane("heart")
        await user.pilot.press("k")
        assert "not a camera" in user.screen()


async def test_at_the_end_of_a_file_the_app_says_so_and_stays_up_for_review(live):
    async with live() as user:
        user.clock.now_s = LENGTH_S
        await user.sees(f"Ended at 0:{LENGTH_S}")
        assert user.tape.closed and "saved" in user.pane("title")
        await user.pilot.press("s")
        await user.sees("clip.mp4")
        assert isinstance(user.app.screen, SessionsScreen)
        await user.pilot.press("escape")
        await user.sees("Ended at")


@pytest.mark.parametrize("key", ["question_mark", "space"])
async def test_escape_closes_things_but_only_q_quits(live, key):
    async with live() as user:
        await user.pilot.press(key)
        assert all(text in user.screen() for text in ("Light", "Posture", "medical", "another camera", "esc closes"))
        assert "…" not in user.screen()
        await user.pilot.press("escape")
        assert "Posture" not in user.screen() and user.app.return_code is None
        await user.pilot.press("v", "z", "escape", "escape", "escape", "escape")
        await user.sees("Nothing to close")
        assert (user.app.live.view.camera, user.app.live.view.paused, user.app.return_code) == (False, None, None)
        await user.pilot.press("q")
    assert user.app.return_code == 0 and user.tape.closed


async def test_the_footer_at_80_columns_has_the_everyday_keys(live):
    async with live() as user:
        footer = user.screen().splitlines()[-1]
    assert all(key in footer for key in ("m method", "r region", "g guide", "s sessions", "n note", "q quit"))


async def test_the_palette_offers_every_key_and_runs_it(live):
    async with live() as user:
        titles = " ".join(command.title for command in user.app.get_system_commands(user.app.screen))
        assert all(f"({key})" in titles for key in "mrbpvcnzfsweakt?q")
        await user.pilot.press("ctrl+p")
        await user.sees("Camera (v)")
        await user.pilot.press(*"region")
        await until(lambda: "Camera (v)" not in user.screen() and "Region (r)" in user.screen(), user.screen)
        await user.pilot.press("enter")
        await user.sees("Region: forehead")


async def test_keys_place_a_fixed_skin_box_and_a_following_chest_box(live, sessions_folder):
    async with live() as user:
        await user.plays_to(1)
        await user.pilot.press("v")
        await user.sees("▀▀▀")
        await user.pilot.press("e")
        begun = user.app.live.query_one("#camera").draft.box
        assert "enter use" in user.screen() and "m method" not in user.screen()
        await user.pilot.press("right", "right", "shift+down", "f", "m", "enter")
        await user.sees("region box")
        await user.pilot.press("e", "e", "enter")
        await user.sees("Chest box placed")
        await user.plays_to(2)
        await user.pilot.press("e", "left", "escape", "e", "x")
        await user.sees("region combined")
        await user.sees("Skin box removed")
        await user.pilot.press("e", "x")
        await user.sees("No skin box to remove")
        await user.plays_to(3)
    placed, last = (log_of(sessions_folder).settings_at(t) for t in (2, 3))
    box = placed.skin_box
    assert (box.x, box.y, box.w, box.h) == pytest.approx((begun.x + 0.05, begun.y, begun.w, begun.h + 0.025))
    assert (placed.method, placed.roi, box.follows, placed.chest_box.follows) == ("auto", "box", False, True)
    assert (last.skin_box, last.chest_box) == (None, placed.chest_box)


async def test_a_key_searches_the_picture_and_the_search_outlasts_a_change_of_preset(live, sessions_folder):
    async with live() as user:
        await user.plays_to(1)
        await user.pilot.press("slash")
        await user.sees("Searching for breathing")
        await user.pilot.press(*"p" * len(PRESETS))
        await user.plays_to(2)
        await user.pilot.press("slash")
        await user.sees("Search off")
        await user.plays_to(3)
    assert [log_of(sessions_folder).settings_at(t).chest_search for t in (1, 2, 3)] == [False, True, False]


async def test_ascii_mode_draws_nothing_else_on_any_screen(live):
    async with live(ascii_only=True) as user:
        await user.plays_to(9)
        for keys in ("1", "2", "3", "4", "v", "e", "escape ?", "escape c", "escape n", "escape ctrl+p"):
            await user.pilot.press(*keys.split())
            assert user.screen().isascii(), {character for character in user.screen() if not character.isascii()}


async def test_no_color_uses_no_colour_and_still_draws_the_picture(live, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with live((160, 48)) as user:
        await user.plays_to(9)
        await user.pilot.press("v")
        await user.sees("xxxx")
        styles = {segment.style for strip in user.strips() for segment in strip if segment.style}
        assert all(colour is None or colour.is_default for style in styles for colour in (style.color, style.bgcolor))


async def test_the_light_theme_repaints_every_cell(live):
    async with live() as user:
        await user.pilot.press("t")
        papers = {segment.style.bgcolor.triplet for strip in user.strips() for segment in strip}
        assert min(map(min, papers)) > 200


async def test_a_tiny_terminal_and_back_does_no_harm(live):
    async with live() as user:
        await user.plays_to(8)
        for size, keys in (((20, 6), "23v?"), ((61, 21), "?c"), ((1, 1), "c4"), ((80, 24), "1")):
            await user.pilot.resize_terminal(*size)
            await user.pilot.press(*keys)
        assert user.mean("heart") == pytest.approx(HR_BPM, abs=3) and BRAILLE.search(user.pane("pulse-wave"))


async def test_without_the_focus_the_numbers_go_on_and_the_plots_rest(live):
    async with live() as user:
        await user.plays_to(6)
        user.app.app_focus = False
        await user.pilot.pause()
        wave = user.pane("pulse-wave")
        user.clock.now_s = 9.6
        await user.sees("0:09")
        assert user.pane("pulse-wave") == wave
        user.app.app_focus = True
        await user.plays_to(10)
        assert user.pane("pulse-wave") != wave
