"""One person's checks at rest, each beside what was usual before it."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from engine.session.history.baseline import Baselines, Figure, Group, unusual_fields
from engine.session.history.usual import ENOUGH, MEASURES, TIMES_OF_DAY, Measure, usual_fields
from engine.session.log.header import CHECK
from engine.session.store.entry import Entry

_FACTS = ("session", "started", "time_of_day", "repeated", "person", "source", "note", "label")


class Check(NamedTuple):
    entry: Entry
    baselines: Baselines

    @property
    def started(self) -> datetime:
        return self.entry.started

    @property
    def group(self) -> Group:
        return Group.of(self.entry)

    @property
    def figures(self) -> dict[Measure, Figure]:
        return {measure: self.baselines.figure(self.entry, measure) for measure in MEASURES}

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON and CSV, under the names of CHECK_FIELDS."""
        entry = self.entry
        facts = (entry.path.stem, entry.started.isoformat(timespec="seconds"), *self.group[::-1])
        texts = (entry.person or None, entry.source_name, entry.note or None, entry.label or None)
        return dict(zip(_FACTS, (*facts, *texts), strict=True)) | _fields_of(self.figures)


def _fields_of(figures: dict[Measure, Figure]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for measure, figure in figures.items():
        found |= {measure.field: figure.value, f"{measure.prefix}_7_day_{measure.suffix}": figure.week_mean}
        found |= usual_fields(measure, figure.usual)
    for measure, figure in figures.items():
        found |= unusual_fields(measure, figure)
    return found


CHECK_FIELDS = (*_FACTS, *_fields_of(dict.fromkeys(MEASURES, Figure(None, None))))


def at_rest(entries: Iterable[Entry]) -> list[Entry]:
    """The checks that gave a rate, but for those in which the heart was still recovering."""
    return [
        entry
        for entry in entries
        if entry.purpose == CHECK and entry.state != "recording" and not (entry.results and entry.recovery)
        if entry.hr_bpm is not None or entry.rr_bpm is not None
    ]


def checks_in(entries: Iterable[Entry]) -> list[Check]:
    """Of one owner's sessions, oldest first."""
    baselines = Baselines(checks := at_rest(entries))
    return [Check(entry, baselines) for entry in checks]


def main_group(checks: Sequence[Check]) -> Group:
    """The one that has the most days, by hand rather than by a timer. Of equals, the earliest in the day."""
    hours = {(check.entry.repeated, check.entry.hour): check for check in checks}
    days: dict[Group, set[int]] = {Group(timer, name): set() for timer in (False, True) for name in TIMES_OF_DAY}
    for check in hours.values():
        days[check.group].add(check.entry.day)
    return max(days, key=lambda group: (not group.repeated and len(days[group]) >= ENOUGH, len(days[group])))
