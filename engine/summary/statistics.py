"""The two rates, and when and why they were withheld. Free of NumPy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from engine.datatypes.summary import Summary
from engine.summary.seconds import Second
from engine.text import in_words

if TYPE_CHECKING:
    from engine.datatypes.reading import Reading

Moment: TypeAlias = "Reading | Second"

NOT_RECORDED = "not_recorded"


@dataclass(frozen=True)
class Spread:
    """One rate of a Summary. The mean rests on a `share` of the seconds; without a mean, the range is None too."""

    mean: float | None
    low: float | None
    high: float | None
    share: float


@dataclass(frozen=True)
class RateKind:
    """One of the two rates: its words, and the fields that hold it."""

    name: str
    unit: str
    prefix: str
    status_field: str
    reason_field: str

    def of(self, reading: Moment) -> float | None:
        rate: float | None = getattr(reading, f"{self.prefix}_bpm")
        return rate

    def confidence(self, reading: Moment) -> float:
        return float(getattr(reading, f"{self.prefix}_confidence"))

    def status(self, reading: Moment) -> str:
        return str(getattr(reading, self.status_field))

    def spread(self, summary: Summary) -> Spread:
        return Spread(*(getattr(summary, f"{self.prefix}_{name}") for name in ("bpm", "min_bpm", "max_bpm", "share")))

    def reason(self, summary: Summary) -> str:
        return str(getattr(summary, self.reason_field))


HEART = RateKind("Heart rate", "bpm", "hr", "status", "reason")
BREATHING = RateKind("Breathing rate", "breaths/min", "rr", "rr_status", "rr_reason")
RATE_KINDS = (HEART, BREATHING)


@dataclass(frozen=True)
class Gap:
    """Whole seconds without a trusted rate. `cause` is a reading's status, or NOT_RECORDED."""

    start_s: int
    length_s: int
    cause: str


def explains(cause: str | None, status: str) -> bool:
    """Whether a reading's cause says more than its status."""
    return cause not in (None, "unknown") and status != "warming_up"


def after_motion(status: str, before: str) -> str:
    """Older logs said `no_breathing` also while the chest had not been found again after a movement."""
    return "no_chest" if status == "no_breathing" and before in ("motion", "no_chest") else status


def gaps(readings: Sequence[Moment], kind: RateKind, in_detail: bool = False) -> list[Gap]:
    """In order of time, one for each run of the same cause. A reading stands for the second that follows it.

    `in_detail`, the heart's measured cause takes the place of its status.
    """
    found: list[Gap] = []

    def extend(start_s: int, length_s: int, cause: str) -> None:
        if found and found[-1].cause == cause and found[-1].start_s + found[-1].length_s == start_s:
            found[-1] = Gap(found[-1].start_s, found[-1].length_s + length_s, cause)
        else:
            found.append(Gap(start_s, length_s, cause))

    if not readings or readings[0].t > 0:
        extend(0, 1, "warming_up")
    due, status = 1, "warming_up"
    for reading in readings:
        if reading.t > due:
            extend(due, reading.t - due, NOT_RECORDED)
        status = after_motion(kind.status(reading), status)
        if kind.of(reading) is None:
            measured = in_detail and kind is HEART and explains(reading.cause, reading.status) and reading.cause
            extend(reading.t, 1, measured or status)
        due = reading.t + 1
    return found


def seconds_by_cause(readings: Sequence[Moment], kind: RateKind) -> list[tuple[str, int]]:
    """Why a rate was withheld, in words, and for how long; the longest first."""
    seconds: Counter[str] = Counter()
    for gap in gaps(readings, kind, in_detail=True):
        seconds[in_words(gap.cause)] += gap.length_s
    return seconds.most_common()


def main_reason(readings: Sequence[Moment], kind: RateKind) -> str | None:
    """The status that withheld a rate for longest; warming up only if no other did. None if nothing was withheld."""
    seconds = Counter(kind.status(reading) for reading in readings if kind.of(reading) is None)
    return max(seconds, key=lambda status: (status != "warming_up", seconds[status]), default=None)


def main_cause(readings: Sequence[Moment], status: str) -> str | None:
    """The commonest of the heart's seconds with this status. Older logs have none."""
    causes = Counter(reading.cause for reading in readings if reading.status == status)
    return max(causes, key=causes.__getitem__, default="unknown")
