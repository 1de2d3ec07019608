"""A rate's mean by day, across sessions."""

import math
from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from tui.widgets.canvas import BOLD, Canvas
from tui.widgets.pane import Pane
from tui.widgets.plot import GUTTER, cell_of, draw_line, label_x, label_y
from tui.widgets.theme import Role

_FEWEST_DAYS = 7
_DAY_STEPS = (1, 2, 4, 7, 14, 28, 56, 91, 182, 364, 728, 3640)


class DaysPane(Pane):
    """The vertical axis spans at least `least_range`, so that a steady rate looks steady."""

    def __init__(self, title: str, role: Role, least_range: float) -> None:
        super().__init__()
        self._title, self._role, self._least_range = title, role, least_range
        self._means: Mapping[date, float] = {}
        self._marked: date | None = None

    def show(self, means: Mapping[date, float], marked: date | None) -> None:
        """`means` runs from the oldest day. The `marked` one is named in the caption."""
        self._means, self._marked = means, marked
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        palette, means, marked, ink = self.palette, self._means, self._marked, self.palette[self._role]
        caption = []
        if marked is not None and marked in means:
            caption = [(f"◆ {_day(marked)} ", palette.dim), (f"{means[marked]:.1f}", palette.text | BOLD)]
        inside = self.frame(canvas, self._title, ink, *caption)
        if not means or inside.width <= GUTTER or inside.height < 1:
            inside.write_centred((inside.height - 1) // 2, ("Nothing measured", palette.dim))
            return
        last, rates = max(means), np.array(list(means.values()))
        days = np.array([(day - last).days for day in means], dtype=float)
        length = max(-days[0], _FEWEST_DAYS - 1)
        span = (-1.06 * length, 0.06 * length)
        margin = max((self._least_range - np.ptp(rates)) / 2, 0.1 * np.ptp(rates))
        heights = (max(math.floor(rates.min() - margin), 0), math.ceil(rates.max() + margin))
        label_x(canvas, GUTTER, span, _DAY_STEPS, lambda ago: _day(last + timedelta(ago)), palette)
        plot = label_y(inside, heights, palette)
        # Dots for the days would merge on a long axis.
        dotted = length <= plot.width or len(means) <= _FEWEST_DAYS
        draw_line(plot, days, rates, (span, heights), [palette.dim if dotted else ink] * plot.height)
        for day, ago, mean in zip(means, days.tolist(), rates.tolist(), strict=True):
            x, y = cell_of(ago, span, plot.width), plot.height - 1 - cell_of(mean, heights, plot.height)
            if day == marked:
                plot.write(x, y, ("◆", palette.text))
            elif dotted:
                plot.write(x, y, ("●", ink))


def _day(day: date) -> str:
    return f"{day.day} {day:%b}"
