"""Frames in; readings, a log and a summary out, for each person. Every way of measuring goes through this."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from engine.datatypes.frame import Frame, Notify, Outage
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.datatypes.summary import Summary
from engine.datatypes.wall_clock import ClockTime
from engine.errors import SessionError
from engine.monitor.monitor import Monitor
from engine.session.log.records import Event, SettingsChange
from engine.session.store.labels import write_label
from engine.settings import Faces, Settings
from engine.summary.overview import Overview

if TYPE_CHECKING:
    from engine.session.log.writer import SessionWriter
    from engine.vision.multi_face import MultiFaceSampler
    from engine.vision.sampler import Sampler

# A person's number, or None where faces do not go by number.
Who: TypeAlias = int | None


@dataclass(frozen=True)
class _Subject:
    monitor: Monitor
    log: "SessionWriter | None"
    overview: Overview | None
    opened: ExitStack


class Subjects:
    """A person begins with their first sample, and is finished when a frame has none for them. `logs` keeps all.

    With `summarizes` or a log, each has a summary once they are finished: in `summaries`, and at the log's end. With
    `faces` they go by number. `see` and `push` are the two stages, and each belongs to one thread.
    """

    def __init__(
        self,
        settings: Settings,
        open_log: "Callable[[], AbstractContextManager[SessionWriter]] | None" = None,
        summarizes: bool = False,
        faces: Faces = None,
        notify: Notify = lambda _: None,
    ) -> None:
        self._faces, self._notify, self._vision = faces, notify, ExitStack()
        self._settings, self._open_log, self._summarizes = settings, open_log, summarizes or open_log is not None
        self.summaries: dict[Who, Summary] = {}
        self._subjects: dict[Who, _Subject] = {}
        self.logs: dict[Who, SessionWriter] = {}
        self._clock_times: list[ClockTime] = []

    @cached_property
    def sampler(self) -> "Sampler | MultiFaceSampler":
        """Made on first use: vision takes a second to load, and a trace needs none."""
        from engine.vision.multi_face import MultiFaceSampler
        from engine.vision.sampler import Sampler

        settings, notify, faces = self._settings, self._notify, self._faces
        sampler = Sampler(settings, notify) if faces is None else MultiFaceSampler(settings, notify, faces)
        self._vision.callback(sampler.close)
        return sampler

    def see(self, item: Frame | Outage | Sample) -> Mapping[Who, Sample] | None:
        """Each person's sample, or None for a frame that is skipped."""
        seen = item if isinstance(item, Sample) else self.sampler.measure(item)
        return {None if self._faces is None else 1: seen} if isinstance(seen, Sample) else seen

    def push(self, samples: Mapping[Who, Sample]) -> Iterator[tuple[Who, Sample | Reading]]:
        """Each person's records, in the order of their log."""
        for who in [who for who in self._subjects if who not in samples]:
            self._subjects.pop(who).opened.close()
        for who, sample in samples.items():
            yield from self._logged(who, [*self.monitor_of(who).push(sample), sample])

    def monitor_of(self, who: Who) -> Monitor:
        """Begins the person, and their log, if they are new."""
        return (self._subjects.get(who) or self._begin(who)).monitor

    def overview_of(self, who: Who) -> Overview | None:
        return self._subjects[who].overview if who in self._subjects else None

    def record(self, event: Event) -> None:
        """Into every log that is open. The time of day also goes into those of people who come later."""
        if isinstance(event, ClockTime):
            self._clock_times.append(event)
        for subject in self._subjects.values():
            if subject.log is not None:
                subject.log.add(event)
            if subject.overview is not None and isinstance(event, SettingsChange):
                subject.overview.add(event.settings)

    def finish(self) -> Iterator[tuple[Who, Sample | Reading]]:
        """The recording is over."""
        for who, subject in self._subjects.items():
            yield from self._logged(who, [*subject.monitor.finish()])

    def close(self) -> None:
        with self._vision, ExitStack() as every:
            while self._subjects:
                every.push(self._subjects.popitem()[1].opened)

    def _begin(self, who: Who) -> _Subject:
        opened = ExitStack()
        log = None if self._open_log is None else opened.enter_context(self._open_log())
        keep = (lambda _: None) if log is None else log.add
        overview = Overview(self._settings, keep) if self._summarizes else None
        subject = self._subjects[who] = _Subject(Monitor(self._settings), log, overview, opened)
        if overview is not None:
            opened.callback(self._sum_up, who, overview, log)
        if log is not None:
            self.logs[who] = log
            for clock_time in self._clock_times:
                log.add(clock_time)
            if who is not None and log.path is not None:
                with suppress(SessionError):  # The log itself reports a disk that takes nothing.
                    write_label(log.path, f"face {who}")
        return subject

    def _sum_up(self, who: Who, overview: Overview, log: "SessionWriter | None") -> None:
        self.summaries[who] = overview.summary()
        if log is not None:
            log.add(self.summaries[who])

    def _logged(self, who: Who, records: list[Sample | Reading]) -> Iterator[tuple[Who, Sample | Reading]]:
        subject = self._subjects[who]
        for record in records:
            if subject.log is not None:
                subject.log.add(record)
            if subject.overview is not None:
                subject.overview.add(record)
            yield who, record
