"""Readings from a camera as they come, and notes for the session that is running."""

import time
from collections.abc import AsyncGenerator
from contextlib import aclosing
from os import PathLike
from pathlib import Path

from engine.datatypes.frame import Notify
from engine.datatypes.reading import Reading
from engine.library.arguments import checked_notify, checked_path, checked_settings, log_warning, wrong
from engine.live.plan import Plan
from engine.live.readings import measured_by
from engine.live.worker import Worker
from engine.session.marks import send_mark
from engine.settings import Settings
from engine.sources.camera.discovery import ask_camera_permission
from engine.text import plain


def watch(
    camera: int | str | PathLike[str] | None = None,
    settings: Settings | None = None,
    *,
    notify: Notify = log_warning,
    log_folder: str | PathLike[str] | None = None,
) -> AsyncGenerator[Reading, None]:
    """A reading a second, measured on a thread of its own, until the source ends or the iteration does.

    `camera` is a number, a device or part of a name, and by default the first. A stream's URL, a video (which plays in
    real time) and `demo` will also do. With a `log_folder` the session is saved there. Iterating raises a
    PulsettyError if the source is unusable.
    """
    if isinstance(camera, bool) or not (camera is None or isinstance(camera, int | str | PathLike)):
        raise wrong("camera", "a number, a name or a path", camera)
    source = None if camera is None else str(camera) if isinstance(camera, int) else checked_path("camera", camera)
    settings = checked_settings(settings) or Settings()
    settings.require_place_of_box()
    checked_notify(notify)
    folder = None if log_folder is None else Path(checked_path("log_folder", log_folder))
    return _readings(Worker(Plan(source, settings, folder)), notify)


async def _readings(worker: Worker, notify: Notify) -> AsyncGenerator[Reading, None]:
    ask_camera_permission(worker.plan.source, notify)
    worker.start()
    try:
        async with aclosing(measured_by(worker, notify, names_log=False)) as events:
            async for event in events:
                yield event.reading
    finally:
        # It blocks for a frame's time. A wait that could be cancelled might leave the camera on.
        worker.stop()
        worker.join(notify)


def mark(text: str) -> None:
    """Adds a note to this user's running session, in whatever process. Raises a PulsettyError if none keeps a log."""
    if not isinstance(text, str) or not text.strip():
        raise wrong("text", "some words", text)
    send_mark(plain(text).strip(), time.time())
