"""`pulsetty live`: the app."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from engine.session.store.folder import session_folders
from engine.settings import Adjustments
from engine.simulator.scene import Scene
from engine.sources.camera.options import CameraOptions
from tui.cli.options.camera import camera_options
from tui.cli.options.log import no_log_option, person_option, sessions_option
from tui.cli.options.look import ascii_option, theme_option
from tui.cli.options.measuring import measuring_options
from tui.cli.options.numbers import between
from tui.cli.options.sections import CommandInSections
from tui.cli.options.session import duration_option, record_option, source_argument, strap_option, until_option
from tui.cli.printing.results import print_message, print_result
from tui.cli.running import closing_words, plan_of, working
from tui.cli.terminal import require_terminal


def app_options(command: Callable[..., None]) -> Callable[..., None]:
    """The options that `live`, `demo` and `breathe` share; `run_app` takes them all."""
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
            callback=between(0.2, 30),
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
    record: Path | None = None,
    scene: Scene | None = None,
    purpose: str = "",
    person: str = "",
    strap: str | None = None,
    duration_s: float = math.inf,
    until_s: float = math.inf,
    **looks: Any,
) -> None:
    """Runs the app to its end, then says where the log is and what was measured."""
    require_terminal("`pulsetty stream` for JSON lines", source)
    from tui.live.app import LiveApp
    from tui.live.widgets.pacer import outcome_rows

    plan = plan_of(
        source,
        adjustments,
        sessions,
        no_log,
        camera,
        purpose=purpose,
        person=person,
        record=record,
        scene=scene,
        strap=strap,
        duration_s=duration_s,
        until_s=until_s,
        summarizes=True,
    )
    with working(plan) as worker:
        app = LiveApp(worker, session_folders(sessions), **looks)
        app.run_to_end()
    conditions = worker.events.conditions
    if conditions is not None and (conditions.log_problem or conditions.log_path):
        print_message(conditions.log_problem or f"Saved as {conditions.log_path}")
    if record is not None and app.failure is None and record.exists():
        print_message(f"The pictures are in {record} ({record.stat().st_size / 1e6:.0f} MB)")
    parts = [[f"{name:13}{text}" for name, text in outcome_rows(one)] for one in worker.outcome.practices]
    if text := "\n\n".join(map("\n".join, parts or [closing_words(worker)])):
        with suppress(click.ClickException):  # The terminal may be gone.
            print_result(text)
    if app.failure is not None:
        raise app.failure
    sys.exit(app.return_code)


@click.command("live", cls=CommandInSections)
@source_argument
@duration_option
@until_option
@person_option
@strap_option
@app_options
@camera_options
@record_option
def command(**given: Any) -> None:
    """Measure heart rate and breathing rate on screen. Press ? there for the keys.

    SOURCE is a camera (number, device or part of its name; default: the first), a video file, a stream URL,
    - for standard input, or `demo`. A file plays in real time.
    """
    run_app(**given)
