"""A live table of every method by region."""

from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import ModalScreen

from engine.datatypes.reading import Candidate
from engine.settings import CHOICES, Settings
from tui.widgets.canvas import BOLD, REVERSE, Canvas
from tui.widgets.pane import Pane

_NAME_CELLS, _CELL = 10, 11
_HEAD_ROWS = 3


class ComparisonTable(Pane):
    """Rows are methods and columns are regions; `cursor` is a row and a column."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.methods = list(CHOICES["method"])
        self.regions = [name for name in CHOICES["roi"] if name != "box" or settings.skin_box is not None]
        self._in_use = (settings.method_name, settings.roi)
        self.cursor = (
            self.methods.index(settings.method) if settings.method in self.methods else 0,
            self.regions.index(settings.roi) if settings.roi in self.regions else 0,
        )
        self.candidates: dict[tuple[str, str], Candidate] | None = None
        self.styles.width = max(_NAME_CELLS + _CELL * len(self.regions) + 4, 72)
        self.styles.height = len(self.methods) + _HEAD_ROWS + 4

    def cell_at(self, x: int, y: int) -> tuple[int, int] | None:
        row, column = y - 1 - _HEAD_ROWS, (x - 2 - _NAME_CELLS) // _CELL
        return (row, column) if 0 <= row < len(self.methods) and 0 <= column < len(self.regions) else None

    def draw(self, canvas: Canvas) -> None:
        palette = self.palette
        caption = "computing…" if self.candidates is None else "bpm and confidence"
        inside = self.frame(canvas, "Compare", palette.accent, (caption, palette.dim))
        keys = " arrows move · enter selects · esc closes "
        self.foot(canvas).write_right(0, (keys, palette.dim))
        inside.write(0, inside.height - 1, ("● in use    -- withheld: no rate that can be trusted", palette.dim))
        for column, region in enumerate(self.regions):
            cells = inside.part(_NAME_CELLS + column * _CELL, width=_CELL - 1)
            words = region.replace("-", " +").split()
            for y, word in enumerate(words, start=_HEAD_ROWS - len(words)):
                cells.write_right(y, (word, palette.text | BOLD))
            for row, method in enumerate(self.methods):
                self._draw_cell(cells.part(y=_HEAD_ROWS + row, height=1), method, region, (row, column) == self.cursor)
        for row, method in enumerate(self.methods):
            inside.write(0, _HEAD_ROWS + row, (method, palette.text | BOLD))

    def _draw_cell(self, cell: Canvas, method: str, region: str, under_cursor: bool) -> None:
        palette, candidate = self.palette, (self.candidates or {}).get((method, region))
        bpm = None if candidate is None else candidate.hr_bpm
        spans = [
            ("●" if (method, region) == self._in_use else " ", palette.good),
            ("  --", palette.dim) if bpm is None else (f"{bpm:4.0f}", palette.heart | BOLD),
            ("     " if candidate is None else f"{candidate.confidence:5.0%}", palette.dim),
        ]
        cell.write(0, 0, *([(text, palette.accent | BOLD | REVERSE) for text, _ in spans] if under_cursor else spans))


class CompareScreen(ModalScreen[tuple[str, str] | None]):
    """Gives the method and region that were selected."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1, 0)"),
        Binding("down", "move(1, 0)"),
        Binding("left", "move(0, -1)"),
        Binding("right", "move(0, 1)"),
        Binding("enter", "select"),
        Binding("escape,c", "dismiss"),
        Binding("q", "app.quit"),
    ]

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._table = ComparisonTable(settings)

    def compose(self) -> ComposeResult:
        yield self._table

    def show(self, candidates: list[Candidate]) -> None:
        self._table.candidates = {(candidate.method, candidate.roi): candidate for candidate in candidates}
        self._table.redraw()

    def action_move(self, down: int, right: int) -> None:
        table = self._table
        table.cursor = ((table.cursor[0] + down) % len(table.methods), (table.cursor[1] + right) % len(table.regions))
        table.redraw()

    def action_select(self) -> None:
        row, column = self._table.cursor
        self.dismiss((self._table.methods[row], self._table.regions[column]))

    def on_click(self, event: events.Click) -> None:
        if (cell := self._table.cell_at(*(event.screen_offset - self._table.region.offset))) is not None:
            self._table.cursor = cell
            self.action_select()
