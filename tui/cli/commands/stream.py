"""`pulsetty stream`: a JSON line a second, with no screen."""

import asyncio
import json
from contextlib import suppress
from pathlib import Path

import click

from engine.live.events import Conditions, Ended, Failed, Measured, Notice
from engine.live.worker import Worker
from engine.settings import Adjustments
from engine.sources.camera.options import CameraOptions
from tui.cli.options.camera import camera_options
from tui.cli.options.log import no_log_option, sessions_option
from tui.cli.options.measuring import measuring_options
from tui.cli.printing.results import print_message, print_result
from tui.cli.running import plan_of, working
from tui.shutdown import ending_on_signals


def _say_changes(before: Conditions | None, now: Conditions) -> None:
    if now.log_path is not None and now.log_path != (before and before.log_path):
        print_message(f"Logging to {now.log_path}")
    if now.outage != (before and before.outage):
        print_message(f"{now.source.name}: the picture is back" if now.outage is None else now.outage)


async def _print_events(worker: Worker) -> None:
    conditions: Conditions | None = None
    next_t: int | None = None
    async for batch in worker.events.batches():
        for event in batch:
            match event:
                case Measured(reading):
                    if next_t is not None and reading.t > next_t:
                        print_message(
                            f"The output went unread for so long that {reading.t - next_t} readings are left out"
                        )
                    next_t = reading.t + 1
                    print_result(json.dumps(reading.as_dict()))
                case Notice(text):
                    print_message(text)
                case Conditions():
                    _say_changes(conditions, event)
                    conditions = event
                case Ended():
                    worker.stop()
                case Failed(error):
                    raise error


@click.command("stream")
@click.argument("source", required=False)
@measuring_options
@camera_options
@sessions_option
@no_log_option
def command(
    source: str | None, adjustments: Adjustments, camera: CameraOptions, sessions: Path | None, no_log: bool
) -> None:
    """Measure without a screen: one JSON line a second, in real time, logged like `live`.

    SOURCE is a camera (number, device or part of its name; default: the first), a video file, a stream URL, or
    `demo`.
    """
    plan = plan_of(source, adjustments, sessions, no_log, camera)
    with working(plan) as worker, ending_on_signals(worker.stop, worker.join):
        worker.start()
        with suppress(BrokenPipeError):  # A reader such as `head` has simply had enough.
            asyncio.run(_print_events(worker))
