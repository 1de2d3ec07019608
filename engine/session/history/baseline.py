"""Compares a check with the same person's earlier ones. Only what is asked for is worked out."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import attrgetter
from statistics import fmean, median
from typing import Any, NamedTuple

from engine.session.history.usual import (
    ENOUGH,
    RMSSD,
    TIMES_OF_DAY,
    USUAL_DAYS,
    Measure,
    Unusual,
    Usual,
    time_of_day,
    usual_of,
)
from engine.session.store.entry import Entry

WEEK_DAYS = 7
# Without a range, a check is compared with the median of so many before it, at any time of day.
_COMPARED = 20


class Group(NamedTuple):
    """Checks that are alike. Those that a timer `repeated` catch somebody at work, not at rest."""

    repeated: bool
    time_of_day: str

    @classmethod
    def of(cls, entry: Entry) -> "Group":
        return cls(entry.repeated, time_of_day(entry.hour))

    @property
    def words(self) -> str:
        return f"{self.time_of_day} checks{' by timer' * self.repeated}"


class Figure(NamedTuple):
    """One measure of a check, what was usual before it, and the 7-day mean of its group up to it.

    If it is `unusual`, it has been so for `days` in a row.
    """

    value: float | None
    usual: Usual | None
    week_mean: float | None = None
    unusual: Unusual | None = None
    days: int = 0


def unusual_fields(measure: Measure, figure: Figure) -> dict[str, Any]:
    """Ready for JSON."""
    return {f"{measure.prefix}_unusual": figure.unusual, f"{measure.prefix}_unusual_days": figure.days}


class Pool:
    """The checks that have one measure and may be compared in it, oldest first."""

    def __init__(self, entries: Sequence[Entry], measure: Measure) -> None:
        self.entries, self._measure = entries, measure
        self.values: list[float] = list(map(attrgetter(measure.field), entries))
        self._times_s = [entry.started_s for entry in entries]
        # Travel can set the local clock back.
        self._hours = list(accumulate((entry.hour for entry in entries), max))
        self._sums = [0.0, *accumulate(self.values)]
        self._usual: dict[int, Usual | None] = {}

    def places_of(self, day: int) -> range:
        return range(bisect_left(self._hours, 24 * day), bisect_left(self._hours, 24 * (day + 1)))

    def before(self, entry: Entry, most: int) -> list[tuple[float, float]]:
        """The times and values of the latest, within the days that count."""
        end = bisect_left(self._times_s, entry.started_s)
        kept = slice(max(bisect_left(self._hours, 24 * (entry.day - USUAL_DAYS)), end - most), end)
        return list(zip(self._times_s[kept], self.values[kept], strict=True))

    def usual(self, hour: int) -> Usual | None:
        """With its range, from the hours before. One check an hour counts, or a single morning would pass for usual."""
        if hour not in self._usual:
            kept = slice(bisect_left(self._hours, 24 * (hour // 24 - USUAL_DAYS)), bisect_left(self._hours, hour))
            values = [*dict(zip(self._hours[kept], self.values[kept], strict=True)).values()]
            self._usual[hour] = usual_of(values, self._measure, time_of_day(hour)) if len(values) >= ENOUGH else None
        return self._usual[hour]

    def unusual_at(self, place: int) -> Unusual | None:
        usual = self.usual(self.entries[place].hour)
        return usual.unusual(self.values[place]) if usual else None

    def mean_of(self, places: range) -> float:
        return (self._sums[places.stop] - self._sums[places.start]) / len(places)

    def week_mean(self, entry: Entry) -> float | None:
        """The mean of the days' means, so that a day of many values counts no more than a day of one."""
        end = bisect_right(self._times_s, entry.started_s)
        days = (self.places_of(entry.day - back) for back in range(WEEK_DAYS))
        means = [self.mean_of(own) for day in days if (own := range(day.start, min(day.stop, end)))]
        return round(fmean(means), 1) if means else None

    def days_before(self, day: int, unusual: Unusual) -> int:
        """On how many days in a row before this one the last check was unusual in the same way."""
        count = 0
        while (places := self.places_of(day - count - 1)) and self.unusual_at(places[-1]) == unusual:
            count += 1
        return count


class Baselines:
    """Of one owner's checks at rest, oldest first."""

    def __init__(self, checks: Iterable[Entry] = ()) -> None:
        self.groups: defaultdict[tuple[bool, str], list[Entry]] = defaultdict(list)
        for entry in checks:
            self.groups[entry.repeated, time_of_day(entry.hour)].append(entry)
        self._pools: dict[tuple[Group, Measure, str], Pool] = {}

    def pool(self, group: Group, measure: Measure, rmssd_kind: str) -> Pool:
        """RMSSD is compared only between checks of the same site and a like length."""
        kind = rmssd_kind if measure is RMSSD else ""
        if (group, measure, kind) not in self._pools:
            value_of, entries = attrgetter(measure.field), self.groups.get(group, ())
            alike = [one for one in entries if value_of(one) is not None and kind in ("", one.rmssd_kind)]
            self._pools[group, measure, kind] = Pool(alike, measure)
        return self._pools[group, measure, kind]

    def figure(self, entry: Entry, measure: Measure) -> Figure:
        """The entry need not be among the checks."""
        pool, value = self.pool(Group.of(entry), measure, entry.rmssd_kind), measure.of(entry)
        usual = pool.usual(entry.hour) or self._without_range(entry, measure)
        unusual = usual.unusual(value) if usual else None
        days = 1 + pool.days_before(entry.day, unusual) if unusual else 0
        return Figure(value, usual, pool.week_mean(entry), unusual, days)

    def _without_range(self, entry: Entry, measure: Measure) -> Usual | None:
        pools = (self.pool(Group(entry.repeated, name), measure, entry.rmssd_kind) for name in TIMES_OF_DAY)
        latest = sorted(pair for pool in pools for pair in pool.before(entry, _COMPARED))[-_COMPARED:]
        return Usual(round(median(value for _, value in latest), 1), None, None, len(latest), None) if latest else None
