"""Records to lines, as docs/formats.md specifies them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from engine.datatypes.checkpoint import Checkpoint
from engine.datatypes.frame import SourceInfo
from engine.datatypes.practice import Practice
from engine.datatypes.reading import Reading
from engine.datatypes.recovery import Recovery
from engine.datatypes.sample import COLUMNS, TIME_DECIMALS, Sample
from engine.datatypes.strap import StrapPacket
from engine.datatypes.summary import Summary
from engine.datatypes.wall_clock import ClockTime
from engine.session.log.header import Header, Occasion
from engine.session.log.lines import dump_line
from engine.session.log.records import Event, Note, PaceChange, Record, SettingsChange
from engine.session.log.summary import summary_line
from engine.session.log.totals import Totals
from engine.settings import Settings
from engine.text import is_local_file
from engine.version import __version__

ROW_COLUMNS = {"t": TIME_DECIMALS, "flags": 0, **COLUMNS}
LINE_SPAN_S = 1.0
MAX_NOTE_CHARACTERS = 8000
TOTALS_EVERY_S = 5
END_LINE = dump_line({"type": "end"})

_SCALE = 10.0 ** np.array(list(ROW_COLUMNS.values()))
_MAX_ROWS = 100


def header_line(started: datetime, source: SourceInfo, settings: Settings, occasion: Occasion = Occasion()) -> bytes:
    """The first line of a log."""
    path = str(Path(source.name).absolute()) if is_local_file(source.name, source.kind) else ""
    return Header(
        started, __version__, source.name, source.kind, settings.as_dict(), ROW_COLUMNS, occasion, path
    ).as_line()


def record_lines(records: Iterable[Record], totals: Totals) -> Iterator[bytes]:
    """The records in order, with neighbouring samples sharing a line. Counts the readings into `totals`."""
    batch: list[Sample] = []
    for record in records:
        joins = isinstance(record, Sample) and batch and record.t - batch[0].t < LINE_SPAN_S and len(batch) < _MAX_ROWS
        if batch and not joins:
            yield _samples_line(batch)
            batch = []
        if isinstance(record, Sample):
            batch.append(record)
        elif isinstance(record, Reading):
            yield dump_line({"type": "reading", **{name: _plain(value) for name, value in record.as_dict().items()}})
            totals.count(record.t, _plain(record.hr_bpm), _plain(record.rr_bpm))
            if record.t % TOTALS_EVERY_S == 0:
                yield totals.as_line()
        elif isinstance(record, Summary):
            yield summary_line(record)
        else:
            yield _event_line(record)
    if batch:
        yield _samples_line(batch)


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _samples_line(samples: list[Sample]) -> bytes:
    """Whole numbers, each the step from the last number above it: half the size of decimals, and as exact."""
    table = np.rint(np.array([(sample.t, sample.flags, *sample.values) for sample in samples]) * _SCALE)
    known = np.isfinite(table)
    levels = np.vstack([np.zeros(len(_SCALE)), np.where(known, table, 0)]).astype(np.int64)
    last_known_row = np.maximum.accumulate(known * np.arange(1, len(levels))[:, None])
    steps = np.diff(np.take_along_axis(levels, last_known_row, axis=0), axis=0, prepend=0).astype(object)
    steps[~known] = None
    return dump_line({"type": "samples", "t": table[0, 0] / _SCALE[0], "rows": steps.tolist()})


def _event_line(event: Event | Checkpoint) -> bytes:
    if isinstance(event, SettingsChange):
        return dump_line({"type": "settings", "t": event.t, "settings": event.settings.as_dict()})
    if isinstance(event, PaceChange):
        return dump_line({"type": "pacer", "t": event.t, "pace": event.pace and asdict(event.pace)})
    if isinstance(event, Practice):
        return dump_line({"type": "practice", **asdict(event), "began": event.began and event.began.isoformat()})
    if isinstance(event, Recovery):
        return dump_line({"type": "recovery", **asdict(event)})
    if isinstance(event, Checkpoint):
        return dump_line({"type": "checkpoint", **asdict(event)})
    if isinstance(event, ClockTime):
        return dump_line({"type": "clock", "t": event.t, "time": event.time.isoformat(timespec="milliseconds")})
    if isinstance(event, StrapPacket):
        return dump_line({"type": "strap", **asdict(event)})
    if isinstance(event, Note):
        return dump_line({"type": "note", "t": event.t, "text": event.text[:MAX_NOTE_CHARACTERS]})
    return dump_line({"type": "source", "t": event.t, "source": {"name": event.source.name, "kind": event.source.kind}})
