"""Readings as lines of text: a table for people, JSON Lines and CSV for programs."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import fields
from statistics import fmean

from engine.model.reading import Reading
from engine.session.text import plain


class ReadingFormat:
    """Formats the readings of one file after another. With `named`, JSON and CSV end in a `file` field."""

    def __init__(self, form: str, named: bool) -> None:
        self._form, self._named = form, named
        self._begun = False

    def lines(self, file: str, readings: Iterable[Reading]) -> Iterator[str]:
        """Nothing comes before the first reading, so a file that is refused leaves no header behind."""
        if self._form == "table":
            yield from self._table(plain(file), readings)
            return
        extra = {"file": file if self._form == "jsonl" else plain(file)} if self._named else {}
        for reading in readings:
            row = reading.as_dict() | extra
            if self._form == "csv" and not self._begun:
                yield csv_line([*(entry.name for entry in fields(Reading)), *extra])
            self._begun = True
            yield json.dumps(row) if self._form == "jsonl" else csv_line(row.values())

    def _table(self, file: str, readings: Iterable[Reading]) -> Iterator[str]:
        heart: list[float | None] = []
        breath: list[float | None] = []
        for reading in readings:
            if not heart:
                if self._begun:
                    yield ""
                self._begun = True
                yield file
                yield f"{'t (s)':>6}  {'heart (bpm)':>14}  confidence  {'breaths/min':>14}  confidence"
            heart.append(reading.hr_bpm)
            breath.append(reading.rr_bpm)
            yield (
                f"{reading.t:6}  {_cells(reading.hr_bpm, reading.status, reading.hr_confidence)}"
                f"  {_cells(reading.rr_bpm, reading.rr_status, reading.rr_confidence)}"
            ).rstrip()
        if heart:
            yield f"Heart rate: {_summary(heart, 'bpm')}"
            yield f"Breathing:  {_summary(breath, 'breaths/min')}"


def _cells(rate_bpm: float | None, status: str, confidence: float) -> str:
    """The rate, or in its place the reason why it is withheld."""
    if rate_bpm is None:
        return f"{status.replace('_', ' '):>14}  {'':10}"
    return f"{rate_bpm:14.1f}  {confidence:10.0%}"


def _summary(rates_bpm: list[float | None], unit: str) -> str:
    shown = [rate for rate in rates_bpm if rate is not None]
    if not shown:
        return "no rate that can be trusted"
    spread = f"{min(shown):.1f} to {max(shown):.1f}"
    return f"mean {fmean(shown):.1f} {unit} ({spread}), measured in {len(shown)} of {len(rates_bpm)} s"


def csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(cells)
    return line.getvalue()
