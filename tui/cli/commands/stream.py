"""`pulsetty stream`: a JSON line a second, with no screen."""

import asyncio
import json
from contextlib import suppress
from typing import Any

import click

from engine.live.readings import measured_by
from engine.live.worker import Worker
from tui.cli.options.camera import camera_options
from tui.cli.options.log import no_log_option, person_option, sessions_option
from tui.cli.options.measuring import measuring_options
from tui.cli.options.sections import CommandInSections
from tui.cli.options.session import (
    duration_option,
    face_option,
    record_option,
    source_argument,
    strap_option,
    until_option,
)
from tui.cli.printing.results import print_message, print_result
from tui.cli.running import closing_words, plan_of, working
from tui.shutdown import ending_on_signals


async def _print_readings(worker: Worker) -> None:
    next_t: int | None = None
    async for measured in measured_by(worker, print_message):
        reading = measured.reading
        if next_t is not None and reading.t > next_t and worker.plan.faces != "all":
            print_message(f"The output went unread for so long that {reading.t - next_t} readings are left out")
        next_t = reading.t + 1
        line = reading.as_dict() | ({"face": measured.face} if worker.plan.faces == "all" else {})
        line |= {} if worker.plan.strap is None else {"strap_hr_bpm": measured.strap_bpm}
        print_result(json.dumps(line | {"time": measured.time and measured.time.isoformat(timespec="milliseconds")}))


@click.command("stream", cls=CommandInSections)
@source_argument
@duration_option
@until_option
@face_option
@person_option
@strap_option
@measuring_options
@camera_options
@record_option
@sessions_option
@no_log_option
def command(**given: Any) -> None:
    """Measure without a screen: one JSON line a second, in real time, logged like `live`.

    SOURCE is a camera (number, device or part of its name; default: the first), a video file, a stream URL,
    - for standard input, or `demo`.
    """
    if given["strap"] is not None and given["faces"] == "all":
        raise click.UsageError("--strap is on one person, so it does not go with --face all")
    with (
        working(plan_of(**given, summarizes=given["faces"] is None)) as worker,
        ending_on_signals(worker.stop, worker.join),
    ):
        worker.start()
        with suppress(BrokenPipeError):  # A reader such as `head` has simply had enough.
            asyncio.run(_print_readings(worker))
    for line in closing_words(worker):
        print_message(line)
