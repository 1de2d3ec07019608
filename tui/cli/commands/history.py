"""`pulsetty history`. It imports no NumPy, so that it answers at once."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import click

from engine.memory import collector_paused
from engine.session.cells import csv_line
from engine.session.history.checks import CHECK_FIELDS, Check, at_rest, checks_in
from engine.session.history.owner import Owner, owned_by, owner_named, owner_of
from engine.session.history.results import NIGHTS, PRACTICES, RECOVERIES, Results, Saved
from engine.session.history.usual import TIMES_OF_DAY, time_of_day
from engine.session.store.catalog import all_sessions, without_misdated
from engine.session.store.entry import Entry
from engine.session.store.folder import missing_folders, session_folders
from tui import history_table
from tui.cli.options.log import person_option, sessions_option
from tui.cli.options.look import ascii_option
from tui.cli.options.times import first_day
from tui.cli.printing.history import charts, check_table, is_ascii, table
from tui.cli.printing.results import print_message, print_result

_LATEST_RESULTS, _NAMED_OTHERS = 3, 4
# Unless --since asks for more. Beyond this a day is narrower than a dot, and a table longer than the scrollback.
_CHARTED_DAYS, _LISTED_CHECKS = 90, 500


class _Kind(NamedTuple):
    """A kind of result, and the command that makes one."""

    title: str
    maker: str
    results: Results[Any]
    columns: history_table.Columns
    cells: Callable[[Saved[Any]], Sequence[str]]

    def table(self, rows: Sequence[Saved[Any]]) -> Iterator[str]:
        return table(list(map(self.cells, rows)), self.columns)


# By their options.
_KINDS = {
    "practice": _Kind(
        "Breathing practice", "breathe", PRACTICES, history_table.PRACTICE_COLUMNS, history_table.practice_cells
    ),
    "recovery": _Kind(
        "Recovery", "check --recovery", RECOVERIES, history_table.RECOVERY_COLUMNS, history_table.recovery_cells
    ),
    "nights": _Kind("Nights", "live --chest auto", NIGHTS, history_table.NIGHT_COLUMNS, history_table.night_cells),
}


def _overview(
    owner: Owner, checks: Sequence[Check], others: dict[str, list[Saved[Any]]], ascii_only: bool, is_whole: bool
) -> Iterator[str]:
    if checks:
        latest = checks if is_whole else checks[-_LISTED_CHECKS:]
        more = f": the last {len(latest)} of {len(checks):,}; --since lists more" * (len(latest) < len(checks))
        yield from (f"Checks ({owner.words}){more}", *check_table(latest, ascii_only), "")
    for option, rows in others.items():
        if last := rows[-_LATEST_RESULTS:]:
            more = f": the last {len(last)} of {len(rows)}; --{option} lists all" * (len(last) < len(rows))
            yield from (f"{_KINDS[option].title}{more}", *_KINDS[option].table(last), "")
    if checks:
        yield from charts(checks, ascii_only, None if is_whole else _CHARTED_DAYS)


def _nothing(owner: Owner, entries: Sequence[Entry], option: str | None) -> str:
    """Names whose there are, as a name or a SOURCE may have been mistyped or left out."""
    thing, maker = (option, _KINDS[option].maker) if option else ("checks", "check")
    having = [row.entry for row in _KINDS[option].results.among(entries)] if option else at_rest(entries)
    owners = Counter(map(owner_of, having))
    if owner in owners:
        return f"No {thing} ({owner.words}) at those times."
    named = "; ".join(f"{other.words}: {count}" for other, count in owners.most_common(_NAMED_OTHERS))
    hint = (
        f"Give --person or a SOURCE to see the others ({named})."
        if named
        else f"`pulsetty {maker}` begins the history."
    )
    return f"No {thing} yet ({owner.words}). {hint}"


@click.command("history")
@click.argument("source", required=False, type=click.Path(readable=False))
@person_option
@click.option("--since", metavar="DATE|30d", callback=first_day, help="From a date on, or the last 30d, 8w or 1y.")
@click.option("--at", type=click.Choice(TIMES_OF_DAY), help="Only that time of day.")
@click.option("--practice", is_flag=True, help="List the breathing practice instead of the checks.")
@click.option("--recovery", is_flag=True, help="List the recoveries after exercise instead.")
@click.option("--nights", is_flag=True, help="List the nights instead.")
@click.option(
    "--format", "form", type=click.Choice(["text", "csv", "json"]), default="text", help="Form of output (text)."
)
@ascii_option
@sessions_option
@collector_paused()
def command(
    source: str | None,
    person: str,
    since: date | None,
    at: str | None,
    form: str,
    ascii_only: bool,
    sessions: Path | None,
    **chosen: bool,
) -> None:
    """List your checks, oldest first, and chart them over your own usual range. It describes, and diagnoses nothing.

    Cameras and streams count as one person's, unless --person keeps them apart. With a file or `demo` as SOURCE, only
    its checks are shown.
    """
    if sum(chosen.values()) > 1:
        raise click.UsageError("give only one of --practice, --recovery and --nights")
    option = next((name for name, is_chosen in chosen.items() if is_chosen), None)
    for message in missing_folders(sessions):
        print_message(message)
    entries = without_misdated(all_sessions(session_folders(sessions), print_message), print_message)
    owner = owner_named(person, source, entries)
    own = owned_by(owner, entries)

    def is_kept(row: Check | Saved[Any]) -> bool:
        return (since is None or row.started.date() >= since) and (at is None or at == time_of_day(row.started.hour))

    checks = [] if option else list(filter(is_kept, checks_in(own)))
    others = {name: list(filter(is_kept, kind.results.among(own))) for name, kind in _KINDS.items()}
    rows: Sequence[Check | Saved[Any]] = others[option] if option else checks
    if form == "json":
        print_result("[" + ",\n".join(json.dumps(row.as_dict()) for row in rows) + "]")
    elif form == "csv":
        fields = _KINDS[option].results.fields if option else CHECK_FIELDS
        print_result("\n".join(map(csv_line, [fields, *(row.as_dict().values() for row in rows)])))
    elif option and rows:
        print_result("\n".join(_KINDS[option].table(others[option])))
    elif not option and (checks or any(others.values())):
        print_result("\n".join(_overview(owner, checks, others, is_ascii(ascii_only), since is not None)).rstrip())
    if not rows:
        print_message(_nothing(owner, entries, option))
