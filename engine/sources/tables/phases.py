"""The phases of a study, from a BIDS events file or any table like one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from engine.datatypes.frame import Notify
from engine.errors import SourceError
from engine.sources.tables.table import TIME_NAMES, Table

_NAMES = {
    "onset": ("onset", "onset time", "start", "start time", "begin", *TIME_NAMES),
    "duration": ("duration", "dur", "length"),
    "end": ("end", "end time", "offset", "stop", "stop time"),
    "trial_type": ("trial type", "trialtype", "phase", "condition", "label", "event", "event type", "name", "type"),
}
_SUFFIXES = ("_events.tsv", "_events.csv")


@dataclass(frozen=True)
class Phase:
    """In seconds since the recording's first frame."""

    name: str
    start_s: float
    end_s: float = math.inf


def until_the_next(phases: Iterable[Phase]) -> list[Phase]:
    """In order of time. One without an end lasts until a later one starts."""
    ordered = sorted(phases, key=lambda phase: phase.start_s)
    starts_s = [phase.start_s for phase in ordered]
    return [
        replace(one, end_s=next((t for t in starts_s if t > one.start_s), math.inf)) if one.end_s == math.inf else one
        for one in ordered
    ]


def read_phases(path: Path, notify: Notify) -> list[Phase]:
    """Raises SourceError."""
    table = Table(path, "a table of events", _NAMES, ("onset", "trial_type"), texts=("trial_type",))
    names, phases = table.texts("trial_type"), []
    units = [table.per_second_of(column) or 1.0 for column in _NAMES]
    for line, values in table.rows(notify):
        start_s, length_s, end_s, _ = (value / unit for value, unit in zip(values, units, strict=True))
        end_s = start_s + length_s if length_s and not math.isnan(length_s) else end_s
        if end_s < start_s:
            raise SourceError(f"{path}: line {line} ends before it begins")
        phases.append(Phase(names[line] or "n/a", start_s, end_s if end_s > start_s else math.inf))
    return until_the_next(phases)


def events_beside(recording: Path, folder: Path | None = None) -> Path | None:
    """NAME_events.tsv, beside it or in a folder. BIDS puts `events` in the place of the last part of a name."""
    stems = [recording.stem, *([recording.stem.rpartition("_")[0]] if recording.stem.startswith("sub-") else [])]
    paths = ((folder or recording.parent) / f"{stem}{suffix}" for stem in stems for suffix in _SUFFIXES)
    return next((path for path in paths if path.is_file()), None)
