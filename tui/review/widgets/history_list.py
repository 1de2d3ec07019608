"""The rows of the history: checks, or spells of guided breathing."""

from collections.abc import Sequence

from engine.datatypes.practice import Practice
from engine.session.history.checks import Check
from engine.session.history.results import Saved
from tui.chart import UNUSUAL_SIGNS
from tui.history_table import CHECK_COLUMNS, PRACTICE_COLUMNS, check_cells, padded, practice_cells
from tui.review.widgets.rows import RowsPane
from tui.widgets.canvas import BOLD, Canvas
from tui.widgets.theme import Role

_CHECK_ROLES: tuple[Role, ...] = ("text", "heart", "dim", "text", "breath", "dim", "accent", "dim", "text")
_PRACTICE_ROLES: tuple[Role, ...] = ("text", "text", "breath", "breath", "heart", "heart", "heart", "text")


class HistoryList(RowsPane):
    def __init__(self) -> None:
        super().__init__()
        self._listed: Sequence[Check | Saved[Practice]] = ()
        self._practices: Sequence[Saved[Practice]] = ()
        self._whose = ""

    def show(
        self, rows: Sequence[Check | Saved[Practice]], selected: int, whose: str, practices: Sequence[Saved[Practice]]
    ) -> None:
        """Both are newest first."""
        self._listed, self._count, self._selected = rows, len(rows), selected
        self._whose, self._practices = whose, practices
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        palette, row = self.palette, self._listed[self._selected] if self._listed else None
        is_practice = isinstance(row, Saved)
        title = f"{'Breathing practice' if is_practice else 'Checks'} ({self._whose})"
        place = [(f"{self._selected + 1} of {self._count}", palette.dim)] if row else []
        inside = self.frame(canvas, title, palette.accent, *place)
        if row is None:
            inside.write_centred(inside.height // 2 - 1, ("No checks yet", palette.text | BOLD))
            inside.write_centred(inside.height // 2, ("pulsetty check takes about 15 seconds", palette.dim))
            return
        inside.write(0, 0, ("".join(padded(None, PRACTICE_COLUMNS if is_practice else CHECK_COLUMNS)), palette.dim))
        self.draw_rows(inside)
        if row.entry.remark:
            self.foot(canvas).write(0, 0, (f" {row.entry.remark} ", palette.text))
        elif self._practices and not is_practice:
            last = self._practices[0]
            words = f" last practice, {last.started.day} {last.started:%b}: {last.result.words} "
            self.foot(canvas).write(0, 0, (words, palette.dim))

    def draw_row(self, line: Canvas, row: int) -> None:
        if isinstance(one := self._listed[row], Check):
            cells, roles = padded(check_cells(one), CHECK_COLUMNS), _CHECK_ROLES
        else:
            cells, roles = padded(practice_cells(one), PRACTICE_COLUMNS), _PRACTICE_ROLES
        inks = [self.palette[role] for role in roles]
        for place, text in enumerate(cells[:-1]):
            if any(sign in text for sign in UNUSUAL_SIGNS.values()):
                inks[place] = self.palette.fair | BOLD
        line.write(0, 0, *zip(cells, inks, strict=True))
