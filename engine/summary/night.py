"""What is worth a look after a night: turns, leaving the bed, and when breathing was not seen. Free of NumPy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median
from typing import NamedTuple

from engine.summary.answer import trusted_rates
from engine.summary.seconds import Second
from engine.summary.statistics import BREATHING, NOT_RECORDED, Gap, Moment, gaps
from engine.text import clock, counted

_SHORTEST_S = 10
# A turn takes the rate away by motion, and the chest is found again some 30 s later.
_MOTION_WITHIN_S, _LONGEST_TURN_S = 3, 60
_CAUSES = {
    "no_breathing": "no motion",
    "no_face": "nobody in view",
    "no_chest": "no chest in view",
    "motion": "moving",
    "rigid_motion": "all moved as one",
    "changing_light": "the light changed",
    "too_fast": "motion too fast",
    "uneven_breaths": "too uneven",
    "weak_signal": "hardly any motion",
    "source_lost": "no picture",
    "warming_up": "measuring started again",
    NOT_RECORDED: "not recorded",
}
_UNSEEN = ("no_chest", "no_breathing")
# Somebody who is seen for less has only looked in.
_FACE_SHARE = 0.1
# A night is a session of breathing alone from this length on, or one of so many hours that goes through this hour.
_SHORTEST_NIGHT_S, _SLEEP_H, _ASLEEP_AT = 60, 3, 3
# The range of a night's breathing leaves out this share of the seconds at each end.
_TAIL = 0.05


@dataclass(frozen=True)
class Stretch:
    """Seconds in a row without a breathing rate. `cause` is the status that lasted longest."""

    start_s: int
    length_s: int
    cause: str
    began_with_turn: bool

    @property
    def is_turn(self) -> bool:
        """Whether the turn accounts for all of it."""
        return self.began_with_turn and self.length_s <= _LONGEST_TURN_S

    @property
    def is_away(self) -> bool:
        """A camera cannot tell an empty bed from a sleeper whom it does not find."""
        has_left = self.cause == "no_face" or (self.cause == "no_chest" and self.began_with_turn)
        return not self.is_turn and (has_left or (not self.start_s and self.cause in _UNSEEN))

    @property
    def words(self) -> str:
        if self.is_turn:
            return "turned or moved"
        if self.is_away:
            return f"got up, or out of view, for {clock(self.length_s)}" if self.start_s else "not yet in view"
        after = " after a turn" * self.began_with_turn
        return f"not seen for {clock(self.length_s)}{after}: {_CAUSES.get(self.cause, 'no rate')}"


class Night(NamedTuple):
    """The rates are the median, and the range without its lowest and highest twentieth."""

    seconds: int
    in_bed_s: int
    rr_median_bpm: float
    rr_low_bpm: float
    rr_high_bpm: float
    rr_share: float
    turns: int
    times_up: int
    long_gaps: int


def stretches(readings: Sequence[Moment]) -> list[Stretch]:
    """The turns, and every other stretch of 10 s or more but the first warm-up, in the order of time."""
    runs: list[list[Gap]] = []
    for gap in gaps(readings, BREATHING):
        if runs and runs[-1][-1].start_s + runs[-1][-1].length_s == gap.start_s:
            runs[-1].append(gap)
        else:
            runs.append([gap])
    found = []
    for run in runs:
        seconds: Counter[str] = Counter()
        for gap in run:
            seconds[gap.cause] += gap.length_s
        start_s, length_s = run[0].start_s, seconds.total()
        turned = start_s > 0 and any(gap.cause == "motion" and gap.start_s < start_s + _MOTION_WITHIN_S for gap in run)
        del seconds["warming_up"]
        if turned or (length_s if start_s else seconds.total()) >= _SHORTEST_S:
            found.append(
                Stretch(start_s, length_s, max(seconds, key=seconds.__getitem__, default="warming_up"), turned)
            )
    return found


def _counts(found: Sequence[Stretch]) -> tuple[int, int, int]:
    """Of turns, of times up, and of long gaps."""
    others = [one for one in found if not one.is_away]
    ups = sum(one.is_away and one.start_s > 0 for one in found)
    return sum(one.began_with_turn for one in others), ups, sum(not one.is_turn for one in others)


def tally(found: Sequence[Stretch]) -> str:
    return counts_in_words(*_counts(found))


def counts_in_words(turns: int, times_up: int, long_gaps: int) -> str:
    """As `3 turns, up once, 2 long gaps`."""
    up = {0: "", 1: "up once", 2: "up twice"}.get(times_up, f"up {times_up} times")
    return ", ".join(filter(None, (counted(turns, "turn"), up, counted(long_gaps, "long gap"))))


def _has_no_face(readings: Sequence[Moment]) -> bool:
    with_face = sum(reading.status not in ("no_face", "too_dark", "source_lost") for reading in readings)
    return with_face <= _FACE_SHARE * len(readings)


def is_breathing_only(readings: Sequence[Moment]) -> bool:
    """Whether breathing was measured, no heart rate ever, and a face hardly at all."""
    has_heart, has_breath = (any(getattr(one, name) is not None for one in readings) for name in ("hr_bpm", "rr_bpm"))
    return has_breath and not has_heart and _has_no_face(readings)


def is_overnight(started: datetime, seconds: float) -> bool:
    asleep = started.replace(hour=_ASLEEP_AT, minute=0, second=0) + timedelta(days=started.hour >= _ASLEEP_AT)
    return seconds >= 3600 * _SLEEP_H and started + timedelta(seconds=seconds) >= asleep


def may_be_night(started: datetime, seconds: float, has_face: bool) -> bool:
    return is_overnight(started, seconds) or (seconds >= _SHORTEST_NIGHT_S and not has_face)


def night_of(seconds: Sequence[Second], started: datetime) -> Night | None:
    """None for a session that is no night, or in which nobody was seen to breathe."""
    rates = sorted(trusted_rates(seconds, BREATHING).values())
    if not rates or not may_be_night(started, seconds[-1].t, not _has_no_face(seconds)):
        return None
    found, length_s, tail = stretches(seconds), seconds[-1].t, int(_TAIL * len(rates))
    in_bed_s = max(length_s - sum(one.length_s for one in found if one.is_away), len(rates))
    spread = round(median(rates), 1), rates[tail], rates[-1 - tail]
    return Night(length_s, in_bed_s, *spread, round(len(rates) / in_bed_s, 2), *_counts(found))
