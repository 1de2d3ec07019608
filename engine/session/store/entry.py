"""What a list says of one session. Of a long log only the ends are read."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO, Literal

from engine.model.practice import Practice
from engine.model.summary import Summary
from engine.session.log.header import Occasion, opened_log, read_header
from engine.session.log.lines import DamagedLineError, load_line, rate_or_none, time_of
from engine.session.log.lock import is_in_use
from engine.session.log.summary import decode_practice, decode_summary, summary_of_readings
from engine.session.log.totals import Totals
from engine.summary.statistics import RateKind
from engine.text import FILE_KINDS

# A finished log ends with its totals. A killed one has them within its last 5 s, unless they are damaged.
_TAIL_BYTES = (512, 40_000, 4_000_000)
# Its summary lies just before them, after its practices.
_SUMMARY_BYTES, _PRACTICES_BYTES = 2304, 65_536
# A log without a summary is read whole, up to this size: some ten minutes.
_READ_WHOLE_BYTES = 4_000_000


@dataclass(frozen=True)
class Entry:
    """One session in a list. An `interrupted` one was never closed by its writer, and opens like any other.

    If it `is_rough`, the log is long and has no summary, and `summary` holds only the plain means of its totals.
    """

    path: Path
    started: datetime
    source_name: str
    source_kind: str
    source_path: str
    state: Literal["finished", "recording", "interrupted"]
    duration_s: int
    summary: Summary
    is_rough: bool
    occasion: Occasion
    practices: tuple[Practice, ...]
    label: str = ""

    @property
    def kind(self) -> str:
        """`check`, `practice`, `file` or `live`."""
        return self.occasion.purpose or ("file" if self.source_kind in FILE_KINDS else "live")

    @property
    def source(self) -> str:
        """The fullest name of it that the log has."""
        return self.source_path or self.source_name

    @property
    def remark(self) -> str:
        """All that the user has said of it."""
        return " · ".join(filter(None, (self.label, self.occasion.note)))

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        summary = self.summary
        return {
            "session": self.path.stem,
            "path": str(self.path.absolute()),
            "started": self.started.isoformat(timespec="seconds"),
            "duration_s": self.duration_s,
            "source": self.source_name,
            "source_kind": self.source_kind,
            "label": self.label or None,
            "state": self.state,
            "hr_mean_bpm": summary.hr_bpm,
            "rr_mean_bpm": summary.rr_bpm,
            "hr_share": summary.hr_share,
            "rr_share": summary.rr_share,
            "purpose": self.occasion.purpose or None,
            "rough": self.is_rough,
            "kind": self.kind,
            "person": self.occasion.person or None,
            "note": self.occasion.note or None,
        }

    def cells(self, kind: RateKind) -> tuple[str, str]:
        """A rate and its share, as both lists show them."""
        spread = kind.spread(self.summary)
        return ("-", "") if spread.mean is None else (f"{'~' * self.is_rough}{spread.mean:.1f}", f"{spread.share:.0%}")


def read_entry(path: Path) -> Entry:
    """Without its label. Raises SessionError."""
    with opened_log(path) as file:
        header, body = read_header(file, path), file.tell()
        totals, finished = _read_tail(file)
        summary, practices = _read_results(file, body, header.settings)
        state: Any = "finished" if finished else "recording" if is_in_use(file.fileno()) else "interrupted"
    return Entry(
        *(path, header.started, header.source_name, header.source_kind, header.source_path, state, totals.t),
        *(summary or totals.as_summary(), summary is None, header.occasion, practices),
    )


def _read_results(file: BinaryIO, body: int, settings: dict[str, Any]) -> tuple[Summary | None, tuple[Practice, ...]]:
    size = file.seek(0, os.SEEK_END)

    def last(length: int) -> bytes:
        return file.read(size - file.seek(max(body, size - length)))

    tail = last(_SUMMARY_BYTES)
    for fields in _lines_of("summary", tail):
        with suppress(DamagedLineError):
            return decode_summary(fields), _practices_in(last(_PRACTICES_BYTES)) if b'"practice"' in tail else ()
    if size > _READ_WHOLE_BYTES:
        return None, _practices_in(last(_READ_WHOLE_BYTES))
    whole = last(size)
    return summary_of_readings(_lines_of("reading", whole), settings), _practices_in(whole)


def _practices_in(text: bytes) -> tuple[Practice, ...]:
    found: dict[float, Practice] = {}
    for fields in _lines_of("practice", text):
        with suppress(DamagedLineError):
            practice = decode_practice(fields)
            found[practice.began_s] = practice
    return tuple(found[began_s] for began_s in sorted(found))


def _lines_of(kind: str, text: bytes) -> Iterator[dict[str, Any]]:
    """Searches for the word, since nine tenths of a log are samples that need not even be split into lines."""
    word, end = f'"{kind}"'.encode(), 0
    while (place := text.find(word, end)) >= 0:
        start, end = text.rfind(b"\n", 0, place) + 1, text.find(b"\n", place) + 1 or len(text)
        with suppress(DamagedLineError):
            if (fields := load_line(text[start:end]))["type"] == kind:
                yield fields


def _read_tail(file: BinaryIO) -> tuple[Totals, bool]:
    """The last totals plus the readings after them, and whether the log was closed."""
    body, size = file.tell(), file.seek(0, os.SEEK_END)
    for length in _TAIL_BYTES:
        start = file.seek(max(body, size - length))
        totals, readings, finished = _scan_back(file.read(size - start))
        if totals is not None or start == body:
            break
    totals = totals or Totals()
    for t, hr_bpm, rr_bpm in reversed(readings):
        if t > totals.t:
            totals.count(t, hr_bpm, rr_bpm)
    return totals, finished


def _scan_back(tail: bytes) -> tuple[Totals | None, list[tuple[int, float | None, float | None]], bool]:
    readings: list[tuple[int, float | None, float | None]] = []
    finished = False
    for line in reversed(tail.split(b"\n")):
        if not line.startswith(b"{") or line.startswith(b'{"type":"samples"'):
            continue
        with suppress(DamagedLineError):
            fields = load_line(line)
            if fields["type"] == "totals":
                return Totals.from_line(fields), readings, finished
            if fields["type"] == "reading":
                hr_bpm, rr_bpm = (rate_or_none(fields.get(name)) for name in ("hr_bpm", "rr_bpm"))
                readings.append((int(time_of(fields)), hr_bpm, rr_bpm))
            finished |= fields["type"] == "end"
    return None, readings, finished
