"""What a list says of one session. Of a log that stores its answer only the ends are read, unless it is a night."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from engine.datatypes.practice import Practice
from engine.datatypes.recovery import Recovery
from engine.datatypes.summary import Summary
from engine.session.log.header import Header, opened_log, read_header
from engine.session.log.lines import DamagedLineError, dump_line, load_line, time_of, typed
from engine.session.log.lock import is_in_use
from engine.session.log.recount import recount
from engine.session.log.summary import decode_practice, decode_recovery, decode_summary
from engine.summary.night import Night, may_be_night, night_of
from engine.summary.statistics import RateKind
from engine.text import FILE_KINDS

# A finished log ends with its results, its checkpoints, its summary and its totals.
_SUMMARY_BYTES, _RESULTS_BYTES = 4096, 65_536


class Entry(NamedTuple):
    """One session in a list, in plain values: tens of thousands are loaded at once.

    `state` is `finished`, `recording`, or `interrupted` for a log that its writer never closed. `hour` counts local
    hours from the day with the ordinal 0. `rmssd_kind` is equal for variabilities that may be compared. `results`
    holds the log's lines of practice and recovery, and `night_figures` those of a Night.
    """

    folder: str
    name: str
    size: int
    started_iso: str
    started_s: float
    hour: int
    source_name: str
    source_kind: str
    source_path: str
    purpose: str
    person: str
    repeated: bool
    note: str
    state: str
    duration_s: int
    hr_bpm: float | None
    rr_bpm: float | None
    rmssd_ms: float | None
    hr_share: float
    rr_share: float
    seconds: int
    rmssd_kind: str
    results: bytes = b""
    night_figures: tuple[Any, ...] = ()
    label: str = ""

    @property
    def path(self) -> Path:
        return Path(self.folder, self.name)

    @property
    def started(self) -> datetime:
        return datetime.fromisoformat(self.started_iso)

    @property
    def day(self) -> int:
        return self.hour // 24

    @property
    def kind(self) -> str:
        """`check`, `recovery`, `practice`, `file` or `live`."""
        return self.purpose or ("file" if self.source_kind in FILE_KINDS else "live")

    @property
    def source(self) -> str:
        """The fullest name of it that the log has."""
        return self.source_path or self.source_name

    @property
    def remark(self) -> str:
        """All that the user has said of it."""
        return " · ".join(filter(None, (self.label, self.note)))

    @property
    def practices(self) -> tuple[Practice, ...]:
        """A practice is stated again as it goes on, and its last line stands."""
        found = {one.began_s: one for one in map(decode_practice, _lines_of("practice", self.results))}
        return tuple(found[began_s] for began_s in sorted(found))

    @property
    def recovery(self) -> Recovery | None:
        return next(map(decode_recovery, _lines_of("recovery", self.results)), None)

    @property
    def night(self) -> Night | None:
        return Night(*self.night_figures) if self.night_figures else None

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON. No mean is `rough` any more; programs may still read the field."""
        return {
            "session": self.path.stem,
            "path": str(self.path.absolute()),
            "started": self.started.isoformat(timespec="seconds"),
            "duration_s": self.duration_s,
            "source": self.source_name,
            "source_kind": self.source_kind,
            "label": self.label or None,
            "state": self.state,
            "hr_mean_bpm": self.hr_bpm,
            "rr_mean_bpm": self.rr_bpm,
            "hr_share": self.hr_share,
            "rr_share": self.rr_share,
            "purpose": self.purpose or None,
            "rough": False,
            "kind": self.kind,
            "person": self.person or None,
            "note": self.note or None,
        }

    def cells(self, kind: RateKind) -> tuple[str, str]:
        """A rate and its share, as both lists show them."""
        mean, share = (getattr(self, f"{kind.prefix}_{name}") for name in ("bpm", "share"))
        return ("-", "") if mean is None else (f"{mean:.1f}", f"{share:.0%}")


def entry_of(header: Header, summary: Summary) -> Entry:
    """Of a finished session, as yet without its file."""
    started, occasion = header.started, header.occasion
    # RMSSD grows with the time that it covers. Lengths are alike within a factor of two, around 30 s, 1, 2 and 4 min.
    covered_s = 60 * summary.beats / summary.hr_bpm if summary.beats and summary.hr_bpm else summary.seconds
    return Entry(
        folder="",
        name="",
        size=0,
        started_iso=started.isoformat(),
        started_s=started.timestamp(),
        hour=24 * started.toordinal() + started.hour,
        source_name=header.source_name,
        source_kind=header.source_kind,
        source_path=header.source_path,
        **vars(occasion),
        state="finished",
        duration_s=summary.seconds,
        hr_bpm=summary.hr_bpm,
        rr_bpm=summary.rr_bpm,
        rmssd_ms=summary.rmssd_ms,
        hr_share=summary.hr_share,
        rr_share=summary.rr_share,
        seconds=summary.seconds,
        rmssd_kind=f"{summary.site}, about {60 * 2.0 ** round(math.log2(max(covered_s, 30) / 60)):.0f} s",
    )


def read_entry(path: Path) -> Entry:
    """Without its label. Raises SessionError."""
    with opened_log(path) as file:
        header, body = read_header(file, path), file.tell()
        summary, duration_s, results = _read_tail(file, body)
        is_finished, night = summary is not None, None
        has_face = summary is None or summary.hr_share > 0.5  # Whether it hardly had one takes its readings to tell.
        if summary is None or (not header.occasion.purpose and may_be_night(header.started, duration_s, has_face)):
            file.seek(body)
            seconds, summary, results, is_finished = recount(file, header)
            duration_s = seconds[-1].t if seconds else 0
            night = None if header.occasion.purpose else night_of(seconds, header.started)
        state = "finished" if is_finished else "recording" if is_in_use(file.fileno()) else "interrupted"
        size = file.seek(0, os.SEEK_END)
    entry = entry_of(header, summary)._replace(folder=str(path.parent), name=path.name, size=size, state=state)
    return _with_results(entry._replace(duration_s=duration_s, night_figures=tuple(night or ())), results)


def _with_results(entry: Entry, results: list[dict[str, Any]]) -> Entry:
    lines, source_kind = [], entry.source_kind
    for fields in results:
        with suppress(ValueError):
            if fields["type"] != "source":
                (decode_practice if fields["type"] == "practice" else decode_recovery)(fields)
                lines.append(dump_line(fields))
            elif typed(fields.get("source"), dict).get("kind") == "video":  # A pipe that proved to bring a file.
                source_kind = "video"
    return entry._replace(results=b"".join(lines), source_kind=source_kind)


def _read_tail(file: BinaryIO, body: int) -> tuple[Summary | None, int, list[dict[str, Any]]]:
    """The summary, if the log is finished and has one, with the time of its last reading and its results."""
    size = file.seek(0, os.SEEK_END)

    def last(length: int) -> bytes:
        return file.read(size - file.seek(max(body, size - length)))

    tail = last(_SUMMARY_BYTES)
    summaries, totals, ends = ([*_lines_of(kind, tail)] for kind in ("summary", "totals", "end"))
    with suppress(DamagedLineError):
        if summaries and totals and ends:
            tail = last(_RESULTS_BYTES) if b'"practice"' in tail else tail
            results = [fields for kind in ("practice", "recovery", "source") for fields in _lines_of(kind, tail)]
            return decode_summary(summaries[-1]), int(time_of(totals[-1])), results
    return None, 0, []


def _lines_of(kind: str, text: bytes) -> Iterator[dict[str, Any]]:
    """Searches for the word, so that samples need not even be split into lines."""
    word, end = f'"{kind}"'.encode(), 0
    while (place := text.find(word, end)) >= 0:
        start, end = text.rfind(b"\n", 0, place) + 1, text.find(b"\n", place) + 1 or len(text)
        with suppress(DamagedLineError):
            if (fields := load_line(text[start:end]))["type"] == kind:
                yield fields
