"""What `measure` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from engine.analysis import Record
from engine.datatypes.arrays import BoolArray, FloatArray
from engine.datatypes.reading import BEAT_LISTS, Reading, Waves
from engine.datatypes.sample import INDEX, REGIONS, Sample, Series
from engine.datatypes.summary import Summary
from engine.library.arguments import checked_path, log_warning
from engine.monitor.monitor import Monitor
from engine.session.log.records import Note
from engine.session.replay.waves import WAVE_HZ, Signals, join_signals
from engine.settings import Settings
from engine.sources.tables.phases import read_phases
from engine.study import summaries_by_phase
from engine.summary.statistics import BREATHING, HEART, RateKind
from engine.summary.variability import intervals_of


@dataclass(frozen=True, eq=False)
class Signal:
    """`values` at the times `t`, NaN where there are none. `trusted` marks the times at which a rate was shown."""

    t: FloatArray
    values: FloatArray
    trusted: BoolArray


class Measurement:
    """Times are seconds since the first frame.

    `beats_s` holds the time at which each interval of `ibi_ms` ends; early and doubtful beats are left out of both.
    `notes` are a session's, each with `t` and `text`.
    """

    def __init__(self, records: Sequence[Record], start_s: float = 0.0) -> None:
        self._records, self._start_s = records, start_s
        self.summary = next(one for one in reversed(records) if isinstance(one, Summary))
        self.readings = [one for one in records if isinstance(one, Reading)]
        notes = (Note(round(one.t - start_s, 4), one.text) for one in records if isinstance(one, Note))
        self.notes = [note for note in notes if note.t >= 0 and (not start_s or note.t <= self.summary.seconds + 1)]
        intervals = intervals_of(self.readings)
        self.beats_s: FloatArray = np.array([one.t for one in intervals])
        self.ibi_ms: FloatArray = np.array([one.ms for one in intervals])

    def __repr__(self) -> str:
        one = self.summary
        return f"<Measurement of {one.file}: {one.seconds} s, hr_bpm={one.hr_bpm}, rr_bpm={one.rr_bpm}>"

    @cached_property
    def pulse(self) -> Signal:
        """Filtered, 30 samples a second, in arbitrary units. Up is more blood."""
        return self._wave(self._signals.pulse, HEART)

    @cached_property
    def breath(self) -> Signal:
        """As `pulse`. Up is breathing in."""
        return self._wave(self._signals.breath, BREATHING)

    @cached_property
    def colours(self) -> dict[str, Signal]:
        """The mean red, green and blue of each region that was seen: (frames, 3) from 0 to 255, unfiltered."""
        series = Series.of(one for one in self._records if isinstance(one, Sample))
        trusted = self._trusted(series.t, HEART)
        by_region = {name: series.values[:, INDEX[f"{name}_r"] :][:, :3] for name in REGIONS}
        return {name: Signal(series.t, rgb, trusted) for name, rgb in by_region.items() if np.isfinite(rgb).any()}

    def phases(self, events: str | PathLike[str] = "notes") -> list[Summary]:
        """A summary for each row of a BIDS events file, or for each note up to the next."""
        phases = None if events == "notes" else read_phases(Path(checked_path("events", events)), log_warning)
        records = ((self.summary.face, record) for record in self._records)
        return list(summaries_by_phase(records, phases, self._start_s, self.summary.file))

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each reading. Raises ImportError without pandas."""
        try:
            pandas = import_module("pandas")
        except ImportError as error:
            raise ImportError("to_pandas needs pandas, which is not installed: pip install pandas") from error
        columns = [entry for entry in fields(Reading) if entry.name not in BEAT_LISTS]
        table = pandas.DataFrame({one.name: [getattr(row, one.name) for row in self.readings] for one in columns})
        return table.astype({one.name: float for one in columns if one.type == float | None})

    @cached_property
    def _signals(self) -> Signals:
        """The samples are measured again for them, so a program that needs no waves does not wait for any."""
        return join_signals(self._views(), self.readings[-1].t if self.readings else 0)

    def _views(self) -> Iterator[Waves]:
        monitor = Monitor()
        for record in self._records:
            if isinstance(record, Settings):
                monitor.configure(record)
            elif isinstance(record, Sample) and monitor.push(record):
                yield monitor.waves()
        if monitor.finish():
            yield monitor.waves()

    def _wave(self, values: FloatArray, kind: RateKind) -> Signal:
        t = np.arange(len(values)) / WAVE_HZ
        return Signal(t, values.astype(float), self._trusted(t, kind) & np.isfinite(values))

    def _trusted(self, t: FloatArray, kind: RateKind) -> BoolArray:
        """A reading stands for the second before it."""
        shown = [reading.t for reading in self.readings if kind.of(reading) is not None]
        return np.isin(np.floor(t) + 1, shown)
