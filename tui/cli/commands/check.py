"""`pulsetty check`: one answer, as soon as it can be trusted."""

import json
import math
import shutil
import sys
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import click

from engine.datatypes.variability import SHORTEST_S
from engine.session.log.header import CHECK, RECOVERY
from engine.session.store.folder import session_folders
from tui.cli.checking import RepeatedChecks, check_once
from tui.cli.options.camera import camera_options
from tui.cli.options.log import no_log_option, note_option, person_option, sessions_option
from tui.cli.options.look import ascii_option, theme_option
from tui.cli.options.measuring import measuring_options
from tui.cli.options.numbers import between
from tui.cli.options.sections import EverydayCommand
from tui.cli.options.session import record_option, source_argument, strap_option
from tui.cli.options.times import interval_s
from tui.cli.printing.results import print_result
from tui.cli.running import plan_of

NO_HEART_RATE = 3
_LIMIT_S, _HRV_S, _RECOVERY_S = 45.0, 60.0, 120.0
# A check of variability gives up after twice the time that it wants, and this much more.
_SPARE_S = 30.0


@click.command("check", cls=EverydayCommand)
@source_argument
@click.option("--hrv", is_flag=True, help="Also measure heart rate variability, best with a fingertip on the lens.")
@click.option("--recovery", is_flag=True, help="Follow the heart rate as it falls after exercise.")
@note_option
@person_option
@strap_option
@click.option(
    "--every", "every_s", metavar="10m", callback=interval_s, help="Check again and again; the camera is off between."
)
@click.option(
    "--duration",
    "duration_s",
    type=float,
    metavar="S",
    callback=between(5, 600),
    help="Give up after S seconds (45). With --hrv: of clean beats (60). With --recovery: to follow (120).",
)
@click.option("--format", "form", type=click.Choice(["text", "json"]), default="text", help="Form of output (text).")
@record_option
@sessions_option
@no_log_option
@ascii_option
@theme_option
@camera_options
@measuring_options
def command(
    form: str, duration_s: float | None, hrv: bool, recovery: bool, every_s: float | None, **given: Any
) -> None:
    """Measure until both rates have settled, and print them beside what is usual for you.

    SOURCE is as for `live`. The exit status is 3 if there is no heart rate that can be trusted, or with --hrv no
    variability. `pulsetty history` shows your checks through time.
    """
    if given["note"] and given["no_log"]:
        raise click.UsageError("--note is kept in the log, so it needs --log")
    if every_s and given["record"]:
        raise click.UsageError("--record stores one check, so it does not go with --every")
    if recovery and (hrv or every_s):
        raise click.UsageError(f"--recovery does not go with {'--hrv' if hrv else '--every'}")
    recovery_s = (duration_s or _RECOVERY_S) if recovery else 0
    beats_s = (duration_s or _HRV_S) if hrv else 0
    if hrv and beats_s < SHORTEST_S:
        raise click.UsageError(f"--hrv needs a --duration of at least {SHORTEST_S:.0f}")
    limit_s = 2 * beats_s + _SPARE_S if hrv else recovery_s + _LIMIT_S if recovery else duration_s or _LIMIT_S
    looks = {name: given.pop(name) for name in ("theme", "ascii_only")}
    plan = plan_of(**given, purpose=RECOVERY if recovery else CHECK, repeated=every_s is not None)
    plan = replace(plan, duration_s=math.floor(limit_s), beats_s=beats_s, recovery_s=recovery_s)
    folders = session_folders(given["sessions"])
    if every_s is not None:
        # A reader such as `head` may simply have had enough.
        with closing(RepeatedChecks(plan, folders, every_s).answers()) as answers, suppress(BrokenPipeError):
            for answer in answers:
                print_result(json.dumps(answer.as_dict()) if form == "json" else answer.line())
        return
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    answer = check_once(plan, folders, looks if form == "text" else None)
    print_result(json.dumps(answer.as_dict()) if form == "json" else answer.sentences(columns))
    if (answer.recovery if recovery else answer.summary.rmssd_ms if hrv else answer.summary.hr_bpm) is None:
        raise click.exceptions.Exit(NO_HEART_RATE)
