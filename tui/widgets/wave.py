"""The pulse or the breathing wave, with its beats or breaths marked."""

from typing import Literal

import numpy as np

from engine.datatypes.reading import Wave
from engine.datatypes.wall_clock import WallClock
from engine.text import TIME_STEPS_S, clock
from tui.widgets.canvas import Canvas, Span
from tui.widgets.pane import Pane
from tui.widgets.plot import ago_text, cell_of, label_x, most_ticks, write_ticks

PaneVital = Literal["heart", "breath"]

_TITLES = {"heart": "Pulse", "breath": "Breath"}
_MARKS = {"heart": "beat", "breath": "breath in"}
# A wider pane shows more seconds, so that a beat or a breath keeps a legible width.
_SPANS_S = {"heart": (4, 6, 8, 10, 12), "breath": (20, 30, 40)}
_LEAST_CELLS_A_SECOND = {"heart": 7.5, "breath": 1.5}
_WITHIN_A_COLUMN = np.array([0.1, 0.5, 0.9])


class WavePane(Pane):
    """The time axis counts back from `now` if the wave is `live`, and else is the `wall_clock` or the session's."""

    def __init__(
        self, vital: PaneVital, *, live: bool = True, wall_clock: WallClock = WallClock(), id: str | None = None
    ) -> None:
        super().__init__(id=id)
        self._vital, self._live, self._wall_clock = vital, live, wall_clock
        self._wave, self._end_s, self._trusted, self._raw, self._empty = Wave(), 0.0, False, False, "No signal"

    def show(
        self,
        wave: Wave,
        end_s: float,
        *,
        trusted: bool,
        raw: bool = False,
        empty: str = "No signal",
        lazy: bool = False,
    ) -> None:
        """A wave whose rate is not `trusted` is grey and has no marks. `empty` stands in for one without points.

        If `lazy`, the pane stays as it is until the wave has moved on by most of a cell.
        """
        cells_moved = (end_s - self._end_s) * self.size.width / self._span_s(self.size.width)
        if lazy and cells_moved < 0.8 and (trusted, raw, empty) == (self._trusted, self._raw, self._empty):
            return
        self._wave, self._end_s, self._trusted, self._raw, self._empty = wave, end_s, trusted, raw, empty
        self.redraw()

    def _span_s(self, width: int) -> int:
        spans_s, longest_s = _SPANS_S[self._vital], width / _LEAST_CELLS_A_SECOND[self._vital]
        return max((span_s for span_s in spans_s if span_s <= longest_s), default=spans_s[0])

    def draw(self, canvas: Canvas) -> None:
        palette, wave = self.palette, self._wave
        span_s = self._span_s(canvas.width)
        window = (self._end_s - span_s, self._end_s)
        values = wave.raw if self._raw else wave.filtered
        seen = values[(wave.t >= window[0]) & (wave.t <= window[1]) & np.isfinite(values)]

        caption: list[Span] = [("raw" if self._raw else "filtered", palette.dim)]
        if len(seen) > 1:
            legend = [("• ", palette.text), (f"{_MARKS[self._vital]} · ", palette.dim)]
            caption = [*(legend if self._trusted else [("not trusted · ", palette.dim)]), *caption]
        inside = self.frame(canvas, _TITLES[self._vital], palette[self._vital], *caption)
        if self._live:
            label_x(canvas, 0, (-span_s, 0), TIME_STEPS_S, ago_text, palette)
        elif self._wall_clock.times:
            write_ticks(canvas, 0, window, self._wall_clock.ticks(*window, most_ticks(canvas, 0)), palette)
        else:
            label_x(canvas, 0, window, TIME_STEPS_S, lambda t: clock(t) if t >= 0 else "", palette)
        if len(seen) < 2:
            inside.write_centred((inside.height - 1) // 2, (self._empty, palette.dim))
            return

        margin = 0.02 * float(np.ptp(seen)) or 1.0
        heights = (float(seen.min()) - margin, float(seen.max()) + margin)
        plot = inside.part(y=1)  # The top row is for the marks of the highest peaks.
        inks = palette.shades(palette[self._vital], plot.height) if self._trusted else [palette.dim] * plot.height
        # Drawn several times a second, at a tenth of what plotext would take.
        columns = np.arange(2 * plot.width)[:, None] + _WITHIN_A_COLUMN
        points = np.interp(window[0] + columns * span_s / max(2 * plot.width, 1), wave.t, values, np.nan, np.nan)
        plot.curve((points - heights[0]) / (heights[1] - heights[0]), inks)
        if self._trusted:
            marks_s = wave.marks_s[(wave.marks_s >= window[0]) & (wave.marks_s <= window[1])]
            for mark_s in marks_s.tolist():
                x = cell_of(mark_s, window, plot.width)
                inside.write(x, plot.first_drawn_row(x), ("•", palette.text))
