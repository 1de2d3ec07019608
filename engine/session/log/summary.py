"""A log's results: the lines that store them. Free of NumPy."""

from typing import Any

from engine.datatypes.practice import Practice
from engine.datatypes.recovery import Recovery
from engine.datatypes.summary import Summary
from engine.session.log.lines import (
    MAX_RATE_BPM,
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
from engine.summary.seconds import Second

_FALLS = ("fall_bpm_per_min", "drop_1_min_bpm", "drop_2_min_bpm")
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


def decode_recovery(fields: dict[str, Any]) -> Recovery:
    """Raises DamagedLineError."""
    changes = (None if fields.get(name) is None else number(fields[name], -1e4, 1e4) for name in _FALLS)
    began_s, start_bpm = number(fields.get("began_s"), 0, MAX_TIME_S), number(fields.get("start_bpm"), 0, MAX_RATE_BPM)
    return Recovery(time_of(fields), began_s, start_bpm, *changes)


def decode_second(fields: dict[str, Any], person: int, window_s: int) -> Second:
    """From a reading's line. Raises DamagedLineError."""
    beats_s, ibi_ms = beats_of(fields)
    return Second(
        t=int(time_of(fields)),
        status=typed(fields.get("status"), str),
        rr_status=typed(fields.get("rr_status"), str),
        hr_bpm=rate_or_none(fields.get("hr_bpm")),
        rr_bpm=rate_or_none(fields.get("rr_bpm")),
        hr_confidence=number(fields.get("hr_confidence"), 0, 1),
        rr_confidence=number(fields.get("rr_confidence"), 0, 1),
        rmssd_ms=_ms_or_none(fields.get("rmssd_ms")),
        sdnn_ms=_ms_or_none(fields.get("sdnn_ms")),
        person=person,
        window_s=window_s,
        site=typed(fields.get("site", "face"), str),
        beat_noise_ms=_ms_or_none(fields.get("beat_noise_ms")),
        beats_s=beats_s,
        ibi_ms=ibi_ms,
        cause=_text_or_none(fields.get("cause")),
    )


def _text_or_none(value: object) -> str | None:
    return None if value is None else typed(value, str)


def _ms_or_none(value: object) -> float | None:
    return None if value is None else number(value, 0, _LONGEST_MS)
