"""One measure through the days, as a chart shows it. Days are ordinals."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from engine.session.history.baseline import WEEK_DAYS, Baselines, Group
from engine.session.history.owner import owner_of
from engine.session.history.usual import RMSSD, USUAL_DAYS, Measure, Usual
from engine.session.log.header import CHECK
from engine.session.store.entry import Entry


@dataclass(frozen=True)
class Course:
    """Each day's mean, the 7-day mean, and the usual range, all by day and oldest first.

    `remark` says which checks they are of, if not of all.
    """

    measure: Measure
    means: dict[int, float] = field(default_factory=dict)
    week_means: dict[int, float] = field(default_factory=dict)
    usual: dict[int, Usual] = field(default_factory=dict)
    remark: str = ""

    @property
    def days(self) -> tuple[int, int]:
        """The first and the last."""
        return min(self.means, default=0), max(self.means, default=0)


def course_of_checks(baselines: Baselines, group: Group, measure: Measure, days: tuple[int, int]) -> Course:
    """From the first of these days to the last. RMSSD is that of the kind that was measured most, lately."""
    kinds = Counter[str]()
    if measure is RMSSD:
        own = [one for one in baselines.groups.get(group, ()) if one.rmssd_ms is not None and one.day <= days[1]]
        kinds.update(one.rmssd_kind for one in reversed(own) if one.day >= own[-1].day - USUAL_DAYS)
    kind = max(kinds, key=kinds.__getitem__, default="")
    pool, course = baselines.pool(group, measure, kind), Course(measure, remark=kind * (len(kinds) > 1))
    for day in range(max(days[0], pool.entries[0].day), days[1] + 1) if pool.entries else ():
        if places := pool.places_of(day):
            last = pool.entries[places[-1]]
            course.means[day] = pool.mean_of(places)
            course.week_means[day] = pool.week_mean(last) or course.means[day]
            if usual := pool.usual(last.hour):
                course.usual[day] = usual
    return course


def likeness(entry: Entry) -> tuple[object, ...]:
    """Equal for sessions that may share a mean: one owner's, of one kind, paced or not, and checks of one group."""
    return owner_of(entry), entry.kind, bool(entry.results), entry.kind == CHECK and Group.of(entry)


def course_of_sessions(entries: Sequence[Entry], measure: Measure) -> Course:
    """A session counts for the day on which it began. All but a check weigh as the seconds that its mean rests on."""
    days: dict[int, list[tuple[float, int]]] = {}
    for entry in entries:
        if (value := measure.of(entry)) is not None:
            seconds = getattr(entry, f"{measure.prefix}_share") * entry.seconds
            days.setdefault(entry.day, []).append((value, 1 if entry.kind == CHECK else max(round(seconds), 1)))
    means = {day: fmean(*zip(*days[day], strict=True)) for day in sorted(days)}
    weeks = {day: [means[one] for one in range(day - WEEK_DAYS + 1, day + 1) if one in means] for day in means}
    return Course(measure, means, {day: round(fmean(week), 1) for day, week in weeks.items()})
