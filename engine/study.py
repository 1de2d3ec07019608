"""A summary for each phase of a recording. It is measured once and cut afterwards, so no phase has a warm-up."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeAlias

from engine.analysis import Progress, Record, of_nobody, records_in
from engine.datatypes.frame import Notify
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.datatypes.summary import Summary
from engine.errors import SourceError
from engine.recording import Job
from engine.session.log.records import Note
from engine.session.subjects import Who
from engine.settings import Settings
from engine.sources.pipe import name_of
from engine.sources.tables.phases import Phase, events_beside, read_phases, until_the_next
from engine.summary.overview import Overview

# A table, a folder of tables, a session's notes, or the table beside the recording.
Events: TypeAlias = Path | Literal["notes", "beside"]
OUTSIDE = "outside_recording"


def phases_of_notes(notes: Iterable[Note], name: str) -> list[Phase]:
    if not (phases := until_the_next(Phase(note.text, note.t) for note in notes)):
        raise SourceError(f"{name}: has no notes to take as phases")
    return phases


def summaries_by_phase(
    records: Iterable[tuple[Who, Record]], phases: Sequence[Phase] | None, start_s: float, name: str
) -> Iterator[Summary]:
    """Of records that begin at `start_s` of the recording. Without `phases`, they are those of the notes."""
    overviews: dict[Who, Overview] = {}
    settings, notes, wholes = Settings(), [], []
    for who, record in records:
        if isinstance(record, Settings):
            settings = record
            for overview in overviews.values():
                overview.add(record)
        elif isinstance(record, Sample | Reading):
            (overviews.get(who) or overviews.setdefault(who, Overview(settings))).add(record)
        elif isinstance(record, Note):
            notes.append(record)
        else:
            wholes.append(record)
    for whole in wholes or [of_nobody(name)]:
        for phase in phases_of_notes(notes, name) if phases is None else phases:
            first_s, part = phase.start_s - start_s, whole
            if whole.face in overviews:
                part = overviews[whole.face].summary(first_s if first_s > 0 else -math.inf, phase.end_s - start_s)
                part = part if part.seconds else replace(part, reason=OUTSIDE, rr_reason=OUTSIDE)
            onset_s = round(phase.start_s, 3)
            yield replace(part, file=name, face=whole.face, person=whole.person, phase=phase.name, onset_s=onset_s)


def phases_in(path: Path, job: Job, notify: Notify, progress: Progress | None, events: Events) -> list[Summary]:
    """A recording that names no person is of its BIDS subject, or else of its own name. Raises a PulsettyError."""
    phases = None if events == "notes" else read_phases(_table_for(path, events), notify)
    records = records_in(path, job, notify, progress)
    subjects = re.findall(r"(?<![^\W_])sub-([0-9A-Za-z]+)", str(path))
    person = subjects[-1] if subjects else path.stem
    found = summaries_by_phase(records, phases, job.part.start_s, name_of(path))
    return [replace(summary, person=summary.person or person) for summary in found]


def _table_for(path: Path, events: Events) -> Path:
    folder = events if isinstance(events, Path) else None
    if folder is not None and not folder.is_dir():
        return folder
    if (table := events_beside(path, folder)) is None:
        raise SourceError(f"{name_of(path)}: there is no {(folder or path.parent) / path.stem}_events.tsv")
    return table
