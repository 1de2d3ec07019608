"""Values through a session, with gaps where they were withheld."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from textual import events
from textual.message import Message

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.datatypes.wall_clock import WallClock
from engine.text import TIME_STEPS_S, clock
from tui.widgets.canvas import BOLD, Canvas, Span
from tui.widgets.pane import Pane
from tui.widgets.plot import GUTTER, Range, cell_of, draw_band, draw_line, label_x, label_y, most_ticks, write_ticks
from tui.widgets.theme import Role, blend


@dataclass(frozen=True, eq=False)
class Line:
    """Values at increasing times, NaN where withheld. A `label` puts the line in the legend.

    `band` is (2, times): the low and the high where only a range is known, and else NaN.
    """

    t: FloatArray
    values: FloatArray
    role: Role
    label: str = ""
    band: FloatArray | None = None


class TrendPane(Pane):
    """The vertical axis is `limits`, or else follows the values and spans at least `least_range`.

    `x_steps` and `x_label` give the horizontal axis, by default as a session's clock.
    """

    @dataclass
    class Picked(Message):
        """The plot was clicked at a time."""

        t: float

    def __init__(
        self,
        title: str,
        role: Role,
        unit: str,
        *,
        least_range: float = 10,
        limits: Range | None = None,
        x_steps: Sequence[int] = TIME_STEPS_S,
        x_label: Callable[[float], str] = clock,
        id: str | None = None,
    ) -> None:
        super().__init__(id=id)
        self._title, self._role, self._unit = title, role, unit
        self._least_range, self._limits, self._x_steps, self._x_label = least_range, limits, x_steps, x_label
        self._lines: Sequence[Line] = ()
        self._span: Range = (0, 60)
        self._cursor_s: float | None = None
        self._notes_s: Sequence[float] = ()
        self._wall_clock = WallClock()

    def show(
        self,
        lines: Sequence[Line],
        span: Range,
        *,
        cursor_s: float | None = None,
        notes_s: Sequence[float] = (),
        wall_clock: WallClock = WallClock(),
    ) -> None:
        """Later lines are drawn over earlier ones. Lines may be of any length; what is outside `span` is left out.

        If the `wall_clock` knows the time of day, the axis shows that.
        """
        self._lines, self._cursor_s, self._notes_s, self._wall_clock = lines, cursor_s, notes_s, wall_clock
        self._span = (span[0], max(span[1], span[0] + 1))
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        share = (event.x - 2 - GUTTER + 0.5) / max(self.size.width - 4 - GUTTER, 1)
        self.post_message(self.Picked(self._span[0] + min(max(share, 0), 1) * (self._span[1] - self._span[0])))

    def _is_within(self, line: Line) -> BoolArray:
        return np.asarray((line.t >= self._span[0]) & (line.t <= self._span[1]))

    def _is_seen(self, line: Line) -> BoolArray:
        return np.asarray(self._is_within(line) & np.isfinite(line.values))

    def _heights(self) -> Range | None:
        bands = (line.band[:, self._is_within(line)].ravel() for line in self._lines if line.band is not None)
        seen = np.concatenate([np.empty(0), *(line.values[self._is_seen(line)] for line in self._lines), *bands])
        if not len(seen := seen[np.isfinite(seen)]):
            return None
        low, high = float(seen.min()), float(seen.max())
        margin = max((self._least_range - (high - low)) / 2, 0.05 * (high - low))
        return self._limits or (max(np.floor(low - margin), 0), np.ceil(high + margin))

    def draw(self, canvas: Canvas) -> None:
        palette, span = self.palette, self._span
        legend: list[Span] = []
        for line in self._lines:
            if line.label:
                legend += [
                    (f"{line.label[0] if self.app.no_color else '━'} ", palette[line.role]),
                    (f"{line.label} ", palette.dim),
                ]
        caption = [*legend, (f"· {self._unit}" if legend else self._unit, palette.dim)]
        inside = self.frame(canvas, self._title, palette[self._role], *caption)
        if self._wall_clock.times:
            write_ticks(canvas, GUTTER, span, self._wall_clock.ticks(*span, most_ticks(canvas, GUTTER)), palette)
        else:
            label_x(canvas, GUTTER, span, self._x_steps, self._x_label, palette)
        plot, heights = inside.part(GUTTER), self._heights()
        if not plot.cells.size:
            return
        for note_s in self._notes_s:
            if span[0] <= note_s <= span[1]:
                plot.part(cell_of(note_s, span, plot.width), width=1).fill("┊", palette.line)
                plot.write(cell_of(note_s, span, plot.width), 0, ("◆", palette.fair))
        if self._cursor_s is not None and span[0] <= self._cursor_s <= span[1]:
            plot.part(cell_of(self._cursor_s, span, plot.width), width=1).fill("│", palette.accent)
        if heights is None:
            inside.write_centred((inside.height - 1) // 2, ("Nothing measured", palette.dim))
            return
        label_y(inside, heights, palette)
        for line in self._lines:
            if line.band is not None:
                ink = blend(palette[line.role], palette.background, 0.5)
                draw_band(plot, line.t, line.band, (span, heights), ink)
        for line in self._lines:
            draw_line(plot, line.t, line.values, (span, heights), [palette[line.role]] * plot.height)
        if self.app.no_color:
            self._letter_lines(plot, heights)

    def _letter_lines(self, plot: Canvas, heights: Range) -> None:
        """Without colour, a line is told by the first letter of its label, each at another place along it."""
        for index, line in enumerate(self._lines, start=1):
            seen = np.flatnonzero(self._is_seen(line))
            if line.label and len(seen):
                at = seen[len(seen) * index // (len(self._lines) + 1)]
                y = plot.height - 1 - cell_of(line.values[at], heights, plot.height)
                plot.write(cell_of(line.t[at], self._span, plot.width), y, (line.label[0], BOLD))
