"""The panes of the variability screen."""

import textwrap

import numpy as np

from engine.datatypes.summary import Summary
from engine.datatypes.variability import Interval, successive
from engine.session.replay.track import tachogram
from engine.summary.wording import MEANINGS, beats_used, variability_figures, why_no_variability
from engine.text import TIME_STEPS_S, clock
from tui.widgets.canvas import BOLD, Canvas
from tui.widgets.pane import Pane
from tui.widgets.plot import Range, draw_line, label_x, label_y

_STEPS_MS = (10, 20, 50, 100, 200, 500)
_GUTTER = 5
# So that a steady heart does not look unsteady.
_LEAST_RANGE_MS = 120.0


class FiguresPane(Pane):
    def __init__(self, summary: Summary) -> None:
        super().__init__()
        self._summary = summary
        self.styles.height = max(len(variability_figures(summary)), 2) + 2

    def draw(self, canvas: Canvas) -> None:
        palette, figures = self.palette, variability_figures(self._summary)
        caption = [(beats_used(self._summary), palette.dim)] if figures else []
        inside = self.frame(canvas, "Heart rate variability", palette.heart, *caption)
        for y, (name, value) in enumerate(figures.items()):
            inside.write(0, y, (f"{name:5}", palette.text), (f"{value:>9}  ", palette.heart | BOLD))
            inside.write(16, y, (MEANINGS[name], palette.dim))
        if not figures:
            for y, line in enumerate(textwrap.wrap(why_no_variability(self._summary), max(inside.width, 1))):
                inside.write(0, y, (line, palette.fair))


class _IntervalsPane(Pane):
    def __init__(self, intervals: list[Interval]) -> None:
        super().__init__()
        self._intervals = intervals
        low, high = (extreme((one.ms for one in intervals), default=0) for extreme in (min, max))
        reach = 0.55 * max(high - low, _LEAST_RANGE_MS)
        self._range_ms: Range = ((low + high) / 2 - reach, (low + high) / 2 + reach)

    def _plot(self, canvas: Canvas, title: str, caption: str) -> Canvas | None:
        inside = self.frame(canvas, title, self.palette.heart, (caption, self.palette.dim))
        if self._intervals and inside.width > _GUTTER and inside.height > 0:
            return label_y(inside, self._range_ms, self.palette, _STEPS_MS, _GUTTER)
        inside.write_centred((inside.height - 1) // 2, ("No beats to show", self.palette.dim))
        return None


class TachogramPane(_IntervalsPane):
    """Each interval at its time."""

    def draw(self, canvas: Canvas) -> None:
        if (plot := self._plot(canvas, "Tachogram", "ms from beat to beat")) is not None:
            span_s = self._intervals[0].t, self._intervals[-1].t
            label_x(canvas, _GUTTER, span_s, TIME_STEPS_S, clock, self.palette)
            draw_line(plot, *tachogram(self._intervals), (span_s, self._range_ms), [self.palette.heart] * plot.height)


class PoincarePane(_IntervalsPane):
    """Each interval against the one before."""

    def draw(self, canvas: Canvas) -> None:
        if (plot := self._plot(canvas, "Poincaré plot", "ms, and the next")) is not None:
            low, high = self._range_ms
            label_x(canvas, _GUTTER, self._range_ms, _STEPS_MS, "{:.0f}".format, self.palette)
            plot.scatter(np.linspace(0, 1, plot.height + 1)[:, None].repeat(2, axis=1), self.palette.line)
            plot.scatter((np.array(successive(self._intervals)) - low) / (high - low), self.palette.heart)
