"""Logs of made-up checks, practice and nights, whose answers are known."""

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from engine.datatypes.frame import SourceInfo
from engine.datatypes.practice import Practice
from engine.datatypes.reading import Reading
from engine.datatypes.summary import Summary
from engine.datatypes.wall_clock import ClockTime
from engine.session.log.header import CHECK, PRACTICE, Occasion
from engine.session.log.records import Record
from engine.summary.answer import summary_of
from tests.logs import CAMERA, reading, write_log

FIRST_DAY = date(2026, 3, 1)
PRACTISED = Practice(190.0, 10.0, 6.0, 1.5, 18, 15, 14, 11.6, 71.0, 66.0)


def moment(day: int, time: str, first_day: date = FIRST_DAY) -> str:
    return f"{first_day + timedelta(day)}T{time}:00+01:00"


def answer(hr_bpm: float | None, rr_bpm: float | None, rmssd_ms: float | None = None, seconds: int = 15) -> Summary:
    fields: dict[str, Any] = {"seconds": seconds, "rmssd_ms": rmssd_ms}
    for prefix, reason, rate in (("hr", "reason", hr_bpm), ("rr", "rr_reason", rr_bpm)):
        if rate is not None:
            fields |= {f"{prefix}_{name}": rate for name in ("bpm", "min_bpm", "max_bpm")}
            fields |= {f"{prefix}_share": 1.0, reason: "ok"}
    return replace(summary_of([]), **fields)


def write_session(
    folder: Path, started: str, records: Iterable[Record], source: SourceInfo = CAMERA, **occasion: Any
) -> Path:
    name = f"{datetime.fromisoformat(started):%Y-%m-%d_%H-%M-%S}.jsonl"
    return write_log(folder / name, records, started, source, occasion=Occasion(**occasion))


def write_check(
    folder: Path,
    started: str,
    hr_bpm: float | None = 60,
    rr_bpm: float | None = 14,
    rmssd_ms: float | None = None,
    **more: Any,
) -> Path:
    records = [reading(15, hr_bpm, rr_bpm), answer(hr_bpm, rr_bpm, rmssd_ms)]
    return write_session(folder, started, records, purpose=CHECK, **more)


def write_practice(folder: Path, started: str, **more: Any) -> Path:
    records = [reading(200, 75, 6), PRACTISED, answer(75, 6, seconds=200)]
    return write_session(folder, started, records, purpose=PRACTICE, **more)


def write_year(folder: Path, first_day: date = FIRST_DAY, days: int = 365) -> None:
    """A check each morning, with a week of fever, and on every third day an evening's check and a practice."""
    noise = random.Random(1).gauss
    for day in range(days):
        fever = 14 * (days - 30 <= day < days - 24)
        hr_bpm = 62 + 3 * math.sin(day / 40) + fever + noise(0, 2)
        figures = (round(value, 1) for value in (hr_bpm, 14 + fever / 4 + noise(0, 0.8), 48 - fever + noise(0, 6)))
        write_check(folder, moment(day, "07:10", first_day), *figures, note="fever" * bool(fever))
        if day % 3 == 0:
            write_check(folder, moment(day, "19:30", first_day), round(hr_bpm + 12, 1), 17)
            write_practice(folder, moment(day, "21:00", first_day))


def unseen(t: int, status: str) -> Reading:
    return replace(reading(t, None, None), status="no_face", rr_status=status)


def night(length_s: int, gaps: dict[range, str], clock: dict[float, str]) -> Iterator[Record]:
    """A sleeper under a blanket. `gaps` holds the seconds without a rate by their status, `clock` the times of day."""
    for t in range(length_s + 1):
        if t in clock:
            yield ClockTime(t, datetime.fromisoformat(clock[t]))
        if status := next((status for seconds, status in gaps.items() if t in seconds), None):
            yield unseen(t, status)
        elif t:
            yield replace(reading(t, None, round(13 + math.sin(t / 900), 1)), status="no_face")
