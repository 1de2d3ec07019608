"""A log's results: the lines that store them, or what the readings come to without one. Free of NumPy."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from engine.model.practice import Practice
from engine.model.summary import Summary
from engine.session.log.lines import (
    MAX_TIME_S,
    DamagedLineError,
    beats_of,
    dump_line,
    local_time,
    number,
    rate_or_none,
    time_of,
    typed,
)
from engine.summary.answer import summary_of
from engine.summary.seconds import Second

_USUAL_WINDOW_S = 10
_NOT_STORED = ("file", "face", "person", "phase", "onset_s")
_RATES = ("bpm", "min_bpm", "max_bpm")
_VARIABILITY = ("rmssd_ms", "sdnn_ms", "pnn50_percent", "beats_left_out", "lf_ms2", "hf_ms2", "lf_hf_ratio")
_LONGEST_MS = 1e9


def summary_line(summary: Summary) -> bytes:
    stored = {name: value for name, value in summary.as_dict().items() if name not in _NOT_STORED}
    return dump_line({"type": "summary", **stored})


def decode_summary(fields: dict[str, Any]) -> Summary:
    """Raises DamagedLineError."""
    found: dict[str, Any] = {name: _ms_or_none(fields.get(name)) for name in _VARIABILITY}
    found |= {name: typed(fields.get(name), str) for name in ("reason", "rr_reason")}
    found |= {name: typed(fields[name], str) for name in ("site", "hrv_reason") if name in fields}
    found["cause"] = _text_or_none(fields.get("cause"))
    found["beats"] = None if fields.get("beats") is None else int(number(fields["beats"], 0, 1e9))
    found |= {name: int(number(fields.get(name), 0, MAX_TIME_S)) for name in ("seconds", "people")}
    for prefix in ("hr", "rr"):
        rates = {f"{prefix}_{name}": rate_or_none(fields.get(f"{prefix}_{name}")) for name in _RATES}
        if len({rate is None for rate in rates.values()}) > 1:
            raise DamagedLineError("a rate without its range")
        found |= rates | {name: number(fields.get(name), 0, 1) for name in (f"{prefix}_share", f"{prefix}_confidence")}
    return Summary(file="", **found)


def decode_practice(fields: dict[str, Any]) -> Practice:
    """Raises DamagedLineError."""
    found: dict[str, Any] = {name: number(fields.get(name), 0.1, 100) for name in ("per_min", "ratio")}
    found |= {name: int(number(fields.get(name), 0, MAX_TIME_S)) for name in ("breaths", "measured", "followed")}
    found |= {name: rate_or_none(fields.get(name)) for name in ("swing_bpm", "before_bpm", "after_bpm")}
    found["began"] = None if fields.get("began") is None else local_time(fields["began"])
    return Practice(time_of(fields), number(fields.get("began_s"), 0, time_of(fields)), **found)


def summary_of_readings(lines: Iterable[dict[str, Any]], settings: dict[str, Any]) -> Summary:
    """From the fields of reading lines, and the settings as the header has them. What is damaged is passed over."""
    window_s = settings.get("window_s")
    window_s = window_s if type(window_s) is int and window_s > 0 else _USUAL_WINDOW_S
    seconds: dict[int, Second] = {}
    for fields in lines:
        with suppress(DamagedLineError):
            t = int(time_of(fields))
            statuses = (typed(fields.get(name), str) for name in ("status", "rr_status"))
            rates = (rate_or_none(fields.get(name)) for name in ("hr_bpm", "rr_bpm"))
            confidences = (number(fields.get(name), 0, 1) for name in ("hr_confidence", "rr_confidence"))
            variability = (_ms_or_none(fields.get(name)) for name in ("rmssd_ms", "sdnn_ms"))
            beats = typed(fields.get("site", "face"), str), _ms_or_none(fields.get("beat_noise_ms")), *beats_of(fields)
            cause = _text_or_none(fields.get("cause"))
            seconds[t] = Second._make((t, *statuses, *rates, *confidences, *variability, 0, window_s, *beats, cause))
    return summary_of([seconds[t] for t in sorted(seconds)], knows_people=False)


def _text_or_none(value: object) -> str | None:
    return None if value is None else typed(value, str)


def _ms_or_none(value: object) -> float | None:
    return None if value is None else number(value, 0, _LONGEST_MS)
