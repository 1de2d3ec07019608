"""Readings, waves and beat intervals as text."""

import csv
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from engine.datatypes.variability import added_to_rmssd_ms
from engine.errors import SessionError
from engine.session.cells import csv_line
from engine.session.export.data import ExportData
from engine.session.replay.waves import WAVE_HZ
from engine.summary.statistics import RATE_KINDS

_NOTICEABLE = 1.1
# Heading, and field of a Reading. The guesses stay out: in a spreadsheet they would be taken for readings.
_READING_COLUMNS = {
    "t_s": "t",
    "hr_bpm": "hr_bpm",
    "hr_confidence": "hr_confidence",
    "status": "status",
    "rr_breaths_per_min": "rr_bpm",
    "rr_confidence": "rr_confidence",
    "rr_status": "rr_status",
    "rmssd_ms": "rmssd_ms",
    "sdnn_ms": "sdnn_ms",
    "snr_db": "snr_db",
    "method": "method",
    "roi": "roi",
    "breath": "breath",
    "preset": "preset",
}
_LATER_COLUMNS = ("site", "hr_low_bpm", "hr_high_bpm", "cause")


def write_readings(data: ExportData, path: Path) -> None:
    """A row a second. A note is on the row that was on show when it was made, or the nearest."""
    readings, notes = data.readings, defaultdict(list)
    times = np.array([reading.t for reading in readings])
    for note in data.session.notes:
        notes[max(0, int(np.searchsorted(times, note.t, side="right")) - 1)].append(note.text)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_line([*_READING_COLUMNS, "note", "time", *_LATER_COLUMNS], end="\r\n"))
        for row, reading in enumerate(readings):
            cells = [*(getattr(reading, name) for name in _READING_COLUMNS.values()), " | ".join(notes.get(row, ()))]
            time = data.session.wall_clock.at(reading.t)
            cells += [time and time.isoformat(timespec="seconds"), *(getattr(reading, name) for name in _LATER_COLUMNS)]
            file.write(csv_line(cells, end="\r\n"))


def wave_rows(data: ExportData, missing: str) -> Iterator[list[str]]:
    """Pulse, breathing, heart rate and breathing rate, WAVE_HZ rows a second from time 0."""
    signals = data.signals()
    rates = np.column_stack([data.rates(kind) for kind in RATE_KINDS])
    for second, (pulse, breath) in enumerate(
        zip(signals.pulse.reshape(-1, WAVE_HZ), signals.breath.reshape(-1, WAVE_HZ), strict=True)
    ):
        shown = rates[second].tolist()
        for waves in zip(pulse.tolist(), breath.tolist(), strict=True):
            yield [missing if math.isnan(value) else f"{value:.5g}" for value in (*waves, *shown)]


def write_waves(data: ExportData, path: Path) -> None:
    """Both waves with the rates that were on show."""
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["t_s", "pulse_au", "breath_au", "hr_bpm", "rr_breaths_per_min"])
        table.writerows([f"{place / WAVE_HZ:.4f}", *row] for place, row in enumerate(wave_rows(data, "")))


def write_intervals(data: ExportData, path: Path) -> None:
    """Milliseconds from beat to beat, one a line with no heading: the form that HRV tools share."""
    path.write_text("".join(f"{interval_ms:.0f}\n" for _, interval_ms in _intervals(data)))


def write_timed_intervals(data: ExportData, path: Path) -> None:
    """The time of each beat in seconds and its interval, so that a reader can see where stretches are left out."""
    path.write_text("".join(f"{t:.3f}\t{interval_ms:.0f}\n" for t, interval_ms in _intervals(data)))


def _intervals(data: ExportData) -> list[tuple[float, float]]:
    if not data.intervals:
        raise SessionError(f"{data.session.path}: has no stretch with a well-timed pulse, so no beats to export")
    return [(one.t, one.ms) for one in data.intervals]


def noise_warning(data: ExportData) -> str | None:
    """Other tools cannot know what timing noise adds to the intervals' variability."""
    added_ms = added_to_rmssd_ms(data.intervals)
    if (rmssd_ms := data.summary.rmssd_ms) is None:
        return (
            f"{data.session.path}: its variability was not trusted, so take only the mean rate from these beats. "
            f"Timing noise alone gives them an RMSSD of about {added_ms:.0f} ms."
        )
    if math.hypot(rmssd_ms, added_ms) > _NOTICEABLE * rmssd_ms:
        return (
            f"{data.session.path}: these beats keep their timing noise, which raises an RMSSD of {rmssd_ms:.0f} ms "
            f"to about {math.hypot(rmssd_ms, added_ms):.0f} ms."
        )
    return None
