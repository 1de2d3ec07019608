"""`pulsetty history`. It imports no NumPy, so that it answers at once."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import click

from engine.session.cells import csv_line
from engine.session.history.checks import CHECK_FIELDS, Check, checks_in
from engine.session.history.owner import Owner, owned_by, owner_named, owner_of
from engine.session.history.practices import PRACTICE_FIELDS, SavedPractice, practices_in
from engine.session.history.usual import TIMES_OF_DAY, time_of_day
from engine.session.log.header import CHECK
from engine.session.store.catalog import all_sessions
from engine.session.store.entry import Entry
from engine.session.store.folder import session_folders
from tui.cli.options.log import person_option, sessions_option
from tui.cli.options.look import ascii_option
from tui.cli.options.times import first_day
from tui.cli.printing.history import charts, check_table, practice_table
from tui.cli.printing.results import print_message, print_result

_LATEST_PRACTICES, _NAMED_OTHERS = 3, 4
# Unless --since asks for more. Beyond this a day is narrower than a dot.
_CHARTED_DAYS = 90


def _tables(owner: Owner, checks: Sequence[Check], practices: Sequence[SavedPractice]) -> Iterator[str]:
    if checks:
        yield from (f"Checks ({owner.words})", *check_table(checks), "")
    if practices:
        latest = practices[-_LATEST_PRACTICES:]
        more = f": the last {len(latest)} of {len(practices)}; --practice lists all" * (len(latest) < len(practices))
        yield from (f"Breathing practice{more}", *practice_table(latest), "")


def _nothing(owner: Owner, entries: Sequence[Entry], practice: bool, is_narrowed: bool) -> str:
    """Names whose there are, as a name or a SOURCE may have been mistyped or left out."""
    thing, maker = ("practice", "breathe") if practice else ("checks", "check")
    own = [entry for entry in entries if (entry.practices if practice else entry.occasion.purpose == CHECK)]
    others = Counter(other.words for entry in own if (other := owner_of(entry)) != owner).most_common(_NAMED_OTHERS)
    if is_narrowed:
        return f"No {thing} ({owner.words}) at those times."
    named = "; ".join(f"{words}: {count}" for words, count in others)
    hint = (
        f"Give --person or a SOURCE to see the others ({named})."
        if others
        else f"`pulsetty {maker}` begins the history."
    )
    return f"No {thing} yet ({owner.words}). {hint}"


@click.command("history")
@click.argument("source", required=False, type=click.Path(readable=False))
@person_option
@click.option("--since", metavar="DATE|30d", callback=first_day, help="From a date on, or the last 30d, 8w or 1y.")
@click.option("--at", type=click.Choice(TIMES_OF_DAY), help="Only that time of day.")
@click.option("--practice", is_flag=True, help="List the breathing practice instead of the checks.")
@click.option(
    "--format", "form", type=click.Choice(["text", "csv", "json"]), default="text", help="Form of output (text)."
)
@ascii_option
@sessions_option
def command(
    source: str | None,
    person: str,
    since: date | None,
    at: str | None,
    practice: bool,
    form: str,
    ascii_only: bool,
    sessions: Path | None,
) -> None:
    """List your checks, oldest first, and chart them over your own usual range. It describes, and diagnoses nothing.

    Cameras and streams count as one person's, unless --person keeps them apart. With a file or `demo` as SOURCE, only
    its checks are shown.
    """
    entries = all_sessions(session_folders(sessions), print_message)
    owner = owner_named(person, source, entries)
    own = owned_by(owner, entries)
    every: list[Check | SavedPractice] = [*([] if practice else checks_in(own)), *practices_in(own)]
    kept = [
        one for one in every if one.started.date() >= (since or date.min) and at in (None, time_of_day(one.started))
    ]
    checks = [one for one in kept if isinstance(one, Check)]
    practices = [one for one in kept if isinstance(one, SavedPractice)]
    rows, fields = (practices, PRACTICE_FIELDS) if practice else (checks, CHECK_FIELDS)
    if form == "json":
        print_result("[" + ",\n".join(json.dumps(row.as_dict()) for row in rows) + "]")
    elif form == "csv":
        print_result("\n".join(map(csv_line, [fields, *(row.as_dict().values() for row in rows)])))
    elif kept:
        lines = [*(practice_table(practices) if practice else _tables(owner, checks, practices))]
        lines += charts(checks, ascii_only, None if since else _CHARTED_DAYS) if checks else []
        print_result("\n".join(lines).rstrip())
    if not rows:
        is_narrowed = any(isinstance(one, SavedPractice if practice else Check) for one in every)
        print_message(_nothing(owner, entries, practice, is_narrowed))
