"""NAME.reference.csv: the true rates at whole seconds."""

from pathlib import Path
from typing import Literal

from engine.datatypes.frame import Notify
from engine.errors import SourceError
from engine.sources.tables.table import TIME_NAMES, Table

VitalName = Literal["hr", "rr"]
# Rates a minute, by whole second.
Truth = dict[int, float]

SUFFIX = ".reference.csv"
_NAMES = {
    "hr": ("hr", "heart rate", "pulse rate", "pulse", "bpm"),
    "rr": ("rr", "breathing rate", "respiratory rate", "breaths", "rr breaths"),
}
_HIGHEST_BPM = 300


def read_reference(path: Path, vital: VitalName, notify: Notify, origin_s: float = 0.0) -> Truth:
    """Raises SourceError. Times at or after `origin_s`, the start of a trace with a clock of its own, count from it.

    Of several rows in one second the nearest counts. An empty cell, NaN or 0 is a second without a true rate.
    """
    column = f"{vital}_bpm"
    table = Table(path, "a reference", {"t": TIME_NAMES, column: _NAMES[vital]}, required=("t", column))
    rows = []
    for line, (t, rate) in table.rows(notify):
        if rate > _HIGHEST_BPM:
            raise SourceError(f"{path}: line {line} has a rate of {rate:g} a minute")
        if rate > 0:
            rows.append((t / (table.per_second or 1), rate))
    if rows and min(rows)[0] >= origin_s - 60:
        rows = [(t - origin_s, rate) for t, rate in rows]
    return {round(t): rate for t, rate in sorted(rows, key=lambda row: -abs(row[0] - round(row[0])))}
