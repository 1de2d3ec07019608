"""Session logs for tests: the kept simulated one, and made-up ones that need no monitor."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from engine.datatypes.frame import SourceInfo
from engine.datatypes.reading import Reading
from engine.datatypes.sample import COLUMNS, Sample
from engine.session.log.encoding import END_LINE, header_line, record_lines
from engine.session.log.header import Occasion
from engine.session.log.reader import Session
from engine.session.log.records import Record
from engine.session.log.totals import Totals
from engine.settings import PRESETS, Settings

# tests/fixtures/README.md says what happens in it.
FIXTURE = Path(__file__).parent / "fixtures" / "session-v1.jsonl"
CAMERA = SourceInfo("/dev/video0", "camera")
HOSTILE = '=SUM(A1);@x [bold red]b[/] [/nope] <script>alert("é")</script> $\\frac$ \x1b[2J\x14\ttab\nline'

_WITHHELD = Reading(
    t=0,
    status="motion",
    hr_bpm=None,
    hr_guess_bpm=177.7,
    hr_confidence=0.1,
    rr_bpm=None,
    rr_guess_bpm=44.4,
    rr_confidence=0.1,
    method="auto",
    roi="combined",
    rr_status="weak_signal",
    breath="auto",
    preset="auto",
    rmssd_ms=None,
    sdnn_ms=None,
    snr_db=None,
)


def reading(t: int, hr_bpm: float | None = 70.0, rr_bpm: float | None = 15.0) -> Reading:
    """A rate that is None is withheld, and its guess is 177.7 or 44.4."""
    heart = {} if hr_bpm is None else {"status": "ok", "hr_bpm": hr_bpm, "hr_guess_bpm": hr_bpm}
    breath = {} if rr_bpm is None else {"rr_status": "ok", "rr_bpm": rr_bpm, "rr_guess_bpm": rr_bpm}
    return replace(_WITHHELD, t=t, **heart, **breath)


def noise(seconds: int, fps: int = 10, hr_bpm: float | None = 70.0) -> Iterator[Sample | Reading]:
    """Random samples in every column, with a made-up reading after each second."""
    random = np.random.default_rng(1)
    for second in range(seconds):
        for frame in range(fps):
            yield Sample.rounded(second + frame / fps, 0, random.normal(120, 0.5, len(COLUMNS)))
        yield reading(second + 1, hr_bpm)


def write_log(
    path: Path,
    records: Iterable[Record],
    started: str = "2026-03-01T09:30:00+01:00",
    source: SourceInfo = CAMERA,
    settings: Settings = PRESETS["auto"],
    occasion: Occasion = Occasion(),
) -> Path:
    """A finished log."""
    path.parent.mkdir(parents=True, exist_ok=True)
    totals = Totals()
    with path.open("wb") as file:
        file.write(header_line(datetime.fromisoformat(started), source, settings, occasion))
        file.writelines(record_lines(records, totals))
        file.write(totals.as_line() + END_LINE)
    return path


def opened(path: Path) -> Session:
    """Fails on any warning."""

    def fail(warning: str) -> None:
        raise AssertionError(warning)

    return Session(path, fail)


def samples_in(session: Session, start_s: float = 0.0) -> list[Sample]:
    return [item for item in session.inputs(start_s) if isinstance(item, Sample)]


def bits(records: Iterable[Record]) -> list[tuple[float, int, bytes]]:
    """The samples among the records, in a form that compares bit for bit."""
    return [(r.t, r.flags, r.values.tobytes()) for r in records if isinstance(r, Sample)]
