"""A part of a session as a session of its own, whose times count from the part's start."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import takewhile

from engine.datatypes.practice import Practice
from engine.datatypes.reading import Reading
from engine.datatypes.sample import TIME_DECIMALS, Sample
from engine.datatypes.wall_clock import ClockTime, WallClock
from engine.errors import SessionError
from engine.session.log.reader import Session
from engine.session.log.records import Event
from engine.settings import Settings


class SessionPart(Session):
    """It starts on a whole second and keeps the readings that were shown, so it has no warm-up. Raises SessionError."""

    is_whole = False

    def __init__(self, whole: Session, start_s: float, end_s: float) -> None:
        if start_s >= whole.duration_s - 1:
            raise SessionError(f"{whole.path}: ends at {whole.duration_s:.1f} s, so nothing follows --start")
        self._whole, self._start_s, self._end_s = whole, math.floor(start_s), end_s
        self.own_since_s = 0.0 if self._start_s else -math.inf
        self.path, self.finished, self.settings = whole.path, whole.finished, whole.settings_at(self._start_s)
        self.duration_s = min(whole.duration_s, end_s) - self._start_s
        self.summary = whole.summary
        began = whole.wall_clock.at(self._start_s)
        self.header = replace(whole.header, started=began or whole.header.started + timedelta(seconds=self._start_s))
        self.readings = [self._reading(one) for one in whole.readings if self._start_s <= one.t <= end_s]
        self.events = [self._moved(event) for event in whole.events if self._start_s <= event.t <= end_s]
        self.practices, self.strap = [event for event in self.events if isinstance(event, Practice)], []
        later = (event for event in self.events if isinstance(event, ClockTime) and event.t >= 1)
        self.wall_clock = WallClock((ClockTime(0, began), *later) if began else ())

    def inputs(self, start_s: float = 0.0) -> Iterator[Sample | Settings]:
        items = self._whole.inputs(start_s + self._start_s)
        for item in takewhile(lambda item: isinstance(item, Settings) or item.t <= self._end_s, items):
            yield item if isinstance(item, Settings) else replace(item, t=self._shifted(item.t))

    def _reading(self, reading: Reading) -> Reading:
        early = sum(t < self._start_s for t in reading.beats_s)
        beats_s = tuple(map(self._shifted, reading.beats_s[early:]))
        return replace(reading, t=reading.t - self._start_s, beats_s=beats_s, ibi_ms=reading.ibi_ms[early:])

    def _moved(self, event: Event) -> Event:
        event = replace(event, t=self._shifted(event.t))
        return replace(event, began_s=self._shifted(event.began_s)) if isinstance(event, Practice) else event

    def _shifted(self, t: float) -> float:
        return round(t - self._start_s, TIME_DECIMALS)
