"""`pulsetty analyze`: recordings in, readings out, at full speed."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import click

from engine.analysis import readings_in
from engine.errors import InstallError, PulsettyError, SessionError, SourceError
from engine.model.reading import Reading
from engine.native_log import native_noise_diverted
from engine.session.folder import session_folder
from engine.settings import Adjustments
from tui.cli.options.batch import RecordingPath, batch_options
from tui.cli.options.log import sessions_option
from tui.cli.options.measuring import measuring_options
from tui.cli.printing.progress import ProgressBar
from tui.cli.printing.readings import ReadingFormat

# These spoil one file of a batch; without libGL, traces and logs can still be read.
_FILE_ERRORS = (SourceError, SessionError, InstallError)


@dataclass
class _Outcome:
    """All that a worker process made of one file."""

    readings: list[Reading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: PulsettyError | None = None

    def played(self, bar: ProgressBar) -> Iterator[Reading]:
        yield from self.readings
        for warning in self.warnings:
            bar.say(warning)
        if self.error is not None:
            raise self.error


def _outcome(path: Path, adjustments: Adjustments, fps: float | None, log_folder: Path | None) -> _Outcome:
    outcome = _Outcome()
    try:
        outcome.readings.extend(readings_in(path, adjustments, outcome.warnings.append, fps, None, log_folder))
    except _FILE_ERRORS as error:
        outcome.error = error
    return outcome


def _analyses(
    files: tuple[Path, ...],
    adjustments: Adjustments,
    fps: float | None,
    log_folder: Path | None,
    jobs: int,
    bar: ProgressBar,
) -> Generator[Iterator[Reading], None, None]:
    """The readings of each file in turn: as they are made, or when a worker process has finished the file."""
    if min(jobs, len(files)) > 1:
        from engine.batch import in_parallel

        work = partial(_outcome, adjustments=adjustments, fps=fps, log_folder=log_folder)
        with closing(in_parallel(work, files, jobs)) as outcomes:
            for done in range(len(files)):
                bar.show(f"{done} of {len(files)} files", done / len(files))
                yield next(outcomes).played(bar)
        return
    for number, path in enumerate(files, 1):
        label = path.name if len(files) == 1 else f"{number}/{len(files)} {path.name}"
        bar.show(label, 0.0)
        with closing(readings_in(path, adjustments, bar.say, fps, partial(bar.show, label), log_folder)) as readings:
            yield readings


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=RecordingPath())
@batch_options
@click.option("--save", is_flag=True, help="Also write a session log of each file.")
@sessions_option
@measuring_options
def command(
    files: tuple[Path, ...],
    form: str,
    save: bool,
    sessions: Path | None,
    jobs: int,
    fps: float | None,
    adjustments: Adjustments,
) -> None:
    """Measure recordings at full speed: one reading for every second.

    FILE is a video, a folder of images, a trace (a CSV file of t,r,g,b) or a session log. A file that cannot be used
    is named on standard error; the others still finish, and the exit status is 1.
    """
    log_folder = session_folder(sessions) if save else None
    output = ReadingFormat(form, named=len(files) > 1)
    with (
        native_noise_diverted(),
        ProgressBar() as bar,
        closing(_analyses(files, adjustments, fps, log_folder, jobs, bar)) as analyses,
    ):
        for readings, path in zip(analyses, files, strict=True):
            try:
                for line in output.lines(str(path), readings):
                    bar.result(line)
            except _FILE_ERRORS as error:
                bar.fail(str(error))
    if bar.failed:
        raise click.exceptions.Exit(1)
