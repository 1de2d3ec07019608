"""How `live`, `demo` and `stream` set up their worker, and see it to its end."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.live.worker import Plan, Worker
from engine.native_log import native_noise_diverted
from engine.session.folder import session_folder
from engine.settings import Adjustments, Settings
from engine.sources.camera.discovery import ask_camera_permission
from engine.sources.camera.options import CameraOptions
from tui.cli.printing.results import print_message
from tui.shutdown import ending_on_signals


def plan_of(
    source: str | None, adjustments: Adjustments, sessions: Path | None, no_log: bool, camera: CameraOptions
) -> Plan:
    """The plan that a command's options describe."""
    settings = adjustments.applied_to(Settings())
    settings.require_place_of_box()
    return Plan(source, settings, None if no_log else session_folder(sessions), camera)


@contextmanager
def working(plan: Plan) -> Iterator[Worker]:
    """A worker for the block to start. However the block ends, the source is released and the log finished."""
    worker = Worker(plan)
    with native_noise_diverted():
        ask_camera_permission(plan.source, print_message)
        try:
            yield worker
        finally:
            worker.stop()
            with ending_on_signals(worker.stop, worker.join):  # A second Ctrl-C must not cut the log short.
                worker.join()
