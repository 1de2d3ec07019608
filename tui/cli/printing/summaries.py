"""Summaries as lines of text: a table for people, JSON Lines and CSV for programs."""

import json
from collections.abc import Iterator

from engine.datatypes.summary import Summary
from engine.session.cells import csv_line
from engine.summary.statistics import BREATHING, HEART
from engine.summary.wording import variability_line
from engine.text import clock, of_people, plain, rate
from tui.hints import EACH_FACE, reason_and_advice

_HEADINGS = ("length", "bpm", "hr span", "hr share", "breaths", "rr span", "rr share", "RMSSD")
_PHASE_CELLS = 16


class SummaryFormat:
    """`width` is that of the longest file name. With `by_face`, each row has its person's number."""

    def __init__(self, form: str, width: int, by_face: bool) -> None:
        self._form, self._width, self._by_face = form, max(width, len("file")), by_face
        self._begun, self._file = False, ""

    def lines(self, summary: Summary) -> Iterator[str]:
        absent = ("face",) * (not self._by_face) + ("phase", "onset_s") * (summary.phase is None)
        row = {name: value for name, value in summary.as_dict().items() if name not in absent}
        begun, self._begun = self._begun, True
        if self._form == "jsonl":
            yield json.dumps(row)
        elif self._form == "csv":
            if not begun:
                yield csv_line(row)
            yield csv_line(row.values())
        else:
            if not begun:
                self._width = self._width if summary.phase is None else _PHASE_CELLS
                yield self._row("file" if summary.phase is None else "phase", "face", *_HEADINGS)
            if summary.phase is not None and summary.file != self._file:
                self._file = summary.file
                yield plain(f"{summary.person} ({summary.file})")
            yield from self._table(summary)

    def _table(self, one: Summary) -> Iterator[str]:
        yield self._row(
            *(plain(one.file if one.phase is None else f"  {one.phase}"), str(one.face or "-"), clock(one.seconds)),
            *_cells(one.hr_bpm, one.hr_min_bpm, one.hr_max_bpm, one.hr_share),
            *_cells(one.rr_bpm, one.rr_min_bpm, one.rr_max_bpm, one.rr_share),
            "-" if one.rmssd_ms is None else f"{one.rmssd_ms:.0f} ms",
        )
        if one.beats is not None:
            yield f"  {variability_line(one)}"
        if one.hr_bpm is None:
            yield f"  No heart rate. {reason_and_advice(HEART, one)}"
        if one.rr_bpm is None:
            yield f"  No breathing rate. {reason_and_advice(BREATHING, one)}"
        if one.people > 1:
            yield f"  {of_people(one.people)} {EACH_FACE}"

    def _row(self, file: str, face: str, *cells: str) -> str:
        widths = (7, 5, 7, 8, 7, 7, 8, 6)
        numbers = "".join(f"{cell:>{width}} " for cell, width in zip(cells, widths, strict=True))
        return f"{file:{self._width}} {f'{face:>5} ' if self._by_face else ''}{numbers}".rstrip()


def _cells(mean: float | None, low: float | None, high: float | None, share: float) -> tuple[str, str, str]:
    return ("-", "", "") if mean is None else (rate(mean), f"{low:.0f}-{high:.0f}", f"{share:.0%}")
