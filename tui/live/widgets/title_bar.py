"""The top line: the source, the session's clock, whether it is logged, and the tabs."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual import events
from textual.message import Message

from tui.widgets.canvas import BOLD, REVERSE, Canvas, Span, width_of
from tui.widgets.pane import Pane
from tui.widgets.theme import Role


class TitleBar(Pane):
    @dataclass
    class TabPicked(Message):
        index: int

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._source, self._clock = "", ""
        self._badge: tuple[str, Role] = ("", "dim")
        self._tabs: Sequence[str] = ()
        self._tab: int | None = None
        self._tab_starts: list[int] = []

    def show(self, source: str, clock: str, badge: tuple[str, Role], tabs: Sequence[str], tab: int | None) -> None:
        self._source, self._clock, self._badge, self._tabs, self._tab = source, clock, badge, tabs, tab
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        if passed := sum(start <= event.x for start in self._tab_starts):
            self.post_message(self.TabPicked(passed - 1))

    def draw(self, canvas: Canvas) -> None:
        palette = self.palette
        air = " " * (canvas.width >= 100)
        tabs: list[list[Span]] = [
            [(" ", palette.dim), (f" {name} ", palette.accent | BOLD | REVERSE), (air, palette.dim)]
            if index == self._tab
            else [(f" {index + 1}", palette.accent), (f" {name}{air}", palette.dim)]
            for index, name in enumerate(self._tabs)
        ]
        x = right = max(canvas.width - 1 - sum(map(width_of, tabs)), 0)
        self._tab_starts = []
        for tab in tabs:
            self._tab_starts.append(x)
            x = canvas.write(x, 0, *tab)

        left = canvas.part(1, width=right - 2)
        x = left.write(0, 0, ("♥ ", palette.heart), ("pulsetty  ", palette.text | BOLD))
        state = [(self._clock, palette.text), (f"  {self._badge[0]}", palette[self._badge[1]])]
        room = left.width - x - width_of(state) - 2
        if room >= 4:
            # The end of a path says more than its beginning.
            name = self._source if len(self._source) <= room else f"…{self._source[1 - room :]}"
            x = left.part(width=x + room).write(x, 0, (name, palette.dim)) + 2
        left.write(x, 0, *state)
