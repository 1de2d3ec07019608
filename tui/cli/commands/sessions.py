"""`pulsetty sessions`. It imports no NumPy, so that it answers at once."""

import json
from pathlib import Path

import click

from engine.session.store.catalog import all_sessions
from engine.session.store.entry import Entry
from engine.session.store.folder import missing_folders, session_folders
from engine.summary.statistics import BREATHING, HEART
from engine.text import clock, distinct_names, plain
from tui.cli.options.log import sessions_option
from tui.cli.printing.results import print_message, print_result

_HEADINGS = (
    *("session", "started", "length", "heart/min", "hr share", "breaths/min", "rr share"),
    *("source", "kind", "label"),
)
_NUMBER_COLUMNS = range(2, 7)


def _row(entry: Entry, source: str) -> tuple[str, ...]:
    state = "" if entry.state == "finished" else f" ({entry.state})"
    return (
        plain(entry.path.stem),
        f"{entry.started:%Y-%m-%d %H:%M}",
        clock(entry.duration_s),
        *entry.cells(HEART),
        *entry.cells(BREATHING),
        plain(f"{entry.person}, {source}" if entry.person else source),
        plain(entry.kind),
        (plain(entry.remark) + state).strip(),
    )


def _table(entries: list[Entry]) -> str:
    names = distinct_names((entry.source, entry.source_kind) for entry in entries)
    rows = [_HEADINGS, *(_row(entry, names[entry.source, entry.source_kind]) for entry in entries)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{'>' if place in _NUMBER_COLUMNS else '<'}{width}}}" for place, width in enumerate(widths))
    return "\n".join(layout.format(*row).rstrip() for row in rows)


@click.command()
@click.option(
    "--format", "form", type=click.Choice(["table", "json"]), default="table", show_default=True, help="How to list."
)
@click.option("--json", "as_json", is_flag=True, help="Short for --format json.")
@sessions_option
def command(form: str, as_json: bool, sessions: Path | None) -> None:
    """List saved sessions, oldest first, with each mean rate and the share of the time that it rests on."""
    folders = session_folders(sessions)
    entries = all_sessions(folders, print_message)[::-1]
    for message in missing_folders(sessions, but_named=True):
        print_message(message)
    if as_json or form == "json":
        print_result(json.dumps([entry.as_dict() for entry in entries], indent=2))
    elif entries:
        print_result(_table(entries))
    else:
        click.echo(
            f"No sessions in {folders[0].absolute()}. `pulsetty check`, `live` and `demo` record them.", err=True
        )
