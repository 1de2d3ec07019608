"""What the list of sessions and the history share: reading the folders, selecting a row, and opening its session."""

import asyncio
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from textual import work
from textual.binding import Binding, BindingType
from textual.screen import Screen

from engine.errors import SessionError
from engine.session.log.reader import Session
from engine.session.store.catalog import all_sessions
from engine.session.store.entry import Entry
from engine.settings import Adjustments
from tui.review.dialogs import ask_label, warn
from tui.review.session_screen import ReviewScreen
from tui.review.widgets.rows import RowsPane

ROW_KEYS: list[BindingType] = [
    Binding("up,k", "move(-1)", show=False),
    Binding("down,j", "move(1)", "select", False, "↑↓", tooltip="Select a row; also pgup, pgdn, home, end"),
    Binding("pageup", "page(-1)", show=False),
    Binding("pagedown", "page(1)", show=False),
    Binding("home", "move(-1000000)", show=False),
    Binding("end", "move(1000000)", show=False),
    Binding("enter", "open", "open", key_display="enter", id="sessions.open", tooltip="Review the session"),
]
_NEEDING_A_ROW = ("open", "label", "delete", "export", "move", "page")


class RowsScreen(Screen[bool]):
    """Is dismissed with True if what lies beneath it in the review should close too.

    `saved` holds every session, and `entries` that of each row. A subclass makes them in `list_rows`.
    """

    def __init__(self, folders: Sequence[Path], adjustments: Adjustments, rows: RowsPane) -> None:
        super().__init__()
        self.saved: list[Entry] = []
        self.entries: list[Entry] = []
        self.selected = 0
        self.folders, self.adjustments, self._rows = folders, adjustments, rows
        self.has_read = asyncio.Event()
        self._opening = False
        self._warned: set[str] = set()

    def list_rows(self) -> list[Entry]:
        raise NotImplementedError

    def show(self) -> None:
        """Draws the rows and whatever follows the selection."""
        raise NotImplementedError

    @property
    def entry(self) -> Entry | None:
        return self.entries[self.selected] if self.entries else None

    @property
    def selected_path(self) -> Path | None:
        return self.entry.path if self.entry else None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return bool(self.entries) or action not in _NEEDING_A_ROW

    def action_move(self, rows: int) -> None:
        self.select(self.selected + rows)

    def action_page(self, pages: int) -> None:
        self.select(self.selected + pages * self._rows.rows_in_view)

    def on_rows_pane_picked(self, picked: RowsPane.Picked) -> None:
        self.select(picked.row)
        if picked.opens:
            self.action_open()

    def action_open(self) -> None:
        if not self._opening:
            self._opening = True
            self.open_session(self.entries[self.selected].path)

    def action_label(self) -> None:
        ask_label(self.app, self.entries[self.selected].path, self.read_folders)

    def select(self, row: int) -> None:
        self.selected = max(min(row, len(self.entries) - 1), 0)
        self.show()

    def list_again(self, wanted: Path | None) -> None:
        """The selection goes to that session, or stays on its row if that is not listed."""
        self.entries = self.list_rows()
        self.set_class(not self.entries, "empty")
        self.refresh_bindings()
        rows = [row for row, entry in enumerate(self.entries) if wanted and entry.name == wanted.name]
        self.select(min(rows, key=lambda row: abs(row - self.selected), default=self.selected))

    @work
    async def open_session(self, path: Path) -> None:
        try:
            session = await asyncio.to_thread(Session, path, partial(warn, self.app))
        except SessionError as error:
            self.warn_once(str(error))
            self.read_folders()
        else:
            await self.app.push_screen(ReviewScreen(session, self.adjustments), partial(self.came_back, path))
        finally:
            self._opening = False

    def came_back(self, path: Path | None, close_all: bool | None) -> None:
        if close_all:
            self.dismiss(True)
        else:
            self.read_folders(path)

    @work(exclusive=True, group="list")
    async def read_folders(self, wanted: Path | None = None) -> None:
        try:
            self.saved = await asyncio.to_thread(all_sessions, self.folders, self.warn_once)
        except SessionError as error:
            self.warn_once(str(error))
            self.saved = []
        self.list_again(wanted or self.selected_path)
        self.has_read.set()

    def warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(self.app, message)
