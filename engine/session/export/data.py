"""What the exports are made from."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Reading, Waves, only_ranges_bpm
from engine.datatypes.summary import Summary
from engine.datatypes.variability import Interval
from engine.errors import SessionError
from engine.session.log.reader import Session
from engine.session.replay.replay import Replay
from engine.session.replay.summary import summary_after
from engine.session.replay.waves import Signals, join_signals
from engine.session.store.labels import read_label
from engine.session.timeline import pipeline_of, timeline
from engine.settings import Adjustments
from engine.summary.statistics import HEART, RateKind
from engine.summary.variability import intervals_of
from engine.text import plain

# Waves are held whole, 16 bytes for each thirtieth of a second.
_LONGEST_DAYS = 7


class ExportData:
    """A session as recorded or, with adjustments, measured again. The samples are replayed only if something needs it.

    `progress` receives 0 to 1 meanwhile. All text here is plain, in the sense of `engine.text.plain`.
    """

    def __init__(self, session: Session, adjustments: Adjustments, progress: Callable[[float], None]) -> None:
        session.require_a_second()
        self.session, self.adjustments, self._progress = session, adjustments, progress
        self.label = plain(read_label(session.path))
        self.source = plain(session.header.source_name)
        self.timeline = timeline(session.events, session.settings)
        self.wall_clock = session.wall_clock.if_long(session.duration_s)

    @cached_property
    def seconds(self) -> int:
        """The length of whatever has a value for every instant. Raises SessionError if that would fill the memory."""
        if self.session.duration_s > _LONGEST_DAYS * 86400:
            raise SessionError(f"{self.session.path}: over {_LONGEST_DAYS} days long; only its readings export, as csv")
        return int(self.session.duration_s) + 1

    @property
    def pipeline(self) -> str:
        """How the rates came about, in a few words."""
        settings = self.adjustments.applied_to(self.session.settings)
        if not self.adjustments and (own := self.session.header.own_method):
            return f"recorded with the method {plain(own)}"
        return f"{'re-analysed' if self.adjustments else 'recorded'} with {pipeline_of(settings)}"

    @cached_property
    def readings(self) -> list[Reading]:
        if not self.adjustments:
            return self.session.readings
        return list(self._replayed(Replay(self.session, self.adjustments)))

    @cached_property
    def summary(self) -> Summary:
        return summary_after(self.session, self.adjustments, self.readings)

    @cached_property
    def intervals(self) -> list[Interval]:
        """Between normal beats. An older log holds none, and its samples are measured again for them."""
        if (found := intervals_of(self.readings)) or self.adjustments:
            return found
        shown = {reading.t for reading in self.readings if reading.hr_bpm is not None}
        return intervals_of(one for one in self._replayed(Replay(self.session, self.adjustments)) if one.t in shown)

    def signals(self) -> Signals:
        """Replays the samples, and so is to be called once, before `readings`, which it fills on the way."""
        return join_signals(self._views(), self.seconds)

    def rates(self, kind: RateKind) -> FloatArray:
        """The rate on show during each second from 0, NaN where it was withheld."""
        rates = np.full(self.seconds, np.nan)
        for reading in self.readings:
            if reading.t < self.seconds and (rate := kind.of(reading)) is not None:
                rates[reading.t] = rate
        return rates

    def band(self, kind: RateKind) -> FloatArray:
        """The low and the high during each second from 0 in which only a range was on show, else NaN: (2, seconds)."""
        band, readings = np.full((2, self.seconds), np.nan), [one for one in self.readings if one.t < self.seconds]
        if kind is HEART:
            band[:, [one.t for one in readings]] = only_ranges_bpm(readings)
        return band

    def _views(self) -> Iterator[Waves]:
        replay, readings = Replay(self.session, self.adjustments), []
        recorded = {reading.t: reading for reading in self.session.readings}
        for reading in self._replayed(replay):
            shown = reading if self.adjustments else recorded.get(reading.t)
            if shown is not None:
                readings.append(shown)
                yield replay.monitor.waves()
        if self.adjustments:
            self.readings = readings

    def _replayed(self, replay: Replay) -> Iterator[Reading]:
        for reading in replay.readings():
            self._progress(min(1.0, reading.t / self.session.duration_s))
            yield reading
