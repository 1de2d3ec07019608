"""Lines to records. Every function here raises DamagedLineError for a line that breaks the format."""

from collections.abc import Mapping
from itertools import compress, repeat
from operator import gt
from typing import Any, get_type_hints

import numpy as np

from engine.datatypes.frame import SourceInfo
from engine.datatypes.pace import Pace
from engine.datatypes.reading import BEAT_LISTS, Cause, Reading
from engine.datatypes.sample import COLUMNS, INDEX, Series
from engine.datatypes.strap import StrapPacket
from engine.datatypes.wall_clock import ClockTime
from engine.errors import SettingsError
from engine.session.log.encoding import LINE_SPAN_S
from engine.session.log.lines import DamagedLineError, beats_of, local_time, number, rate_or_none, time_of, typed
from engine.session.log.records import Event, Note, PaceChange, SettingsChange, SourceChange
from engine.session.log.summary import decode_practice, decode_recovery
from engine.settings import Settings


class SampleDecoder:
    """Maps a log's columns to today's by name: those it lacks are NaN, and those unknown today are passed over."""

    def __init__(self, stored: Mapping[str, int]) -> None:
        self._place = {name: place for place, name in enumerate(stored)}
        self._scale = 10.0 ** np.array(list(stored.values()))
        self._from = [place for name, place in self._place.items() if name in INDEX]
        self._to = [INDEX[name] for name in stored if name in INDEX]

    def decode(self, fields: dict[str, Any]) -> Series:
        """The samples of one line."""
        try:
            steps = np.array(fields.get("rows"), dtype=float)
        except (TypeError, ValueError, OverflowError) as error:
            raise DamagedLineError("not a table of numbers") from error
        if steps.ndim != 2 or steps.shape[1] != len(self._scale) or (np.abs(steps) > 2**53).any():
            raise DamagedLineError("not a table of the header's columns")
        table = np.where(np.isnan(steps), np.nan, np.nancumsum(steps, axis=0) / self._scale)
        t = table[:, self._place["t"]]
        if not (t[0] == time_of(fields) and (np.diff(t) >= 0).all() and t[-1] <= t[0] + LINE_SPAN_S):
            raise DamagedLineError("times out of order")
        flags = table[:, self._place["flags"]] if "flags" in self._place else np.zeros(len(t))
        if not (flags >= 0).all():
            raise DamagedLineError("no flags")
        values = np.full((len(t), len(COLUMNS)), np.nan)
        values[:, self._to] = table[:, self._from]
        return Series(t, flags.astype(np.int64), np.where(np.abs(values) <= 1e9, values, np.nan))


_NUMBERS: dict[Any, Any] = {int: int, float: (int, float), float | None: (int, float, type(None))}
_JSON_TYPES = _NUMBERS | {Cause | None: (str, type(None))}
_READING_TYPES = {
    name: _JSON_TYPES.get(hint, str) for name, hint in get_type_hints(Reading).items() if name not in BEAT_LISTS
}
_BEATS_AT = list(get_type_hints(Reading)).index(BEAT_LISTS[0])
_IS_NUMBER = [kind in _NUMBERS.values() for kind in _READING_TYPES.values()]


def decode_reading(fields: dict[str, Any]) -> Reading:
    """A number that may be null may also be absent, as it is in logs from before it was added."""
    # Opening a long log is mostly this function, so its loops are left to built-ins.
    values: list[Any] = list(map(({"site": "face"} | fields).get, _READING_TYPES))
    if not all(map(isinstance, values, _READING_TYPES.values())):
        raise DamagedLineError("a field of the wrong type")
    if not all(map(gt, repeat(1e9), map(abs, filter(None, compress(values, _IS_NUMBER))))):
        raise DamagedLineError("not a plausible number")
    time_of(fields)
    rate_or_none(fields.get("hr_bpm"))
    rate_or_none(fields.get("rr_bpm"))
    if (rate_or_none(fields.get("hr_low_bpm")) is None) != (rate_or_none(fields.get("hr_high_bpm")) is None):
        raise DamagedLineError("half a range")
    values[_BEATS_AT:_BEATS_AT] = beats_of(fields)
    return Reading(*values)


def _pace(fields: dict[str, Any]) -> Pace:
    per_min, ratio = (number(fields.get(name), 0.1, 100) for name in ("per_min", "ratio"))
    return Pace(per_min, ratio, number(fields.get("origin_s"), -1e9, 1e9))


def decode_event(fields: dict[str, Any]) -> Event | None:
    """None for a line of any other type."""
    match fields["type"]:
        case "note":
            return Note(time_of(fields), typed(fields.get("text"), str))
        case "source":
            source = typed(fields.get("source"), dict)
            kind: Any = typed(source.get("kind"), str)
            return SourceChange(time_of(fields), SourceInfo(typed(source.get("name"), str), kind))
        case "pacer":
            return PaceChange(
                time_of(fields), None if fields.get("pace") is None else _pace(typed(fields["pace"], dict))
            )
        case "practice":
            return decode_practice(fields)
        case "recovery":
            return decode_recovery(fields)
        case "strap":
            intervals_ms = tuple(number(ms, 0, 1e5) for ms in typed(fields.get("ibi_ms"), list))
            return StrapPacket(time_of(fields), rate_or_none(fields.get("hr_bpm")), intervals_ms)
        case "clock":
            return ClockTime(time_of(fields), local_time(fields.get("time")))
        case "settings":
            try:
                return SettingsChange(time_of(fields), Settings.from_dict(typed(fields.get("settings"), dict)))
            except (SettingsError, OverflowError) as error:
                raise DamagedLineError("unknown settings") from error
    return None
