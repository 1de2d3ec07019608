"""One live session: each frame goes through vision and the monitor, and into the log and the events."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import cast

from engine.datatypes.frame import Frame, Notify, Outage, Source
from engine.datatypes.pace import Pace
from engine.datatypes.practice import Practice
from engine.datatypes.reading import Reading
from engine.datatypes.recovery import Recovery
from engine.datatypes.sample import Sample
from engine.datatypes.strap import StrapPacket
from engine.errors import SourceError
from engine.live.events import Conditions, Mailbox, ReadingEvent
from engine.live.plan import Outcome, Plan
from engine.live.time_of_day import TimeOfDay
from engine.live.views import Views, Wanted
from engine.monitor.monitor import Monitor
from engine.pulse.traces import LONGEST_GAP_S
from engine.session.log.header import CHECK, RECOVERY
from engine.session.log.records import Note, PaceChange, SettingsChange, SourceChange
from engine.session.log.writer import log_in_background
from engine.session.marks import Marks
from engine.session.subjects import Subjects, Who
from engine.settings import Settings
from engine.sources import open_source
from engine.sources.ahead import in_runs
from engine.sources.camera.discovery import next_camera
from engine.sources.camera.options import CameraOptions
from engine.summary.recovery import followed_s, is_falling, may_be_falling, recovery_of
from engine.summary.seconds import Second
from engine.summary.spot import is_over, nobody_is_there
from engine.text import FILE_KINDS
from engine.text import clock as clock_text
from engine.vision.sampler import Sampler

# The monitor would bridge a shorter gap, and carry one camera's pulse over to the other's.
_SHORTEST_SWITCH_S = 1.25 * LONGEST_GAP_S
_STRAP_LASTS_S = 4.0


@dataclass(frozen=True)
class _OnScreen:
    """The person whom an app shows, and whose settings it changes."""

    sampler: Sampler
    monitor: Monitor
    views: Views


class LiveSession:
    """Takes over an open source. Use it from one thread.

    With `faces` they go by number: each gets readings and a log, but no views, and the settings stay as they began.
    A check `is_over` once it has its answer. One that a timer began also is once nobody proves to be there.
    """

    def __init__(
        self,
        source: Source,
        plan: Plan,
        events: Mailbox,
        notify: Notify,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        settings, log_folder, faces = plan.settings, plan.log_folder, plan.faces
        self._plan, self._clock = plan, clock
        self._source, self._events, self._notify = source, events, notify
        self._items = iter(source) if source.info.sets_own_pace else in_runs(iter(source))
        self._t = self._source_began_t = 0.0
        self._measured_s = time.perf_counter()
        self._switch_wanted: CameraOptions | None = None
        self._conditions: Conditions | None = None
        self._on_screen: _OnScreen | None = None
        self._logs_said: set[Who] = {None}
        open_log = None
        if log_folder is not None:
            open_log = partial(log_in_background, log_folder, source.info, settings, notify, occasion=plan.occasion)
        self._is_check = plan.occasion.purpose in (CHECK, RECOVERY)
        self._subjects = Subjects(settings, open_log, self._is_check or plan.summarizes, faces, notify)
        self._time_of_day, self._strap = TimeOfDay(), StrapPacket(0, None)
        self._practices: dict[float, Practice] = {}  # By their beginning.
        self.outcome = Outcome()
        self.is_over = self._is_closed = False
        with ExitStack() as opened:
            opened.callback(self._subjects.close)
            sampler = cast(Sampler, self._subjects.sampler)
            self._marks = None if log_folder is None else opened.enter_context(closing(Marks()))
            if faces is None:
                monitor = self._subjects.monitor_of(None)
                self._on_screen = _OnScreen(sampler, monitor, Views(monitor, sampler, events))
            opened.callback(lambda: self._source.close())
            self._opened = opened.pop_all()
        self._report(outage=None)

    @property
    def sets_own_pace(self) -> bool:
        return self._source.info.sets_own_pace

    def next_item(self) -> Frame | Outage | None:
        """Waits for the source. Times go on increasing across a change of camera. None at the end."""
        if self._switch_wanted is not None:
            options, self._switch_wanted = self._switch_wanted, None
            if (gap := self._switch_camera(options)) is not None:
                return gap
        item = next(self._items, None)
        return replace(item, t=item.t + self._source_began_t) if item and self._source_began_t else item

    def measure(self, item: Frame | Outage, due_s: float | None) -> bool:
        """`due_s` is when a played frame was due, on the worker's clock. False if the frame is skipped."""
        arrived_s = item.captured_s if due_s is None and isinstance(item, Frame) else due_s
        late_s = 0.0 if arrived_s is None else max(self._clock() - arrived_s, 0.0)
        self._t, self._measured_s = item.t, time.perf_counter() - late_s
        if self._source.info.kind not in FILE_KINDS and (clock_time := self._time_of_day.see(item.t + late_s)):
            self._subjects.record(clock_time)
        self._report(item.reason if isinstance(item, Outage) else None)
        if self._on_screen is not None:
            self._on_screen.sampler.configure(self._on_screen.monitor.settings)
        if (samples := self._subjects.see(item)) is None:
            return False
        has_read = self._give(self._subjects.push(samples))
        if has_read and self._is_check and (overview := self._subjects.overview_of(None)) is not None:
            self.is_over = self._has_answer(list(overview.seconds))
        if has_read:
            self._take_marks()
        self._say_new_logs()
        if self._on_screen is not None:
            self._on_screen.views.after(item, due_s, has_read=has_read)
        return True

    def finish(self) -> None:
        """The recording is over."""
        self._give(self._subjects.finish())
        if self._on_screen is not None:
            self._on_screen.views.send_all()

    def close(self) -> None:
        """Releases the source and finishes the logs. Only `update` does anything after this."""
        if self._is_closed:
            return
        self._take_marks()
        self._is_closed = True
        overview = self._subjects.overview_of(None)
        outcome = Outcome(seconds=overview.seconds if overview else (), practices=[*self._practices.values()])
        outcome = replace(outcome, recovery=self._recovery(list(outcome.seconds)) if self._is_check else None)
        # These go last, the practices once more, since a list reads only the end of a log.
        for practice in outcome.practices:
            self._subjects.record(practice)
        if outcome.recovery is not None:
            self._subjects.record(outcome.recovery)
        if (proved := getattr(self._source, "proved", None)) is not None:
            self._subjects.record(SourceChange(round(self._t, 4), proved))
        self._opened.close()
        self.outcome = replace(outcome, summary=self._subjects.summaries.get(None, outcome.summary))
        self._report(outage=None)

    def update(self, settings: Settings, wanted: Wanted) -> None:
        if self._on_screen is None:
            return
        monitor, views = self._on_screen.monitor, self._on_screen.views
        changed = settings is not monitor.settings and settings != monitor.settings
        if changed:
            monitor.configure(settings)
            self._subjects.record(SettingsChange(round(self._t, 4), settings))
        views.want(wanted)
        if changed:
            views.send_all()

    def note(self, t: float, text: str) -> None:
        self._subjects.record(Note(round(t, 4), text))

    def strap(self, packet: StrapPacket) -> None:
        """The packet is timed by `time.perf_counter`."""
        if not self._is_closed:
            self._strap = replace(packet, t=round(max(self._t + packet.t - self._measured_s, 0), 3))
            self._subjects.record(self._strap)

    def pace(self, t: float, pace: Pace | None) -> None:
        self._subjects.record(PaceChange(round(t, 4), pace))

    def practice(self, practice: Practice) -> None:
        """It is logged after each breath and once the pacer has stopped, so that a killed session has it too."""
        began = self._time_of_day.wall_clock.at(practice.began_s)
        practice = replace(practice, began=began and began.replace(microsecond=0))
        before = self._practices.get(practice.began_s, practice)
        if not self._is_closed:
            self._practices[practice.began_s] = practice
            if practice != before and (practice.breaths > before.breaths or practice.t == before.t):
                self._subjects.record(practice)

    def next_face(self) -> None:
        if self._on_screen is not None:
            self._on_screen.sampler.next_face()

    def next_camera(self, options: CameraOptions) -> None:
        """Takes effect after the frame in hand, which is the old camera's."""
        self._switch_wanted = options

    def _has_answer(self, seconds: list[Second]) -> bool:
        plan = self._plan
        if plan.recovery_s:
            return followed_s(seconds) >= plan.recovery_s
        if plan.occasion.repeated:
            return is_over(seconds, plan.beats_s) or nobody_is_there(seconds)
        return is_over(seconds, plan.beats_s) and not may_be_falling(seconds)

    def _recovery(self, seconds: list[Second]) -> Recovery | None:
        is_unforeseen = not self._plan.occasion.repeated and is_falling(seconds)
        return recovery_of(seconds) if self._plan.recovery_s or is_unforeseen else None

    def _switch_camera(self, options: CameraOptions) -> Outage | None:
        """The outage that parts the two cameras' samples, or None if the old camera stays."""
        name = next_camera(self._source.info.name)
        if name is None:
            self._notify("There is no other camera.")
            return None
        try:
            source = open_source(name, self._notify, options)
        except SourceError as error:
            self._notify(str(error))
            return None
        old, self._source, self._items = self._source, source, iter(source)
        old.close()
        gap_s = max(time.perf_counter() - self._measured_s, _SHORTEST_SWITCH_S)
        self._source_began_t = self._t + gap_s
        self._subjects.record(SourceChange(round(self._t, 4), source.info))
        return Outage(self._t + gap_s / 2, f"Changing to {source.info.name}")

    def _give(self, records: Iterator[tuple[Who, Sample | Reading]]) -> bool:
        """Whether there was a reading among them."""
        readings = [(who, record) for who, record in records if isinstance(record, Reading)]
        if readings and (covered := getattr(self._source, "lens_covered", None)) is not None:
            (covered.set if readings[-1][1].site == "fingertip" else covered.clear)()
        truth_at = getattr(self._source, "truth", None)
        for who, reading in readings:
            truth = truth_at(reading.t) if truth_at and who is None else None
            event = ReadingEvent(reading, truth.hr_bpm, truth.rr_bpm) if truth else ReadingEvent(reading, face=who)
            strap_bpm = self._strap.hr_bpm if reading.t - self._strap.t < _STRAP_LASTS_S else None
            taken = datetime.fromtimestamp(self._began_unix_s() + reading.t, UTC).astimezone()
            self._events.put(replace(event, strap_bpm=strap_bpm, time=taken))
        return bool(readings)

    def _began_unix_s(self) -> float:
        """When the session's clock stood at 0, going by the latest frame."""
        return time.time() - (time.perf_counter() - self._measured_s) - self._t

    def _take_marks(self) -> None:
        for unix_s, text in self._marks.take() if self._marks else ():
            self.note(t := max(unix_s - self._began_unix_s(), 0), text)
            self._notify(f"Note at {clock_text(t)}: {text}")

    def _say_new_logs(self) -> None:
        for who, log in self._subjects.logs.items():
            if who not in self._logs_said and log.path is not None:
                self._logs_said.add(who)
                self._notify(f"Logging face {who} to {log.path}")

    def _report(self, outage: str | None) -> None:
        log = self._subjects.logs.get(None)
        path, problem = (log.path, log.problem) if log else (None, None)
        info = getattr(self._source, "proved", None) or self._source.info
        conditions = Conditions(info, path, problem, outage, self._time_of_day.wall_clock)
        if conditions != self._conditions:
            self._conditions = conditions
            self._events.put(conditions)
