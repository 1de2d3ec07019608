"""The options that say where session logs go."""

from pathlib import Path

import click

sessions_option = click.option(
    "--sessions",
    type=click.Path(path_type=Path, readable=False),
    metavar="DIR",
    help="Folder of session logs. Default: $PULSETTY_SESSIONS, else ./sessions if it exists, else your data folder.",
)
no_log_option = click.option("--no-log/--log", "no_log", help="Keep no session log, or keep one (the default).")
