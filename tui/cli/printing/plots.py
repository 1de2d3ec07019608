"""Rates through time as lines of text."""

import math
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

import click

from engine.text import clock

_ROWS, _GUTTER, _WIDEST, _LEAST_RANGE_BPM = 11, 5, 100, 10


def signs() -> tuple[str, str]:
    """That of pulsetty's rate, and that of a reference."""
    ours, theirs = "●─" if (getattr(sys.stdout, "encoding", None) or "").lower().startswith("utf") else "o-"
    return ours if "NO_COLOR" in os.environ else click.style(ours, fg="red"), theirs


def plot(lines: Mapping[str, Sequence[tuple[float, float]]], columns: int) -> Iterator[str]:
    """The times and rates of each sign. A later sign covers an earlier one."""
    width = max(min(columns - 1, _WIDEST) - _GUTTER, 20)
    times, rates = zip(*(point for points in lines.values() for point in points), strict=True)
    first, last, low, high = min(times), max(times), min(rates), max(rates)
    step = math.ceil((max(high - low, _LEAST_RANGE_BPM - 1) + 1) / (_ROWS - 1))
    top, cell_s = round((low + high) / 2) + step * (_ROWS // 2), (last - first) / (width - 1)
    cells = [[" "] * width for _ in range(_ROWS)]
    for sign, points in lines.items():
        for x in range(width):
            if near := [rate for t, rate in points if abs(t - first - x * cell_s) <= max(cell_s / 2, 0.5)]:
                cells[min(max(round((top - fmean(near)) / step), 0), _ROWS - 1)][x] = sign
    for row, drawn in enumerate(cells):
        yield f"{'' if row % 2 else top - row * step:>{_GUTTER - 1}} {''.join(drawn)}".rstrip()
    yield f"{'':{_GUTTER}}{clock(first)}".ljust(_GUTTER + width - len(clock(last))) + clock(last)
