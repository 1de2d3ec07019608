"""A sensor's record as text: a table with times, or a bare list of intervals."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.frame import Notify
from engine.errors import SourceError
from engine.evaluation.contact import beat_times
from engine.evaluation.sensor.record import EARLIEST_CLOCK_S, SensorRecord
from engine.sources.tables.table import TIME_NAMES, MissingColumnsError, Table, lines_of, number_in

_TIMES = ("phone timestamp", *TIME_NAMES, "t s", "date", "datetime", "date time", "since start")
_COLUMNS = {
    "intervals": ("rr interval", "rr intervals", "r r", "r r interval", "ibi", "rri", "nn", "interval", "rr"),
    "heart rate": ("hr", "heart rate", "heartrate", "pulse rate", "bpm", "pulse"),
    "pulse wave": ("ppg", "pleth", "bvp", "pulse wave", "waveform", "pulse"),
}
# Of the median, in seconds. A breathing rate that is called `rr` lies between this and the same in milliseconds.
_INTERVAL_S = (0.25, 2.5)
_SLOWEST_WAVE_HZ, _LONGEST_WAVE_S = 10, 2 * 86400
_DAY_S = 86400
_WANTED = "give a time with a heart rate, R-R intervals or a pulse wave (ppg), or one interval a line"


def read_table(path: Path, notify: Notify) -> SensorRecord:
    """The beats, if it has them. Raises SourceError."""
    empty = []
    for kind, names in _COLUMNS.items():
        with suppress(MissingColumnsError):
            table = Table(path, "a sensor's record", {"t": _TIMES, kind: names}, required=("t", kind))
            t, values = np.array([row for _, row in table.rows(notify)]).T
            if (is_known := np.isfinite(values)).any():
                t, values = t[is_known], values[is_known]
                if record := _of_column(str(path), kind, _in_seconds(t, table.per_second, kind), values):
                    return record
            else:
                empty.append(kind)
    if empty:
        raise SourceError(f"{path}: its column for the {empty[0]} is empty: {_WANTED}")
    return _of_list(path, notify)


def _in_seconds(t: FloatArray, per_second: float | None, kind: str) -> FloatArray:
    """Where the heading names no unit, Unix times tell it by their size, and others by their steps."""
    if t[0] > EARLIEST_CLOCK_S:
        per_second = 1e3 ** np.floor(np.log10(t[0] / EARLIEST_CLOCK_S) / 3)
    elif per_second is None:
        per_second = 1e3 if len(t) > 1 and np.ptp(t) / (len(t) - 1) > (0.5 if kind == "pulse wave" else 100) else 1.0
    # A time of day begins again at midnight.
    return np.asarray(t / per_second + _DAY_S * np.cumsum(np.diff(t / per_second, prepend=0) < -0.9 * _DAY_S))


def _in_ms(values: FloatArray) -> FloatArray | None:
    """If they are a heart's intervals."""
    usual = np.median(values[values > 0]) if (values > 0).any() else 0
    return next((values * unit for unit in (1, 1000) if _INTERVAL_S[0] <= usual * unit / 1000 <= _INTERVAL_S[1]), None)


def _of_column(name: str, kind: str, t: FloatArray, values: FloatArray) -> SensorRecord | None:
    """None if the values are not of that kind."""
    order = np.argsort(t, kind="stable")
    t, values = t[order], values[order]
    if kind == "intervals":
        return None if (ibi_ms := _in_ms(values)) is None else SensorRecord.of_intervals(name, ibi_ms, t)
    is_dense = len(t) > _SLOWEST_WAVE_HZ * np.ptp(t) > 0
    if kind == "heart rate":
        # A column called `pulse` may be the wave, which changes with every row.
        is_wave = is_dense and np.mean(np.abs(np.diff(values)) > 0.02 * values.std()) > 0.5
        return None if is_wave else SensorRecord.of_rates(name, t, values)
    if not is_dense or not 5 < np.ptp(t) < _LONGEST_WAVE_S:
        raise SourceError(
            f"{name}: a pulse wave needs {_SLOWEST_WAVE_HZ} rows a second, for over 5 s and up to two days"
        )
    # Rows that came in one packet share its time.
    t = np.linspace(t[0], t[-1], len(t)) if (np.diff(t) == 0).mean() > 0.1 else t
    beats_s = t[0] + beat_times(t - t[0], values)
    return SensorRecord.of_intervals(name, 1000 * np.diff(beats_s), beats_s[1:])


def _numbers(line: str) -> list[float] | None:
    """A comma parts numbers only where it cannot be their decimal mark."""
    text = line.strip(' ;,\t"')
    separator = r"[;\t ]+" if re.search(r"[;\t]", text) or re.fullmatch(r"\d+,\d+", text) else r"[, ]+"
    try:
        return [number_in(cell) for cell in re.split(separator, text)]
    except ValueError:
        return None


def _of_list(path: Path, notify: Notify) -> SensorRecord:
    """Intervals, each alone or after its time; or the times of beats. Lines of text may stand above them."""
    rows: list[list[float]] = []
    title, faults = "", []
    for number, line in lines_of(path):
        if line.strip(' ;,\t"') and not line.lstrip().startswith("#"):
            if (numbers := _numbers(line)) is not None and (not rows or len(numbers) == len(rows[0])):
                rows.append(numbers)
            elif rows:
                faults.append(number)
            else:
                title = f"; its heading is {line.strip()[:80]!r}"
    if not rows or len(rows[0]) > 2 or len(faults) > len(rows) / 10:
        raise SourceError(f"{path}: not a sensor's record: {_WANTED}{title}")
    if faults:
        notify(f"{path}: passed over {len(faults)} lines that hold no interval, the first being line {faults[0]}")
    *times, values = np.array(rows)[np.isfinite(rows).all(axis=1)].T
    if (
        len(values) > 2
        and not times
        and (np.diff(values) > 0).all()
        and (ibi_ms := _in_ms(np.diff(values))) is not None
    ):
        return SensorRecord.of_intervals(str(path), ibi_ms, values[1:] * ibi_ms.sum() / 1000 / np.ptp(values))
    if (ibi_ms := _in_ms(values)) is None:
        raise SourceError(f"{path}: its values are no heart's intervals, in ms or s: {_WANTED}{title}")
    is_timed = times and np.ptp(times[0]) != len(values) - 1  # Or else they are only numbered.
    return SensorRecord.of_intervals(str(path), ibi_ms, _in_seconds(times[0], None, "intervals") if is_timed else None)
