"""`pulsetty export`: sessions in a format that other tools read."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import click

from engine.datatypes.address import public_name
from engine.errors import SessionError
from engine.session.export import FORMATS, TIMED_BEATS, WAVES_CSV, Format, export
from engine.session.export.bids import export_subject
from engine.session.export.data import ExportData
from engine.session.export.tables import noise_warning
from engine.session.log.part import SessionPart
from engine.session.log.reader import Session
from engine.session.replay.replay import limit_of
from engine.session.store.catalog import find_session
from engine.session.store.folder import session_folders
from engine.settings import Adjustments
from engine.sources.part import Part
from tui.cli import completion
from tui.cli.options.export_format import format_of
from tui.cli.options.log import sessions_option
from tui.cli.options.measuring import measuring_options
from tui.cli.options.part import end_option, part_of, start_option
from tui.cli.printing.progress import ProgressBar


def _subject(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    if text is not None and not re.fullmatch(r"(sub-)?[0-9A-Za-z]{1,64}", text):
        raise click.BadParameter(f"{text!r}: BIDS allows only the letters a to z and digits, as in 07 or ann")
    return text and text.removeprefix("sub-")


@click.command()
@click.argument("session", shell_complete=completion.sessions)
@click.argument("more", metavar="[SESSION]...", nargs=-1, shell_complete=completion.sessions)
@click.option("--format", "form", type=click.Choice(list(FORMATS)), help="What to write (by the output's suffix).")
@click.option(
    "--output",
    "-o",
    "typed_output",
    type=click.Path(readable=False),
    required=True,
    help="A file; a folder for bids, for several sessions, or if it ends with a slash.",
)
@click.option("--waves", is_flag=True, help="With csv: the waves, 30 rows a second, instead of the readings.")
@click.option("--times", is_flag=True, help="With beats: each beat's time before its interval, so that gaps show.")
@click.option("--subject", metavar="LABEL", callback=_subject, help="With bids: whose sessions they are (01).")
@start_option
@end_option
@click.option("--force", is_flag=True, help="Replace what exists at the output.")
@sessions_option
@measuring_options
def command(
    session: str,
    more: tuple[str, ...],
    form: str | None,
    subject: str | None,
    typed_output: str,
    waves: bool,
    times: bool,
    start: float | None,
    end: float | None,
    force: bool,
    sessions: Path | None,
    adjustments: Adjustments,
) -> None:
    """Write sessions as CSV, EDF+, BIDS, beat intervals, a figure or a report.

    SESSION is a log's path, a name from `pulsetty sessions`, a label, or `last`. Several go into the folder that
    --output names, a file each; for bids they are one subject's. The export holds the recorded readings, or with
    --method and the like those of a re-analysis.
    """
    output, is_folder = Path(typed_output), bool(more) or typed_output.endswith(("/", os.sep))
    if typed_output == "-":
        raise click.UsageError("--output needs a path; `pulsetty analyze LOG` writes readings to standard output")
    form = format_of(form or ("bids" if subject else None), output)
    for flag, is_given, own in (("--waves", waves, "csv"), ("--times", times, "beats"), ("--subject", subject, "bids")):
        if is_given and form != own:
            raise click.UsageError(f"{flag} goes with --format {own}")
    chosen = WAVES_CSV if waves else TIMED_BEATS if times else FORMATS[form]
    if more and output.suffix.lower() in chosen.suffixes:
        raise click.UsageError(f"{output}: several sessions need a folder, as in --format {form} --output exports")
    part = part_of(start, end)
    with ProgressBar() as bar:
        openers = [partial(_opened, name, sessions, adjustments, part, bar) for name in (session, *more)]
        if chosen.is_folder:
            export_subject(openers, subject or "01", output, force)
            bar.say(f"Wrote {output}")
        else:
            _export_each(openers, chosen, output, is_folder, force, bar)
    if bar.failed:
        raise click.exceptions.Exit(1)


def _opened(name: str, sessions: Path | None, adjustments: Adjustments, part: Part, bar: ProgressBar) -> ExportData:
    opened = Session(find_session(public_name(name), session_folders(sessions), bar.say), bar.say)
    if limit := limit_of(opened, adjustments):
        bar.say(f"{opened.path}: {limit}")
    if part.is_cut:
        opened = SessionPart(opened, part.start_s, part.end_s)
    return ExportData(opened, adjustments, partial(bar.show, opened.path.name))


def _export_each(
    openers: Sequence[Callable[[], ExportData]],
    form: Format,
    output: Path,
    is_folder: bool,
    force: bool,
    bar: ProgressBar,
) -> None:
    """A session that cannot be exported is named, and the others still are."""
    written: dict[Path, Path] = {}
    for opened in openers:
        try:
            log = (data := opened()).session.path
            path = output / f"{log.stem}{form.suffixes[0]}" if is_folder else output
            if path not in written:
                export(data, form, path, force)
                written[path] = log
                if form in (FORMATS["beats"], TIMED_BEATS) and (warning := noise_warning(data)):
                    bar.say(f"Warning: {warning}")
                bar.say(f"Wrote {path}")
            elif not written[path].samefile(log):
                bar.fail(f"{log}: {path} already holds {written[path]}, which has the same name")
        except SessionError as error:
            bar.fail(str(error))
