"""`pulsetty breathe`: the app, on its screen of guided breathing."""

from typing import Any

import click

from engine.datatypes.pace import GUIDED_S, PACE_LIMITS, RATIOS, Pace
from engine.session.log.header import PRACTICE
from engine.simulator.scene import PACED_DEMO
from tui.cli.commands.live import app_options, run_app
from tui.cli.options.camera import camera_options
from tui.cli.options.log import person_option
from tui.cli.options.numbers import between
from tui.cli.options.sections import EverydayCommand
from tui.cli.options.session import source_argument, strap_option


@click.command("breathe", cls=EverydayCommand)
@source_argument
@click.option("--pace", default=Pace.per_min, metavar="N", callback=between(*PACE_LIMITS), help="Breaths a minute (6).")
@click.option(
    "--ratio",
    default=Pace.ratio,
    metavar="N",
    callback=between(min(RATIOS), max(RATIOS)),
    help="Breathe out for N times as long as in (1.5).",
)
@click.option("--duration", default=GUIDED_S, metavar="S", callback=between(20, 3600), help="Seconds of pacing (180).")
@click.option("--bell/--no-bell", help="Ring the terminal's bell at each turn of the breath, for closed eyes.")
@person_option
@strap_option
@app_options
@camera_options
def command(pace: float, ratio: float, duration: float, **given: Any) -> None:
    """Breathe with a pacer, and see your heart rate swing with your breath.

    SOURCE is as for `live`. With `demo`, the simulated person keeps to 6 breaths a minute.
    """
    scene = PACED_DEMO if given["source"] == "demo" else None
    run_app(**given, scene=scene, purpose=PRACTICE, guided=(Pace(pace, ratio), duration))
