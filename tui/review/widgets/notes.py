"""Beside a session's trends: its notes and changes, its gaps in breathing, and why rates were withheld."""

from bisect import bisect_right
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from engine.datatypes.reading import Reading
from engine.datatypes.wall_clock import WallClock
from engine.summary.statistics import HEART, RateKind, seconds_by_cause
from engine.text import clock
from tui.widgets.canvas import BOLD, Canvas
from tui.widgets.pane import Pane

# The kinds that stand out.
_SIGNS = {"Note": "◆", "Unseen": "○"}


class NotesPane(Pane):
    """The last event before the cursor stands out, is kept in view and is shown whole; the others get two lines."""

    def __init__(
        self, title: str, timeline: Sequence[tuple[float, str, str]], wall_clock: WallClock, key: str, foot: str = ""
    ) -> None:
        super().__init__()
        self._title, self._timeline, self._stamp, self._key, self._foot = title, timeline, wall_clock.stamp, key, foot
        self._current = -1

    def show(self, t: float) -> None:
        current = bisect_right(self._timeline, t, key=lambda event: event[0]) - 1
        if current != self._current:
            self._current = current
            self.redraw()

    def draw(self, canvas: Canvas) -> None:
        palette, timeline = self.palette, self._timeline
        inside = self.frame(canvas, self._title, palette.accent, *([(self._key, palette.dim)] if timeline else []))
        if self._foot:
            self.foot(canvas).write_right(0, (f" {self._foot} ", palette.dim))
        if not timeline:
            inside.write_centred((inside.height - 1) // 2 - 1, ("No notes", palette.dim))
            inside.write_centred((inside.height - 1) // 2, ("(n adds one live)", palette.dim))
            return
        indent = len(self._stamp(timeline[-1][0])) + 3
        width = max(inside.width - indent, 1)
        near = range(max(self._current - inside.height, 0), min(self._current + inside.height + 1, len(timeline)))
        rows = [
            (index, number, line)
            for index in near
            for number, line in enumerate(self._wrapped(timeline[index][2], width, whole=index == self._current))
        ]
        own = [row for row, (index, _, _) in enumerate(rows) if index == self._current] or [0]
        top = max(min(own[0] - max(inside.height - len(own), 0) // 2, len(rows) - inside.height), 0)
        for y, (index, number, line) in enumerate(rows[top : top + inside.height]):
            t, kind, _ = timeline[index]
            weight = BOLD if index == self._current else 0
            if number == 0:
                sign = (_SIGNS[kind], palette.fair) if kind in _SIGNS else ("·", palette.dim)
                ink = palette.accent if weight else palette.dim
                inside.write(0, y, (f"{self._stamp(t):>{indent - 3}} ", ink | weight), sign)
            inside.write(indent, y, (line, (palette.text if kind in _SIGNS else palette.dim) | weight))

    def _wrapped(self, text: str, width: int, whole: bool) -> list[str]:
        console: Console = self.app.console
        lines = [line.plain.rstrip() for line in Text(text if whole else text[: 4 * width]).wrap(console, width)]
        # Where the rest is put on the second line, the canvas ends it with an ellipsis.
        return lines if whole or len(lines) <= 2 else [lines[0], " ".join(lines[1:])]


class WithheldPane(Pane):
    """The time without each rate, by cause."""

    def __init__(self, readings: Sequence[Reading], kinds: Sequence[RateKind]) -> None:
        super().__init__()
        self._causes = {kind: seconds_by_cause(readings, kind) for kind in kinds}

    def draw(self, canvas: Canvas) -> None:
        palette = self.palette
        inside = self.frame(canvas, "Time without a rate", palette.accent)
        rows = inside.height // len(self._causes)
        for place, (kind, causes) in enumerate(self._causes.items()):
            y, ink = place * rows, palette.heart if kind is HEART else palette.breath
            inside.write(0, y, (kind.name, ink))
            inside.write_right(y, (clock(sum(seconds for _, seconds in causes)), ink))
            for row, (cause, seconds) in enumerate(causes[: rows - 1], y + 1):
                inside.write(2, row, (cause, palette.dim))
                inside.write_right(row, (clock(seconds), palette.text))
