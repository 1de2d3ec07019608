"""The list of saved sessions, above the mean rates by day of those that are like the selected one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from engine.session.history.baseline import Group
from engine.session.history.course import course_of_sessions, likeness
from engine.session.history.owner import owner_of
from engine.session.history.usual import BREATHING_RATE, HEART_RATE
from engine.session.log.header import CHECK
from engine.session.store.catalog import without_misdated
from engine.session.store.entry import Entry
from engine.settings import Adjustments
from engine.text import clock, distinct_names
from tui.review.dialogs import KeysScreen, ask_deletion
from tui.review.exporting import ask_export
from tui.review.history_screen import HistoryScreen
from tui.review.listing import Listing
from tui.review.rows_screen import ROW_KEYS, RowsScreen
from tui.review.widgets.course import CoursePane
from tui.review.widgets.session_list import SessionList
from tui.widgets.key_bar import KeyBar
from tui.widgets.prompt import PromptScreen

_ABOUT = (
    "Heart and breath are a session's mean rates a minute, and a share is the part of its time that the mean rests on. "
    "The charts hold, by day, only sessions of the selected one's kind, person and source. The line is the 7-day mean."
)


def _key(keys: str, action: str, word: str, tooltip: str, shown_as: str, show: bool = True) -> Binding:
    return Binding(keys, action, word, show, shown_as, id=f"sessions.{word}", tooltip=tooltip)


class SessionsScreen(RowsScreen):
    """`open_path` is opened at once; `adjustments` re-analyse whatever is opened."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *ROW_KEYS,
        _key("h", "history", "history", "Your checks through time, over your usual range", "h"),
        _key("f,slash", "filter", "filter", "Show only sessions with certain words; also /", "f"),
        _key("s", "sort", "sort", "Sort by the next column; S turns the order round", "s"),
        Binding("S", "reverse", show=False),
        _key("e", "export", "export", "Write the session as a report, a table or a figure", "e"),
        _key("l", "label", "label", "Give the session a label", "l"),
        _key("d,delete", "delete", "delete", "Delete the session", "d"),
        _key("question_mark", "help", "help", "Explain this screen", "?"),
        _key("escape", "back", "back", "Drop the filter, or else close the list", "esc", show=False),
        _key("q", "dismiss(True)", "close", "Close the list", "q"),
    ]

    def __init__(
        self, folders: Sequence[Path], open_path: Path | None = None, adjustments: Adjustments | None = None
    ) -> None:
        self._list = SessionList(str(folders[0].absolute()))
        super().__init__(folders, adjustments or Adjustments(), self._list)
        self._open_path, self._listing = open_path, Listing()
        self._days = [CoursePane(HEART_RATE, "Heart"), CoursePane(BREATHING_RATE, "Breath")]
        self._names: dict[tuple[str, str], str] = {}
        self._alike: dict[tuple[object, ...], list[Entry]] = {}

    def compose(self) -> ComposeResult:
        yield self._list
        yield Horizontal(*self._days, id="days")
        yield KeyBar()

    def on_mount(self) -> None:
        if self._open_path is None:
            self.read_folders()
        else:
            self.open_session(self._open_path)

    def list_rows(self) -> list[Entry]:
        self._names = distinct_names((entry.source, entry.source_kind) for entry in self.saved)
        entries, self._alike = self._listing.of(self.saved, self._name_of), defaultdict(list)
        for entry in set(entries) & set(without_misdated(self.saved, self.warn_once)):
            self._alike[likeness(entry)].append(entry)
        return entries

    def show(self) -> None:
        self._list.show(self.entries, self.selected, self._name_of, self._listing, len(self.saved))
        if (entry := self.entry) is None:
            return
        kind = f"{Group.of(entry).time_of_day}s" if entry.kind == CHECK else entry.kind
        for pane in self._days:
            course = course_of_sessions(self._alike[likeness(entry)], pane.measure)
            pane.show(course, course.days, entry.started.toordinal(), subject=kind)

    def action_history(self) -> None:
        self._open_history()

    @work(exclusive=True, group="history")
    async def _open_history(self) -> None:
        await self.has_read.wait()
        owner = owner_of(self.entry) if self.entry else None
        history = HistoryScreen(self.folders, self.adjustments, self.saved, owner)
        self.app.push_screen(history, partial(self.came_back, None))

    def action_filter(self) -> None:
        def narrow(words: str | None) -> None:
            if words is not None:
                self._list_by(replace(self._listing, words=words))

        hint = "Words, such as: check morning 2026-03 -demo"
        self.app.push_screen(PromptScreen("Filter", hint, self._listing.words, verb="filters"), narrow)

    def action_sort(self) -> None:
        self._list_by(self._listing.in_next_order())

    def action_reverse(self) -> None:
        self._list_by(replace(self._listing, is_reversed=not self._listing.is_reversed))

    def action_back(self) -> None:
        if self._listing.words:
            self._listing = replace(self._listing, words="")
            self.list_again(self.selected_path)
        else:
            self.dismiss(True)

    def action_export(self) -> None:
        ask_export(self.app, self.entries[self.selected].path, self.adjustments)

    def action_delete(self) -> None:
        entry = self.entries[self.selected]
        facts = f"{entry.started:%Y-%m-%d %H:%M}", entry.kind, f"{clock(entry.duration_s)} long"
        ask_deletion(
            self.app, entry.path, " · ".join((*facts, entry.remark or self._name_of(entry))), self.read_folders
        )

    def action_help(self) -> None:
        self.app.push_screen(KeysScreen(_ABOUT, self.BINDINGS))

    def _name_of(self, entry: Entry) -> str:
        return self._names.get((entry.source, entry.source_kind), entry.source_name)

    def _list_by(self, listing: Listing) -> None:
        self._listing, self.selected = listing, 0
        self.list_again(None)
