"""Readings as lines of text: a table for people, JSON Lines and CSV for programs."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace

from engine.datatypes.reading import BEAT_LISTS, Reading
from engine.datatypes.summary import Summary
from engine.session.cells import csv_line
from engine.session.subjects import Who
from engine.summary.statistics import BREATHING, HEART, RateKind, explains, main_cause, main_reason
from engine.text import about, in_words, of_people, plain
from tui.hints import EACH_FACE, reason_and_advice

# A column of a CSV keeps its place in every release, so newer ones follow `file` and `face`.
_AFTER_THE_FILE = ("hr_low_bpm", "hr_high_bpm", "cause")


class ReadingFormat:
    """Formats the readings of one file after another.

    JSON and CSV have a `file` field if they are `named`, and then `face` if they are `by_face`.
    """

    def __init__(self, form: str, named: bool, by_face: bool) -> None:
        self._form, self._named, self._by_face = form, named, by_face
        self._begun = False

    def lines(self, file: str, results: Iterable[tuple[Who, Reading | Summary]]) -> Iterator[str]:
        """Nothing comes before the first reading, so a file that is refused leaves no header behind."""
        if self._form == "table":
            yield from self._table(plain(file), results)
            return
        extra = {"file": file} if self._named else {}
        for who, reading in results:
            if isinstance(reading, Summary):
                continue
            row = reading.as_dict() | extra | ({"face": who} if self._by_face else {})
            if self._form == "csv":
                row = {name: value for name, value in row.items() if name not in BEAT_LISTS}
                row |= {name: row.pop(name) for name in _AFTER_THE_FILE}
            if self._form == "csv" and not self._begun:
                yield csv_line(row)
            self._begun = True
            yield json.dumps(row) if self._form == "jsonl" else csv_line(row.values())

    def _table(self, file: str, results: Iterable[tuple[Who, Reading | Summary]]) -> Iterator[str]:
        people: dict[Who, list[Reading]] = {}
        for who, reading in results:
            if isinstance(reading, Summary):
                yield from self._conclusions(reading, people.get(who, []))
                continue
            if not people:
                if self._begun:
                    yield ""
                self._begun = True
                yield file
                face = "  face" * self._by_face
                yield f"{'t (s)':>6}{face}  {'heart (bpm)':>14}  confidence  {'breaths/min':>14}  confidence"
            people.setdefault(who, []).append(reading)
            yield (
                f"{reading.t:6}{f'{who:6}' if self._by_face else ''}"
                f"  {_cells(reading.hr_bpm, _instead(reading), reading.hr_confidence)}"
                f"  {_cells(reading.rr_bpm, reading.rr_status, reading.rr_confidence)}"
            ).rstrip()
        if not people:
            yield f"{file}: nobody was seen"

    def _conclusions(self, summary: Summary, readings: list[Reading]) -> Iterator[str]:
        if self._by_face:
            yield f"Face {summary.face}"
        yield from _conclusion("Heart rate:", HEART, summary, readings)
        yield from _conclusion("Breathing:", BREATHING, summary, readings)
        if summary.people > 1:
            yield f"{of_people(summary.people)} {EACH_FACE}"


def _instead(reading: Reading) -> str:
    if reading.only_range_bpm:
        return about(reading.only_range_bpm)
    return reading.cause if reading.cause and explains(reading.cause, reading.status) else reading.status


def _cells(rate_bpm: float | None, status: str, confidence: float) -> str:
    """The rate, or in its place a range or the reason why it is withheld."""
    if rate_bpm is None:
        return f"{in_words(status):>14}".ljust(26)
    return f"{rate_bpm:14.1f}  {confidence:10.0%}"


def _conclusion(title: str, kind: RateKind, summary: Summary, readings: list[Reading]) -> Iterator[str]:
    rates = kind.spread(summary)
    if rates.mean is None:
        yield f"{title:12}no rate that can be trusted. {reason_and_advice(kind, summary)}"
        return
    share = f"over {rates.share:.0%} of the time"
    yield f"{title:12}mean {rates.mean:.1f} {kind.unit} ({rates.low:.1f} to {rates.high:.1f}), {share}"
    if (reason := main_reason(readings, kind)) is not None and reason != "warming_up":
        withheld_s = sum(kind.status(reading) == reason for reading in readings)
        withheld = replace(summary, rr_reason=reason)
        if kind is HEART:
            withheld = replace(summary, reason=reason, cause=main_cause(readings, reason))
        yield f"{'':12}Withheld for {withheld_s} s. {reason_and_advice(kind, withheld)}"
