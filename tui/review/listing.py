"""Which sessions the list shows, and in what order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from engine.session.history.usual import time_of_day
from engine.session.store.entry import Entry

# What each order goes by, and whether the largest comes first. A session without that value comes last.
_ORDERS: dict[str, tuple[Callable[[Entry], Any], bool]] = {
    "started": (lambda entry: entry.started_s, True),
    "kind": (lambda entry: entry.kind, False),
    "length": (lambda entry: entry.duration_s, True),
    "heart": (lambda entry: entry.hr_bpm, True),
    "breath": (lambda entry: entry.rr_bpm, True),
    "source": (lambda entry: (entry.person.casefold(), entry.source.casefold()), False),
    "label": (lambda entry: entry.remark.casefold() or None, False),
}


def _text_of(entry: Entry) -> str:
    facts = f"{entry.started:%Y-%m-%d %H:%M}", time_of_day(entry.hour), entry.kind, entry.state
    extras = "timer" * entry.repeated, "practice" * bool(entry.practices), "night" * bool(entry.night)
    return " ".join((*facts, *extras, entry.person, entry.source_name, entry.remark)).casefold()


@dataclass(frozen=True)
class Listing:
    """A session must hold each of the `words`, and none of those that begin with a minus."""

    words: str = ""
    order: str = "started"
    is_reversed: bool = False

    @property
    def descends(self) -> bool:
        return _ORDERS[self.order][1] != self.is_reversed

    def in_next_order(self) -> "Listing":
        orders = list(_ORDERS)
        return replace(self, order=orders[(orders.index(self.order) + 1) % len(orders)], is_reversed=False)

    def of(self, entries: Iterable[Entry], name_of: Callable[[Entry], str]) -> list[Entry]:
        """Equals keep their order. The name that the list shows for a source counts among its words."""
        value_of, words = _ORDERS[self.order][0], self.words.casefold().split()
        kept = [
            entry for entry in entries if not words or _holds(f"{_text_of(entry)} {name_of(entry).casefold()}", words)
        ]
        known = sorted((entry for entry in kept if value_of(entry) is not None), key=value_of, reverse=self.descends)
        return known + [entry for entry in kept if value_of(entry) is None]


def _holds(text: str, words: Iterable[str]) -> bool:
    return all(word[1:] not in text if word.startswith("-") and word[1:] else word in text for word in words)
