"""How far a check has come and what stands in its way, for its screen and for its one line alike."""

from collections import defaultdict
from dataclasses import replace
from statistics import median

from engine.datatypes.reading import Finding, Reading
from engine.datatypes.variability import covered_s, is_too_noisy
from engine.live.events import Conditions, DetailEvent, Event, ReadingEvent
from engine.live.plan import Plan
from engine.summary.answer import NOBODY
from engine.summary.recovery import followed_s, may_be_falling
from engine.summary.seconds import Second
from engine.summary.spot import progress
from engine.summary.statistics import BREATHING, HEART
from engine.summary.variability import clean_s, intervals_of
from engine.text import FILE_KINDS, about, clock
from tui.hints import Hint, advice_on

# Most checks are over by then. One that is not says how long it will go on.
_LATE_S = 20
_NEARLY = 0.9
# The timing of the beats is judged on so many seconds.
_JUDGED_S = 12
_NOT_TIMED = {
    "face": Hint("The pulse in the face is too noisy to time", "Cover the lens with a fingertip", "fair"),
    "fingertip": Hint("The beats are too noisy or uneven to time", "Rest the finger lightly", "fair"),
}
_TIMING = Hint("Pulse found", "Stay as you are while its beats are timed", "dim", "")
_STARTING = Hint("Starting", "", "dim")


class CheckProgress:
    """Give it all the worker's events."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.strap_bpm: float | None = None
        self._readings: list[Reading] = []
        self._findings: list[tuple[Finding, ...]] = []
        self._conditions: Conditions | None = None

    def take(self, event: Event) -> None:
        match event:
            case ReadingEvent(reading):
                self._readings.append(reading)
                self.strap_bpm = event.strap_bpm
            case DetailEvent(detail) if detail.reading.status != "warming_up":
                self._findings.append(detail.findings)
            case Conditions():
                self._conditions = event

    @property
    def is_recording(self) -> bool:
        return self._conditions is not None and self._conditions.source.kind in FILE_KINDS

    @property
    def reading(self) -> Reading | None:
        return self._readings[-1] if self._readings else None

    @property
    def seconds(self) -> list[Second]:
        return [Second.of(one, 0, self._plan.settings.window_s) for one in self._readings]

    @property
    def share(self) -> float:
        """Of the way to an answer."""
        if self._plan.beats_s:
            return min(clean_s(self._readings) / self._plan.beats_s, 1)
        if self._plan.recovery_s:
            return min(followed_s(self.seconds) / self._plan.recovery_s, 1)
        return min(progress(self.seconds), _NEARLY if may_be_falling(self.seconds) else 1)

    @property
    def rates(self) -> tuple[str | None, str | None]:
        """The heart's rate or range and the breathing rate, as far as they are trusted."""
        if (reading := self.reading) is None:
            return None, None
        heart, breath = (kind.of(reading) and f"{kind.of(reading):.0f} {kind.unit}" for kind in (HEART, BREATHING))
        return heart or (reading.only_range_bpm and f"{about(reading.only_range_bpm)} bpm") or None, breath or None

    @property
    def remarks(self) -> list[str]:
        plan, t = self._plan, self.reading.t if self.reading else 0
        remarks = ["Storing pictures"] * bool(plan.record)
        if plan.beats_s:
            return [*remarks, f"{self.share * plan.beats_s:.0f} of {plan.beats_s:.0f} s of clean beats"]
        if plan.recovery_s:
            return [*remarks, f"{clock(self.share * plan.recovery_s)} of {clock(plan.recovery_s)}"]
        if not plan.occasion.repeated and may_be_falling(self.seconds):
            return [*remarks, "The rate may be falling"]
        return remarks + [f"At most {max(plan.duration_s - t, 0):.0f} s more"] * (t >= _LATE_S)

    @property
    def headline(self) -> Hint:
        if self._conditions is not None and self._conditions.outage:
            return Hint("No picture", self._conditions.outage, "poor")
        if (reading := self.reading) is None:
            return _STARTING
        advice = advice_on(
            reading, self._plan.settings, self.is_recording, self._findings[-1] if self._findings else ()
        )
        if not self._plan.beats_s:
            return advice.heart if self._plan.recovery_s else advice.headline
        if (not_timed := self.not_timed) is not None and reading.cause in (None, "unknown"):
            return not_timed
        is_timing = reading.hr_bpm is not None and not clean_s(self._readings[-_JUDGED_S:])
        return _TIMING.suited(self.is_recording) if is_timing else advice.heart

    @property
    def not_timed(self) -> Hint | None:
        """In a check of variability, that the beats of the last seconds will not do."""
        seen = [one for one in self._readings if one.status not in (*NOBODY, "warming_up")][-_JUDGED_S:]
        if not self._plan.beats_s or len(seen) < _JUDGED_S or len({one.site for one in seen}) > 1:
            return None
        intervals = intervals_of(seen)
        will_do = covered_s(intervals) >= _JUDGED_S / 3 and not is_too_noisy(intervals, self._plan.beats_s)
        return None if will_do else _NOT_TIMED[seen[-1].site].suited(self.is_recording)

    @property
    def findings(self) -> list[Finding]:
        """What was found in half of the seconds that had any finding, with its median figure, the largest first."""
        by_cause = defaultdict(list)
        for one in (one for findings in self._findings for one in findings):
            by_cause[one.cause].append(one)
        lasting = (found for found in by_cause.values() if 2 * len(found) >= sum(map(bool, self._findings)))
        medians = (
            replace(found[0], figure=median(one.figure for one in found), size=sum(one.size for one in found))
            for found in lasting
        )
        return sorted(medians, key=lambda one: -one.size)
