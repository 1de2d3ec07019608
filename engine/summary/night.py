"""What is worth a look after a night: when breathing was not seen, and when the sleeper turned. Free of NumPy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from engine.summary.statistics import BREATHING, NOT_RECORDED, Gap, gaps
from engine.text import clock, counted

if TYPE_CHECKING:
    from engine.model.reading import Reading

_SHORTEST_S = 10
# A turn takes the rate away by motion, and the chest is found again some 30 s later.
_MOTION_WITHIN_S, _LONGEST_TURN_S = 3, 60
_CAUSES = {
    "no_breathing": "no motion",
    "no_face": "nobody in view",
    "no_chest": "no chest in view",
    "motion": "moving",
    "rigid_motion": "all moved as one",
    "too_fast": "motion too fast",
    "uneven_breaths": "too uneven",
    "weak_signal": "hardly any motion",
    "source_lost": "no picture",
    "warming_up": "measuring started again",
    NOT_RECORDED: "not recorded",
}
# Somebody who is seen for less has only looked in.
_FACE_SHARE = 0.1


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
    def words(self) -> str:
        if self.is_turn:
            return "turned or moved"
        after = " after a turn" * self.began_with_turn
        return f"not seen for {clock(self.length_s)}{after}: {_CAUSES.get(self.cause, 'no rate')}"


def stretches(readings: Sequence["Reading"]) -> list[Stretch]:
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


def tally(found: Sequence[Stretch]) -> str:
    """As `3 turns, 2 long gaps`."""
    unseen = sum(not one.is_turn for one in found)
    return f"{counted(sum(one.began_with_turn for one in found), 'turn')}, {counted(unseen, 'long gap')}"


def is_breathing_only(readings: Sequence["Reading"]) -> bool:
    """Whether breathing was measured, no heart rate ever, and a face hardly at all."""
    with_face = sum(reading.status not in ("no_face", "too_dark", "source_lost") for reading in readings)
    has_heart, has_breath = (any(getattr(one, name) is not None for one in readings) for name in ("hr_bpm", "rr_bpm"))
    return has_breath and not has_heart and with_face <= _FACE_SHARE * len(readings)
