"""How the commands that measure as time passes set up their worker, and see it to its end."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from engine.live.plan import Plan
from engine.live.worker import Worker
from engine.native_log import native_noise_diverted
from engine.session.log.header import Occasion
from engine.session.store.folder import session_folder
from engine.settings import Adjustments
from engine.sources.camera.discovery import ask_camera_permission
from engine.sources.camera.options import CameraOptions
from engine.text import FILE_KINDS
from tui.cli.printing.outcome import outcome_lines
from tui.cli.printing.results import print_message
from tui.shutdown import ending_on_signals


def plan_of(
    source: str | None,
    adjustments: Adjustments,
    sessions: Path | None,
    no_log: bool,
    camera: CameraOptions,
    *,
    purpose: str = "",
    person: str = "",
    repeated: bool = False,
    note: str = "",
    **more: Any,
) -> Plan:
    """The plan that a command's options describe. `more` are further fields of it."""
    settings = adjustments.fresh(with_usual_places=source != "demo" and more.get("faces") != "all")
    settings.require_place_of_box()
    settings.require_room_for(more.get("faces"))
    folder = None if no_log else session_folder(sessions)
    return Plan(source, settings, folder, camera, occasion=Occasion(purpose, person, repeated, note), **more)


def closing_words(worker: Worker) -> list[str]:
    """After the worker has ended."""
    if (now := worker.events.conditions) is None:
        return []
    started = now.wall_clock.at(0) or datetime.now() - timedelta(seconds=worker.outcome.summary.seconds)
    return list(outcome_lines(worker.outcome, started, now.source.kind in FILE_KINDS))


@contextmanager
def working(plan: Plan, on_signal: Callable[[], None] | None = None) -> Iterator[Worker]:
    """A worker for the block to start. However the block ends, the source is released and the log finished.

    `on_signal` is called if a signal comes meanwhile.
    """
    worker = Worker(plan)
    with native_noise_diverted():
        ask_camera_permission(plan.source, print_message)
        try:
            yield worker
        finally:
            worker.stop()
            # A second Ctrl-C must not cut the log short.
            with ending_on_signals(on_signal or worker.stop, worker.join):
                worker.join(print_message)
