"""`pulsetty analyze`: recordings in, readings out, at full speed."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import click

from engine.analysis import Progress, readings_in, records_in, summaries_of
from engine.datatypes.frame import Notify
from engine.datatypes.reading import Reading
from engine.datatypes.summary import Summary
from engine.errors import InstallError, PulsettyError, SessionError, SourceError
from engine.native_log import native_noise_diverted
from engine.recording import Job
from engine.session.store.folder import session_folder
from engine.settings import Adjustments, Faces
from engine.sources.part import Part
from engine.sources.pipe import is_pipe, name_of
from engine.sources.tables.phases import events_beside
from engine.study import Events, phases_in
from engine.text import plain
from tui.cli.completion import files_or_sessions
from tui.cli.options.batch import RecordingPath, batch_options
from tui.cli.options.log import sessions_option
from tui.cli.options.measuring import measuring_options
from tui.cli.options.part import part_options
from tui.cli.options.session import face_option
from tui.cli.printing.progress import ProgressBar
from tui.cli.printing.readings import ReadingFormat
from tui.cli.printing.summaries import SummaryFormat
from tui.cli.recordings import recordings_meant

# These spoil one file of a batch; without libGL, traces and logs can still be read.
_FILE_ERRORS = (SourceError, SessionError, InstallError)

# Gives the readings of a file, or its summaries.
_Measure = Callable[[Path, Job, Notify, Progress | None], Generator[Any, None, None]]


@dataclass
class _Outcome:
    """All that a worker process made of one file."""

    results: list[Any] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: PulsettyError | None = None

    def played(self, bar: ProgressBar) -> Iterator[Any]:
        yield from self.results
        for warning in self.warnings:
            bar.say(warning)
        if self.error is not None:
            raise self.error


def _summaries(
    path: Path, job: Job, notify: Notify, progress: Progress | None, events: Events | None
) -> Generator[Summary, None, None]:
    yield from phases_in(path, job, notify, progress, events) if events else summaries_of(path, job, notify, progress)


def _results(path: Path, job: Job, notify: Notify, progress: Progress | None) -> Generator[Any, None, None]:
    with closing(records_in(path, job, notify, progress)) as records:
        yield from ((who, record) for who, record in records if isinstance(record, Reading | Summary))


def _events(ctx: click.Context, param: click.Parameter, text: str | None) -> Events | None:
    return "beside" if text == "" else "notes" if text == "notes" else None if text is None else Path(text)


def _outcome(path: Path, measure: _Measure, job: Job) -> _Outcome:
    outcome = _Outcome()
    try:
        outcome.results.extend(measure(path, job, outcome.warnings.append, None))
    except _FILE_ERRORS as error:
        outcome.error = error
    return outcome


def _analyses(
    files: tuple[Path, ...], measure: _Measure, job: Job, jobs: int, bar: ProgressBar
) -> Generator[Iterator[Any], None, None]:
    """The results of each file in turn: as they are made, or when a worker process has finished the file."""
    if min(jobs, len(files)) > 1 and not any(map(is_pipe, files)):  # No other process can read this one's pipes.
        from engine.batch import in_parallel

        with closing(in_parallel(partial(_outcome, measure=measure, job=job), files, jobs)) as outcomes:
            for done in range(len(files)):
                bar.show(f"{done} of {len(files)} files", done / len(files))
                yield next(outcomes).played(bar)
        return
    for number, path in enumerate(files, 1):
        label = path.name if len(files) == 1 else f"{number}/{len(files)} {path.name}"
        bar.show(label, 0.0)
        with closing(measure(path, job, bar.say, partial(bar.show, label))) as results:
            yield results


def _printer(
    files: tuple[Path, ...], form: str, summary: bool, by_face: bool, named: bool
) -> Callable[[str, Iterable[Any]], Iterator[str]]:
    if not summary:
        return ReadingFormat(form, named, by_face).lines
    rows = SummaryFormat(form, max((len(plain(name_of(path))) for path in files), default=0), by_face)
    return lambda _, summaries: (line for one in summaries for line in rows.lines(one))


@click.command()
@click.argument(
    "files", metavar="FILE...", nargs=-1, required=True, type=RecordingPath(), shell_complete=files_or_sessions
)
@click.option("--summary", is_flag=True, help="One row for each file: the rates of the whole recording.")
@click.option(
    "--events",
    is_flag=False,
    flag_value="",
    metavar="[FILE|notes]",
    callback=_events,
    help="A row for each phase: of a table of events, of a session's notes, or of NAME_events.tsv beside each file.",
)
@face_option
@part_options
@batch_options
@click.option("--save", is_flag=True, help="Also write a session log of each file.")
@sessions_option
@measuring_options
def command(
    files: tuple[Path, ...],
    summary: bool,
    events: Events | None,
    faces: Faces,
    part: Part,
    form: str,
    save: bool,
    sessions: Path | None,
    jobs: int,
    fps: float | None,
    adjustments: Adjustments,
) -> None:
    """Measure recordings at full speed: one reading for every second.

    FILE is a video, a folder of videos or of images, a pattern such as frames/%04d.tif, a trace (a CSV file of
    t,r,g,b), a session (its log, name or label, or `last`), or - for standard input. A file that cannot be used is
    named on standard error; the others still finish, and the exit status is 1.
    """
    job = Job(adjustments, fps, faces, session_folder(sessions) if save else None, part)
    summary = summary or events is not None
    measure: _Measure = partial(_summaries, events=events) if summary else _results if form == "table" else readings_in
    bar = ProgressBar()
    found = tuple(recordings_meant(files, fps is not None, sessions, bar.say, bar.fail))
    if summary and not events and any(map(events_beside, found)):
        bar.say("There are tables of events beside these recordings: --events gives a row for each phase.")
    # The fields must not depend on how many videos a folder happens to hold.
    named = len(files) > 1 or (found != files and os.path.isdir(files[0]))  # noqa: PTH112
    lines = _printer(found, form, summary, faces == "all", named)
    with native_noise_diverted(), bar, closing(_analyses(found, measure, job, jobs, bar)) as analyses:
        for results, path in zip(analyses, found, strict=True):
            try:
                for line in lines(name_of(path), results):
                    bar.result(line)
            except _FILE_ERRORS as error:
                bar.fail(str(error))
    if bar.failed:
        raise click.exceptions.Exit(1)
