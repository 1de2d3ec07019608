"""What was shown of a recording, beside what a sensor has measured meanwhile."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from engine.analysis import readings_in
from engine.datatypes.arrays import FloatArray
from engine.datatypes.frame import Notify
from engine.datatypes.reading import Reading
from engine.datatypes.variability import Interval, clean, variability_of
from engine.errors import SourceError
from engine.evaluation.contact import SPAN_S
from engine.evaluation.metrics import Second
from engine.evaluation.reference import Truth
from engine.evaluation.sensor.alignment import Alignment, align, nearest
from engine.evaluation.sensor.files import read_sensor
from engine.evaluation.sensor.record import EARLIEST_CLOCK_S, SensorRecord
from engine.recording import Job
from engine.session.log.reader import Session
from engine.session.replay.replay import is_session_log
from engine.settings import Adjustments
from engine.sources.files import first_bytes, is_sequence
from engine.sources.tables.trace import Trace, is_trace
from engine.summary.variability import intervals_of

_SAME_BEAT_S = 0.2


@dataclass(frozen=True, eq=False)
class Comparison:
    readings: list[Reading]
    sensor: SensorRecord
    alignment: Alignment
    window_s: int = SPAN_S

    @cached_property
    def truth(self) -> Truth:
        """From the second on which a whole window has passed."""
        t = np.array([one.t for one in self.readings if one.t >= self.window_s], int)
        rates_bpm = self.sensor.rates_at(self.alignment.zero_s + t, self.window_s)
        return {at: rate for at, rate in zip(t.tolist(), rates_bpm.tolist(), strict=True) if math.isfinite(rate)}

    @property
    def seconds(self) -> list[Second]:
        return [Second(self.truth[one.t], one.hr_guess_bpm, one.hr_bpm) for one in self.readings if one.t in self.truth]

    @property
    def faults(self) -> int:
        return self.sensor.faults(self.alignment.zero_s, self.alignment.zero_s + self.readings[-1].t)

    @cached_property
    def same_beats(self) -> tuple[list[Interval], FloatArray]:
        """The clean intervals that the sensor has too, and its lengths of them in ms."""
        own, sensor = clean(intervals_of(self.readings)), self.sensor
        if not own or not sensor.has_beats:
            return [], np.empty(0)
        t = self.alignment.zero_s + np.array([one.t for one in own])
        at = nearest(sensor.t, t)
        is_same = (np.abs(sensor.t[at] - t) < _SAME_BEAT_S) & sensor.is_sound[at]
        return [one for one, same in zip(own, is_same, strict=True) if same], sensor.ibi_ms[at[is_same]]

    @property
    def rmssd_ms(self) -> tuple[float | None, float | None]:
        """Ours, if it can be trusted, and the sensor's over the same beats."""
        own, lengths_ms = self.same_beats
        theirs = [Interval(one.t, ms, 0) for one, ms in zip(own, lengths_ms.tolist(), strict=True)]
        found = (variability_of(own), variability_of(theirs))
        ours_ms, theirs_ms = (None if isinstance(one, str) else round(one.rmssd_ms, 1) for one in found)
        return ours_ms, theirs_ms


def compare(
    path: Path,
    reference: Path | None,
    offset_s: float | None,
    fps: float | None,
    notify: Notify,
    progress: Callable[[float], None],
) -> Comparison:
    """Without a `reference`, `path` must be a log with a strap's lines. Raises SourceError or SessionError."""
    if reference is not None:
        first_bytes(reference)  # Refused now, and not after minutes of measuring.
    if is_session_log(path):
        session = Session(path, notify)
        session.require_a_second()
        readings, started, window_s = session.readings, session.wall_clock.at(0), session.settings.window_s
        if reference is None:
            # Its times are the log's own, which stands in for a clock on both.
            strap = _of_strap(session)
            found = align(readings, strap, 2 * EARLIEST_CLOCK_S, True, offset_s)
            return _checked(Comparison(readings, strap, found, window_s))
        is_clock_sure = started is not None
        started = started or _made(Path(session.header.source_path or path), fps)
    else:
        readings = [reading for _, reading in readings_in(path, Job(Adjustments(), fps), notify, progress)]
        started, window_s, is_clock_sure = _made(path, fps), SPAN_S, is_trace(path)
    if reference is None or not readings:
        raise SourceError(f"{path}: has no readings, or no strap's; give --reference")
    needed = (started, started + timedelta(seconds=readings[-1].t)) if started else None
    sensor = read_sensor(reference, needed, notify)
    found = align(readings, sensor, started.timestamp() if started else None, is_clock_sure, offset_s)
    return _checked(Comparison(readings, sensor, found, window_s))


def _checked(comparison: Comparison) -> Comparison:
    if not comparison.truth:
        name, offset_s = comparison.sensor.name, comparison.alignment.offset_s
        raise SourceError(f"{name}: has no heart rate during the recording at an --offset of {offset_s:g} s")
    return comparison


def _of_strap(session: Session) -> SensorRecord:
    name, packets = f"the strap in {session.path}", session.strap
    beats = np.array([(2 * EARLIEST_CLOCK_S + one.t, ms) for one in packets for ms in one.ibi_ms]).reshape(-1, 2)
    if len(beats) > len(packets) / 4:
        return SensorRecord.of_intervals(name, beats[:, 1], beats[:, 0])
    rates = np.array([(2 * EARLIEST_CLOCK_S + one.t, one.hr_bpm or 0) for one in packets]).reshape(-1, 2)
    return SensorRecord.of_rates(name, *rates.T)


def _made(path: Path, fps: float | None) -> datetime | None:
    """A trace's own clock, or a video's tag, which cameras set at its start or at its end."""
    with suppress(SourceError, ValueError, OverflowError, OSError):
        if is_sequence(path) or is_session_log(path):
            return None
        if is_trace(path):
            origin_s = Trace(path, lambda _: None, fps).origin_s
            return datetime.fromtimestamp(origin_s, UTC) if origin_s > EARLIEST_CLOCK_S else None
        from engine.sources.video.file import creation_time

        return creation_time(path)
    return None
