"""What one person's sessions came to beside their rates: spells of guided breathing, recoveries and nights."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

from engine.datatypes.practice import Practice
from engine.datatypes.recovery import Recovery
from engine.session.store.entry import Entry
from engine.summary.night import Night

_R = TypeVar("_R")


@dataclass(frozen=True)
class Saved(Generic[_R]):
    entry: Entry
    result: _R
    figures: tuple[str, ...]

    @property
    def started(self) -> datetime:
        began: datetime | None = getattr(self.result, "began", None)
        return began or self.entry.started

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON and CSV."""
        entry, started = self.entry, self.started.isoformat(timespec="seconds")
        facts = entry.path.stem, started, entry.person or None, entry.source_name
        figures = (getattr(self.result, name) for name in self.figures)
        return dict(zip(_fields(self.figures), (*facts, *figures, entry.label or None), strict=True))


def _fields(figures: tuple[str, ...]) -> tuple[str, ...]:
    return ("session", "started", "person", "source", *figures, "label")


@dataclass(frozen=True)
class Results(Generic[_R]):
    """One kind of result: how an entry gives it, and the names of its figures."""

    of: Callable[[Entry], Iterable[_R | None]]
    figures: tuple[str, ...]

    @property
    def fields(self) -> tuple[str, ...]:
        return _fields(self.figures)

    def among(self, entries: Iterable[Entry]) -> list[Saved[_R]]:
        """In the order of the sessions."""
        having = (entry for entry in entries if entry.results or entry.night_figures)
        return [Saved(entry, one, self.figures) for entry in having for one in self.of(entry) if one is not None]


# A practice that was left before its first whole breath does not count.
PRACTICES = Results[Practice](
    lambda entry: [one for one in entry.practices if one.breaths],
    ("seconds", "per_min", "ratio", "breaths", "measured", "followed", "swing_bpm", "before_bpm", "after_bpm"),
)
RECOVERIES = Results[Recovery](
    lambda entry: [entry.recovery], ("start_bpm", "drop_1_min_bpm", "drop_2_min_bpm", "fall_bpm_per_min")
)
NIGHTS = Results[Night](lambda entry: [entry.night], Night._fields)
