"""One person's checks, under charts of their course over the usual range."""

from collections import Counter, deque
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from engine.datatypes.practice import Practice
from engine.session.history.checks import Check, checks_in, main_group
from engine.session.history.course import course_of_checks
from engine.session.history.owner import Owner, owned_by, owner_of
from engine.session.history.results import PRACTICES, Saved
from engine.session.history.usual import ENOUGH, MEASURES, USUAL_DAYS
from engine.session.log.header import CHECK
from engine.session.store.catalog import without_misdated
from engine.session.store.entry import Entry
from engine.settings import Adjustments
from tui.review.dialogs import KeysScreen
from tui.review.rows_screen import ROW_KEYS, RowsScreen
from tui.review.widgets.course import CoursePane
from tui.review.widgets.history_list import HistoryList
from tui.widgets.key_bar import KeyBar

_ABOUT = (
    "The charts hold the checks of the selected one's time of day. A dot is a day, the line is the 7-day mean, and the "
    f"band is the usual range of the {USUAL_DAYS} days before, drawn after {ENOUGH} checks. ▲ and ▼ mark a value "
    "outside it, with the days in a row. That is one day in twenty by chance, and diagnoses nothing."
)
_SPANS_DAYS = (14, 30, 90, 365, 36500)


class HistoryScreen(RowsScreen):
    """It begins with the `preferred` owner if that has a history, or else with whoever has the longest."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *ROW_KEYS,
        Binding("plus,equals_sign", "zoom(-1)", "zoom", key_display="+-", tooltip="Chart fewer days or more"),
        Binding("minus", "zoom(1)", show=False),
        Binding("p", "practice", "practice", tooltip="List the breathing practice, or the checks again"),
        Binding("w", "whose", "whose", tooltip="Go on to another person or source"),
        Binding("l", "label", "label", tooltip="Give the session a label"),
        Binding("question_mark", "help", "help", key_display="?", tooltip="Explain this screen"),
        Binding("escape,h", "dismiss(False)", "list", key_display="esc", tooltip="Go back to the list"),
        Binding("q", "dismiss(True)", "close", show=False, tooltip="Close the review"),
    ]

    def __init__(
        self, folders: Sequence[Path], adjustments: Adjustments, saved: list[Entry], preferred: Owner | None
    ) -> None:
        self._list = HistoryList()
        super().__init__(folders, adjustments, self._list)
        self.saved = saved
        counts = Counter(owner_of(entry) for entry in saved if entry.purpose == CHECK or entry.practices)
        self._owners = deque([owner for owner, _ in counts.most_common()] or [Owner()])
        if preferred is not None and preferred in counts:
            self._owners.rotate(-self._owners.index(preferred))
        self._charts = [CoursePane(measure, measure.name) for measure in MEASURES]
        self._checks: list[Check] = []
        self._practices: list[Saved[Practice]] = []
        self._lists_practice, self._span = False, _SPANS_DAYS.index(90)

    def compose(self) -> ComposeResult:
        yield self._charts[0]
        yield Horizontal(*self._charts[1:])
        yield self._list
        yield KeyBar()

    def on_mount(self) -> None:
        self._open()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        needs = {
            "zoom": bool(self._checks),
            "whose": len(self._owners) > 1,
            "practice": bool(self._practices and self._checks),
        }
        return needs.get(action, super().check_action(action, parameters))

    def list_rows(self) -> list[Entry]:
        own = owned_by(self._owners[0], without_misdated(self.saved, lambda _: None))
        self._checks, self._practices = checks_in(own)[::-1], PRACTICES.among(own)[::-1]
        self._lists_practice = bool(self._practices) and (self._lists_practice or not self._checks)
        return [row.entry for row in self._rows_listed()]

    def show(self) -> None:
        self._list.show(self._rows_listed(), self.selected, self._owners[0].words, self._practices)
        self.set_class(not self._checks, "no-checks")
        if not self._checks:
            return
        check = None if self._lists_practice else self._checks[self.selected]
        group, marked = (check.group, check.started.toordinal()) if check else (main_group(self._checks), None)
        first, last = (one.started.toordinal() for one in (self._checks[-1], self._checks[0]))
        # The view ends with the last check until the selection would leave it.
        length = _SPANS_DAYS[self._span]
        last = min(last, max(marked or last, first) + length - 1)
        days, baselines = (max(first, last - length + 1), last), self._checks[0].baselines
        for pane in self._charts:
            pane.show(course_of_checks(baselines, group, pane.measure, days), days, marked, subject=group.words)

    def action_zoom(self, steps: int) -> None:
        days = (self._checks[0].started - self._checks[-1].started).days + 1
        widest = next((place for place, span in enumerate(_SPANS_DAYS) if span >= days), len(_SPANS_DAYS) - 1)
        self._span = min(max(min(self._span, widest) + steps, 0), widest)
        self.show()

    def action_practice(self) -> None:
        self._lists_practice, self.selected = not self._lists_practice, 0
        self.list_again(None)

    def action_whose(self) -> None:
        self._owners.rotate(-1)
        self._open()

    def action_help(self) -> None:
        self.app.push_screen(KeysScreen(_ABOUT, self.BINDINGS))

    def _open(self) -> None:
        """On the newest check at the time of day that has the most."""
        self._lists_practice, self.selected = False, 0
        self.list_again(None)
        if self._checks:
            group = main_group(self._checks)
            self.select(next(row for row, check in enumerate(self._checks) if check.group == group))

    def _rows_listed(self) -> Sequence[Check | Saved[Practice]]:
        return self._practices if self._lists_practice else self._checks
