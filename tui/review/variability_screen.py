"""A session's heart rate variability: its figures, its tachogram and its Poincaré plot."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.screen import Screen

from engine.datatypes.summary import Summary
from engine.datatypes.variability import Interval
from tui.review.widgets.variability import FiguresPane, PoincarePane, TachogramPane
from tui.widgets.key_bar import KeyBar


class VariabilityScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,h,q", "dismiss", "back", key_display="esc")]

    def __init__(self, summary: Summary, intervals: list[Interval]) -> None:
        super().__init__()
        self._summary, self._intervals = summary, intervals

    def compose(self) -> ComposeResult:
        yield FiguresPane(self._summary)
        yield Horizontal(TachogramPane(self._intervals), PoincarePane(self._intervals))
        yield KeyBar()
