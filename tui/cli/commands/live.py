"""`pulsetty live`: the app."""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from engine.session.folder import session_folder
from engine.session.text import plain
from engine.settings import Adjustments
from engine.sources.camera.options import CameraOptions
from tui.cli.options.camera import camera_options
from tui.cli.options.log import no_log_option, sessions_option
from tui.cli.options.look import ascii_option, theme_option
from tui.cli.options.measuring import measuring_options
from tui.cli.running import plan_of, working
from tui.cli.terminal import require_terminal


def _rate(ctx: click.Context, param: click.Parameter, per_s: float) -> float:
    if not 0.2 <= per_s <= 30:
        raise click.BadParameter(f"{per_s:g} is not between 0.2 and 30")
    return per_s


def app_options(command: Callable[..., None]) -> Callable[..., None]:
    """The options that `live` and `demo` share; `run_app` takes them all."""
    for option in (
        no_log_option,
        sessions_option,
        ascii_option,
        theme_option,
        click.option(
            "--refresh",
            "refresh_per_s",
            default=3.0,
            metavar="N",
            callback=_rate,
            help="Draw the waves N times a second (3). Fewer suit a slow link.",
        ),
        click.option("--preview", is_flag=True, help="Open a window with the picture and the regions."),
    ):
        command = option(command)
    return measuring_options(command)


def run_app(
    source: str | None,
    camera: CameraOptions,
    adjustments: Adjustments,
    sessions: Path | None,
    no_log: bool,
    **looks: Any,
) -> None:
    """Runs the app to its end, then says where the log is."""
    require_terminal("`pulsetty stream` for JSON lines")
    from tui.live.app import LiveApp

    with working(plan_of(source, adjustments, sessions, no_log, camera)) as worker:
        app = LiveApp(worker, session_folder(sessions), **looks)
        app.run_to_end()
    conditions = worker.events.conditions
    if conditions is not None and (conditions.log_problem or conditions.log_path):
        with suppress(OSError):  # The terminal may be gone.
            click.echo(plain(conditions.log_problem or f"Saved as {conditions.log_path}"), err=True)
    if app.failure is not None:
        raise app.failure
    sys.exit(app.return_code)


@click.command("live")
@click.argument("source", required=False)
@app_options
@camera_options
def command(**given: Any) -> None:
    """Measure heart rate and breathing rate on screen. Press ? there for the keys.

    SOURCE is a camera (number, device or part of its name; default: the first), a video file, a stream URL, or
    `demo`. A file plays in real time.
    """
    run_app(**given)
