"""Measures a recording at full speed."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TypeAlias

from engine.datatypes.frame import Notify, SourceInfo
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.datatypes.summary import Summary
from engine.errors import SessionError, SourceError
from engine.recording import Input, Job, Recording, opened
from engine.second_process import SecondProcess
from engine.session.log.reader import Session
from engine.session.log.records import Note
from engine.session.replay.replay import replay
from engine.session.replay.summary import summary_after, with_inputs
from engine.session.subjects import Subjects, Who
from engine.settings import Adjustments, Settings
from engine.sources.ahead import read_ahead
from engine.sources.pipe import name_of
from engine.summary.answer import summary_of

SHORTEST_S = 4.0

Progress = Callable[[float], None]
Record: TypeAlias = Note | Settings | Sample | Reading | Summary


def records_in(
    source: Input, job: Job, notify: Notify, progress: Progress | None = None, summarizes: bool = True
) -> Generator[tuple[Who, Record], None, None]:
    """A session's notes; then the settings, samples and readings as each person's monitor met them; then the summaries.

    `progress` is given the share done, from 0 to 1. Raises SourceError or SessionError.
    """
    vision = SecondProcess(notify)
    with opened(source, job, vision.notify) as recording:
        session, who = recording.session, None if job.faces is None else 1
        yield from ((who, note) for note in (session.notes if session else ()))
        if session is not None and recording.is_whole:
            records = ((who, record) for record in _replayed(session, job, notify, progress, summarizes))
        else:
            records = _measured(recording, job, vision, progress, summarizes)
        person = (session.header.occasion.person or None) if session else None
        with closing(records):
            for who, record in records:
                if isinstance(record, Summary):
                    record = replace(record, file=recording.name, face=who, person=person)
                yield who, record


def readings_in(
    source: Input, job: Job, notify: Notify, progress: Progress | None = None
) -> Generator[tuple[Who, Reading], None, None]:
    with closing(records_in(source, job, notify, progress, summarizes=False)) as records:
        yield from ((who, record) for who, record in records if isinstance(record, Reading))


def summaries_of(path: Path, job: Job, notify: Notify, progress: Progress | None = None) -> list[Summary]:
    """One for each person, and at least one."""
    summaries = [record for _, record in records_in(path, job, notify, progress) if isinstance(record, Summary)]
    return summaries or [of_nobody(name_of(path))]


def of_nobody(file: str) -> Summary:
    return replace(summary_of([]), file=file, reason="no_face", rr_reason="no_face")


def measured(samples: Iterable[Sample], settings: Settings) -> Iterator[Sample | Reading]:
    """The samples with their readings between them, in the order of a session log."""
    subjects = Subjects(settings)
    for sample in samples:
        yield from (record for _, record in subjects.push({None: sample}))
    yield from (record for _, record in subjects.finish())


@contextmanager
def samples_in(
    path: Path, settings: Settings, notify: Notify, fps: float | None = None
) -> Iterator[tuple[SourceInfo, Iterator[Sample]]]:
    """The samples of a trace, or what vision makes of a video or a folder of images. Raises SourceError."""
    with (
        opened(path, Job(Adjustments.to(settings), fps), notify) as recording,
        closing(Subjects(settings, notify=lambda text: notify(f"{path}: {text}"))) as subjects,
        closing(_seen(recording, subjects)) as moments,
    ):
        yield recording.info, (samples[None] for _, samples in moments)


def _replayed(
    session: Session, job: Job, notify: Notify, progress: Progress | None, summarizes: bool
) -> Iterator[Record]:
    if job.log_folder is not None:
        notify(f"{session.path}: is a session log already, so it is not saved again")
    readings = []
    for record in with_inputs(session, job.adjustments, replay(session, job.adjustments, notify, progress)):
        if summarizes and job.adjustments and isinstance(record, Reading):
            readings.append(record)
        yield record
    if summarizes:
        yield summary_after(session, job.adjustments, readings)


def _measured(
    recording: Recording, job: Job, vision: SecondProcess, progress: Progress | None, summarizes: bool
) -> Generator[tuple[Who, Record], None, None]:
    name, info, open_log, notify = recording.name, recording.info, None, vision.notify
    if job.log_folder is not None:
        from engine.session.log.writer import log_in_background

        open_log = partial(log_in_background, job.log_folder, info, recording.settings, notify, wait=True)
    subjects = Subjects(recording.settings, open_log, summarizes, job.faces, lambda text: notify(f"{name}: {text}"))
    yield None, recording.settings
    seen = _seen(recording, subjects)
    # A pipe is read by a thread, which a fork leaves behind.
    with closing(subjects), closing(vision.run(seen) if info.kind in ("video", "images") else seen) as moments:
        for t, samples in moments:
            if progress is not None and info.duration_s:
                progress(min(t / info.duration_s, 1.0))
            yield from subjects.push(samples)
        yield from subjects.finish()
    yield from sorted(subjects.summaries.items(), key=lambda item: item[0] or 0)
    if not subjects.logs and job.faces == "all" and job.log_folder is not None:
        notify(f"{name}: nobody was seen, so nothing is saved")
    for log in subjects.logs.values():
        if log.problem is not None:
            raise SessionError(f"{name}: measured, but not saved: {log.problem}")
        notify(f"{name}: saved as {log.path}")


def _seen(recording: Recording, subjects: Subjects) -> Generator[tuple[float, Mapping[Who, Sample]], None, None]:
    """Each frame's time, and each person's sample of it.

    It reads ahead, as headers can be wrong about the length, so that a refusal comes before any result.
    """
    with closing(read_ahead(iter(recording.items))) as items:
        moments = ((item.t, samples) for item in items if (samples := subjects.see(item)) is not None)
        start = []
        for moment in moments:
            start.append(moment)
            if round(moment[0], 4) >= SHORTEST_S:
                yield from chain(start, moments)
                return
    length = f"{start[-1][0]:.1f} s" if len(start) > 1 else "a single frame" if start else "no frame"
    raise SourceError(f"{recording.name}: too short to measure: {length}, where more than {SHORTEST_S:g} s are needed")
