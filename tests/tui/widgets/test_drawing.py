import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from engine.datatypes.reading import Spectrum
from tui.base_app import BaseApp
from tui.hints import BREATH_HINTS, HEART_HINTS
from tui.live.widgets.digits import big_text
from tui.live.widgets.rate import Rate, RatePane
from tui.widgets.canvas import Canvas
from tui.widgets.plot import draw_line
from tui.widgets.spectrum import SpectrumPane
from tui.widgets.trend import Line, TrendPane


def rows_of(canvas):
    return [strip.text for strip in canvas.strips(range(canvas.height))]


def line(x, y, width=20, height=5):
    canvas = Canvas.blank(width, height, 0)
    draw_line(canvas, x, y, ((0, 1), (0, 1)), [1] * height)
    return np.array([[character != " " for character in row] for row in rows_of(canvas)])


@given(st.text(st.one_of(st.characters(), st.sampled_from("日\x1b\u0301\ud800")), max_size=30), st.integers(0, 12))
def test_any_text_fills_whole_cells_and_holds_no_escape(text, x):
    canvas = Canvas.blank(10, 1, 0)
    canvas.write(x, 0, (text, 1))
    (row,) = rows_of(canvas)
    assert sum(map(cell_len, row)) == 10 and "\x1b" not in row and row.encode()


def test_a_rising_line_goes_from_bottom_left_to_top_right():
    x = np.linspace(0, 1, 500)
    assert line(x, x, 5, 5).tolist() == np.eye(5, dtype=bool)[::-1].tolist()


def test_a_line_is_broken_where_values_are_withheld():
    x = np.linspace(0, 1, 101)
    drawn = line(x, np.where((x > 0.295) & (x < 0.605), np.nan, 0.5)).any(axis=0)
    assert np.flatnonzero(~drawn).tolist() == list(range(6, 12))


def test_a_spike_of_one_point_survives_in_a_long_line():
    x, y = np.linspace(0, 1, 30000), np.full(30000, 0.1)
    y[15700] = 0.95
    assert np.flatnonzero(line(x, y)[0]).tolist() == [10]


def test_an_area_rises_to_its_levels():
    canvas = Canvas.blank(2, 2, 0)
    canvas.area(np.array([1, 1, 0, np.nan]), [1, 1])
    assert rows_of(canvas) == ["⣿ ", "⣿⡀"]


def test_a_curve_joins_the_points_of_each_column_and_leaves_out_those_without_any():
    canvas = Canvas.blank(2, 2, 0)
    canvas.curve(np.array([(0, 0), (0.1, 0.7), (1, np.nan), (np.nan, np.nan)]), [1, 1])
    assert rows_of(canvas) == ["⢠⠁", "⣸ "]


async def drawn(pane, size, *arguments, **more):
    app = BaseApp()
    async with app.run_test(size=size) as pilot:
        await app.mount(pane)
        pane.show(*arguments, **more)
        await pilot.pause()
        return pane.text


async def test_a_range_is_written_small_with_its_reason():
    text = await drawn(RatePane("heart"), (34, 9), Rate(HEART_HINTS["motion"], range_bpm=(108, 120)))
    assert all(part in text for part in ("about 108 to 120 bpm", "Moving"))
    assert "██" not in text


async def test_a_trend_draws_a_band_where_there_was_only_a_range():
    t = np.arange(60.0)
    band = np.where((t >= 30) & (t < 45), [[60], [80]], np.nan)
    text = await drawn(TrendPane("Heart", "heart", "bpm"), (68, 12), [Line(t, t * np.nan, "heart", band=band)], (0, 60))
    dotted = np.array([["⠀" < cell <= "⣿" for cell in row] for row in text.splitlines()])
    assert np.flatnonzero(dotted.any(axis=0)) - 6 == pytest.approx(np.arange(29, 45), abs=1)
    assert dotted.any(axis=1).sum() >= 9


async def test_three_digits_fit_the_smallest_pane_with_all_their_figures():
    rate = Rate(HEART_HINTS["ok"], 188, 0.97, None, np.full(9, 188), (187, 171, 199), 188.2, (104, 112))
    text = await drawn(RatePane("heart"), (34, 9), rate)
    for part in (*big_text("188"), "bpm", "187", "171", "199", "97%", "true 188.2", "RMSSD 104 · SDNN 112 ms"):
        assert part in text


async def test_the_pane_says_when_no_breathing_is_seen():
    assert "No breathing motion is seen" in await drawn(RatePane("breath"), (34, 9), Rate(BREATH_HINTS["no_breathing"]))


@pytest.mark.parametrize("rate_bpm", [130.0, None])
async def test_the_spectrum_names_its_peak_only_while_the_rate_is_trusted(rate_bpm):
    rates = np.linspace(40, 220, 181)
    top = (await drawn(SpectrumPane(), (64, 8), Spectrum(rates, np.exp(-((rates - 130) ** 2) / 20)), rate_bpm)).split(
        "\n"
    )[1]
    if rate_bpm is None:
        assert not any(map(str.isdigit, top))
    else:
        assert top.index("▼ 130 bpm") == 64 // 2


async def test_a_trend_has_both_axes():
    t = np.arange(61.0)
    text = await drawn(TrendPane("Heart", "heart", "bpm"), (70, 12), [Line(t, 60 + t / 3, "heart")], (0, 60))
    assert text.index(" 80 ") < text.index(" 70 ") < text.index(" 60 ") < text.index(" 0:00 ") < text.index(" 1:00 ")


def test_a_row_is_sent_up_to_its_last_change_and_never_to_the_middle_of_a_wide_character():
    before, after = Canvas.blank(10, 3, 0), Canvas.blank(10, 3, 0)
    for canvas, rows in ((before, ("72 bpm", "same", "a心b")), (after, ("73 bpm", "same", "a脈b"))):
        for y, text in enumerate(rows):
            canvas.write(0, y, (text, 1))
    assert after.ends_of_changes(before) == {0: 2, 2: 3}
