"""Opens a log: readings and events at once, samples only when asked for, from where they lie in the file."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import BinaryIO, TypeAlias

from engine.datatypes.frame import Notify
from engine.datatypes.practice import Practice
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.datatypes.strap import StrapPacket
from engine.datatypes.summary import Summary
from engine.datatypes.wall_clock import ClockTime, WallClock
from engine.errors import SessionError, SettingsError
from engine.session.log.decoding import SampleDecoder, decode_event, decode_reading
from engine.session.log.encoding import LINE_SPAN_S
from engine.session.log.header import opened_log, read_header
from engine.session.log.lines import MAX_LINE_BYTES, MAX_TIME_S, DamagedLineError, load_line, time_of
from engine.session.log.records import Event, Note, SettingsChange
from engine.session.log.recount import recount
from engine.session.log.scanning import believed, lines_in
from engine.session.log.summary import decode_summary
from engine.settings import Settings
from engine.text import FILE_KINDS

# Samples are nine tenths of a log. Lines that begin like this are indexed without being parsed.
_SAMPLES_LINE = re.compile(rb'\{"type":"samples","t":([0-9]{1,8}(?:\.[0-9]{1,9})?),')
_INDEX_BUFFER_BYTES = 1 << 18
_MAX_WARNINGS = 5

# A line's time, number and offset. Named tuples would make a long log a quarter slower to open.
_Place: TypeAlias = tuple[float, int, int]


class Session:
    """A log as it stood when opened. Raises SessionError for a file that is none; damaged lines go to `notify`.

    `settings` are those at the start. `readings`, `events` and the `strap`'s packets are in the order of time.
    `finished` tells whether the writer closed the log. `summary` is the answer that was stored, or else recounted.
    The methods may be called from several threads.
    """

    # A part's samples go back further than its own time, which begins here.
    is_whole, own_since_s = True, -math.inf

    def __init__(self, path: Path, notify: Notify) -> None:
        self.path = path
        self.finished = False
        self._notify = notify
        self._stored_summary: Summary | None = None
        self._skipped: set[int] = set()
        self._sample_lines: list[_Place] = []
        self._reading_lines: list[_Place] = []
        self._events_by_offset: dict[int, Event] = {}
        with opened_log(path, _INDEX_BUFFER_BYTES) as file:
            self.header = read_header(file, path)
            body, readings = file.tell(), self._index(file)
            file.seek(body)
            summary = self._stored_summary or recount(file, self.header).summary
        self.summary = replace(summary, person=self.header.occasion.person or None)
        self._decoder = SampleDecoder(self.header.columns)
        self.settings = self._first_settings()

        sound = self._believed(self._reading_lines, self._sample_lines)
        self.readings = [readings[line_number] for _, line_number, _ in sound]
        self._sample_lines = self._believed(self._sample_lines, sound)
        self.duration_s = max((places[-1][0] for places in (sound, self._sample_lines) if places), default=0.0)
        events = [*self._events_by_offset.values()]
        events[:0] = [Note(0, self.header.occasion.note)] if self.header.occasion.note else []
        # A practice is stated again as it goes on, and its last line stands.
        self.practices = [*{event.began_s: event for event in events if isinstance(event, Practice)}.values()]
        self.strap = sorted((event for event in events if isinstance(event, StrapPacket)), key=lambda event: event.t)
        events = [*(event for event in events if not isinstance(event, Practice | StrapPacket)), *self.practices]
        self.events = sorted(events, key=lambda event: event.t)

    @property
    def notes(self) -> list[Note]:
        return [event for event in self.events if isinstance(event, Note)]

    @cached_property
    def wall_clock(self) -> WallClock:
        """It knows no time of day for a file, which was recorded at some other time than it was measured."""
        if self.header.source_kind in FILE_KINDS:
            return WallClock()
        times = tuple(event for event in self.events if isinstance(event, ClockTime))
        return WallClock(times if times and times[0].t < 1 else (ClockTime(0, self.header.started), *times))

    def require_a_second(self) -> None:
        """Raises SessionError for a log that ended before its first reading."""
        if self.duration_s < 1:
            raise SessionError(f"{self.path}: too short to measure: the session lasted less than a second")

    def settings_at(self, t: float) -> Settings:
        """The settings that were in force just before that time."""
        changes = (event for event in reversed(self.events) if isinstance(event, SettingsChange) and event.t < t)
        return next((change.settings for change in changes), self.settings)

    def inputs(self, start_s: float = 0.0) -> Iterator[Sample | Settings]:
        """What the monitor met from a time on, in order: first the settings then in force, then samples and changes."""
        first = bisect_left(self._sample_lines, start_s - LINE_SPAN_S, key=itemgetter(0))
        changes = [
            (offset, event.settings)
            for offset, event in reversed(self._events_by_offset.items())
            if isinstance(event, SettingsChange)
        ]
        yield self.settings
        latest_s = start_s
        with opened_log(self.path) as file:
            for _, line_number, offset in self._sample_lines[first:]:
                while changes and changes[-1][0] < offset:
                    yield changes.pop()[1]
                file.seek(offset)
                try:
                    series = self._decoder.decode(load_line(file.readline(MAX_LINE_BYTES)))
                except DamagedLineError:
                    self._skip(line_number)
                    continue
                for t, flags, values in zip(series.t.tolist(), series.flags.tolist(), series.values, strict=True):
                    if t >= latest_s:
                        latest_s = t
                        yield Sample(t, flags, values)
        yield from (settings for _, settings in reversed(changes))

    def _index(self, file: BinaryIO) -> dict[int, Reading]:
        """Notes where every line lies, and returns the readings by line number."""
        readings = {}
        for line_number, offset, line in lines_in(file):
            if line is None:
                self._skip(line_number, f"is longer than {MAX_LINE_BYTES:,} bytes")
            elif (
                (start := _SAMPLES_LINE.match(line))
                and line.endswith(b"]]}\n")
                and (t := float(start[1])) <= MAX_TIME_S
            ):
                self._sample_lines.append((t, line_number, offset))
            elif not line.isspace():
                try:
                    fields = load_line(line)
                    if fields["type"] == "reading":
                        readings[line_number] = reading = decode_reading(fields)
                        self._reading_lines.append((reading.t, line_number, offset))
                    elif fields["type"] == "samples":
                        self._sample_lines.append((time_of(fields), line_number, offset))
                    elif fields["type"] == "summary":
                        self._stored_summary = decode_summary(fields)
                    elif fields["type"] == "end":
                        self.finished = True
                    elif event := decode_event(fields):
                        self._events_by_offset[offset] = event
                except DamagedLineError:
                    self._skip(line_number, "is damaged" if line.endswith(b"\n") else "is cut off")
        return readings

    def _first_settings(self) -> Settings:
        try:
            return Settings.from_dict(self.header.settings)
        except (SettingsError, OverflowError):
            self._notify(f"{self.path}: its settings are unknown to this pulsetty, so a replay uses the defaults")
            return Settings()

    def _believed(self, places: list[_Place], witnesses: list[_Place]) -> list[_Place]:
        """The lines whose times fit with each other and with the lines of the other kind. Skips the rest."""
        kept = [places[index] for index in believed([t for t, _, _ in places], [t for t, _, _ in witnesses[-2:]])]
        if len(kept) < len(places):
            for _, line_number, _ in sorted(set(places) - set(kept), key=itemgetter(1)):
                self._skip(line_number, "has an impossible time")
        return kept

    def _skip(self, line_number: int, cause: str = "is damaged") -> None:
        if line_number in self._skipped:
            return
        self._skipped.add(line_number)
        if len(self._skipped) <= _MAX_WARNINGS:
            self._notify(f"{self.path}: line {line_number} {cause} and was skipped")
        elif len(self._skipped) == _MAX_WARNINGS + 1:
            self._notify(f"{self.path}: more damaged lines were skipped")
