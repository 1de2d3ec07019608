"""Lines and axes on a canvas.

plotext draws the line alone, without colour. Its axes and its colours, parsed back from escape codes, would double
the cost of a plot.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from engine.datatypes.arrays import FloatArray, IntArray
from tui.widgets.canvas import Canvas
from tui.widgets.theme import Palette

Range = tuple[float, float]

VALUE_STEPS = (1, 2, 5, 10, 20, 50, 100)
GUTTER = 4  # Cells left of a plot, for a label of three digits.


def ago_text(seconds: float) -> str:
    """A time at or before 0, the present."""
    return "now" if seconds == 0 else f"{seconds:.0f} s"


def cell_of(value: float, span: Range, cells: int) -> int:
    """The cell, counted from the start of `span`, that a value in it falls in."""
    return min(max(int((value - span[0]) / (span[1] - span[0]) * cells), 0), cells - 1)


def ticks(span: Range, steps: Sequence[int], most: int) -> list[int]:
    """The multiples within `span` of the smallest step that gives at most `most` intervals, yet two ticks."""
    found: list[int] = []
    for step in steps:
        multiples = range(step * math.ceil(span[0] / step), math.floor(span[1]) + 1, step)
        if found and len(multiples) < 2:
            break
        found = list(multiples) if (span[1] - span[0]) / step <= 3 * most else []
        if (span[1] - span[0]) / step <= most:
            break
    return found


def label_x(
    pane: Canvas, left: int, span: Range, steps: Sequence[int], label: Callable[[float], str], palette: Palette
) -> None:
    """Writes an axis into the bottom of a pane's frame, for a plot that starts `left` cells inside it."""
    write_ticks(
        pane, left, span, [(value, label(value)) for value in ticks(span, steps, most_ticks(pane, left))], palette
    )


def most_ticks(pane: Canvas, left: int) -> int:
    return max((pane.width - 4 - left) // 13 + 1, 2)


def write_ticks(pane: Canvas, left: int, span: Range, labels: Sequence[tuple[float, str]], palette: Palette) -> None:
    """As `label_x`, with each label at its own value. One that would touch the last is left out."""
    edge = pane.part(1, pane.height - 1, pane.width - 2, 1)
    cells, free = pane.width - 4 - left, 0
    for value, label in labels:
        text = f" {label} "
        x = min(max(1 + left + cell_of(value, span, cells) - len(text) // 2, 0), edge.width - len(text))
        if x >= free:
            free = edge.write(x, 0, (text, palette.dim))


def label_y(
    inside: Canvas, span: Range, palette: Palette, steps: Sequence[int] = VALUE_STEPS, cells: int = GUTTER
) -> Canvas:
    """Writes an axis down the left of a canvas, and returns what is left for the plot."""
    gutter = inside.part(width=cells - 1)
    for value in ticks(span, steps, max((inside.height + 1) // 2, 2)):
        gutter.write_right(inside.height - 1 - cell_of(value, span, inside.height), (str(value), palette.dim))
    return inside.part(cells)


@cache
def bare_figure() -> Any:
    """plotext's one figure, with nothing on it but the plot. The first call takes 0.2 s, to import plotext."""
    import plotext

    plotext.terminal.limit(False, False)
    plotext.figure.axes(False)
    for axis in "xy":
        plotext.figure.ruler(axis).frequency(0).alignment(lim="edge")
    return plotext.figure


def _telling_points(columns: IntArray, y: FloatArray) -> IntArray:
    """The first point of each column and the turning points, at most the two extreme ones in a column.

    plotext's time goes by the point, and these few draw nearly the same line as all would.
    """
    starts = np.flatnonzero(np.diff(columns, prepend=-1))
    by_height = np.lexsort((y, columns))
    extremes = np.concatenate([by_height[starts], by_height[np.append(starts[1:], len(y)) - 1]])
    slope = np.sign(np.diff(y))
    turns = np.flatnonzero(slope[1:] != slope[:-1]) + 1
    return np.union1d(np.append(starts, len(y) - 1), np.intersect1d(extremes, turns))


def draw_band(canvas: Canvas, t: FloatArray, band: FloatArray, spans: tuple[Range, Range], ink: int) -> None:
    """`band` is (2, times): lows and highs a second apart, or NaN."""
    (left, right), (low, high) = spans
    if len(t):
        at = left + (np.arange(2 * canvas.width) + 0.5) * (right - left) / (2 * canvas.width)
        nearest = np.minimum(np.searchsorted(t, at - 0.5), len(t) - 1)
        canvas.band(np.where(np.abs(t[nearest] - at) <= 0.5, (band[:, nearest] - low) / (high - low), np.nan), ink)


def draw_line(canvas: Canvas, x: FloatArray, y: FloatArray, spans: tuple[Range, Range], inks: Sequence[int]) -> None:
    """A braille line through points in the order of `x`, broken where `y` is NaN, in an ink for each row."""
    (left, right), (low, high) = spans
    known = np.flatnonzero(np.isfinite(y) & (x >= left) & (x <= right))
    if not len(known) or canvas.width < 2 or canvas.height < 1:
        return
    piece = np.cumsum(np.diff(known, prepend=known[0]) > 1)
    x, y = x[known], np.clip(y[known], low, high)
    columns = ((x - left) / (right - left) * canvas.width).astype(int)
    # Both ends of a gap are kept, unless the gap is too short to see.
    gaps = np.flatnonzero((np.diff(piece) > 0) & (np.diff(x) * 2 * canvas.width > right - left))
    kept = np.union1d(_telling_points(columns, y), np.concatenate([gaps, gaps + 1]))

    figure = bare_figure()
    figure.clear.data()
    figure.plot_size(canvas.width, canvas.height)
    figure.ruler("x").lim(left, right)
    figure.ruler("y").lim(low, high)
    signal = figure.signal(x[kept].tolist(), y[kept].tolist(), marker="braille").lines()
    for index in np.searchsorted(kept, gaps + 1).tolist():
        signal.line(index, False)
    # plotext would list the colour of every point to choose the next signal's, at a third of the whole cost.
    signal._get_unique_pixels = list
    figure.draw(signal)
    text = figure.build().string(colorless=True).replace("\n", "")
    canvas.stamp(np.frombuffer(text.encode("utf-32-le"), "<u4").reshape(canvas.height, canvas.width), inks)
