"""A file's readings one by one, or its summary. Memory hardly grows with its length."""

import math
from collections.abc import Iterator
from os import PathLike

from engine.analysis import readings_in, summaries_of
from engine.datatypes.frame import Notify
from engine.datatypes.reading import Reading
from engine.datatypes.summary import Summary
from engine.library.arguments import checked_path, job_of, log_warning
from engine.settings import Settings
from engine.sources.address import local_path


def analyze(
    path: str | PathLike[str],
    settings: Settings | None = None,
    *,
    fps: float | None = None,
    notify: Notify = log_warning,
    face: int | None = None,
    start: float = 0.0,
    end: float = math.inf,
    track: int | None = None,
) -> Iterator[Reading]:
    """A reading for every whole second of a video, a folder of images, a trace (`t,r,g,b`) or a session log.

    Without `settings` a log replays as it was measured, and the others use the defaults. `fps` (1 to 1000) replaces
    the recording's own times. `notify` receives warnings. `face` takes that face from the left, counting from 1, in
    place of the largest. `start` and `end`, in seconds, cut out a part, whose times count from 0. `track` takes that
    video track, counting from 1. Iterating raises a PulsettyError if the file is unusable.
    """
    job = job_of(settings, fps, notify, face, start, end, track)
    return (reading for _, reading in readings_in(local_path(checked_path("path", path)), job, notify))


def summarize(
    path: str | PathLike[str],
    settings: Settings | None = None,
    *,
    fps: float | None = None,
    notify: Notify = log_warning,
    face: int | None = None,
    start: float = 0.0,
    end: float = math.inf,
    track: int | None = None,
) -> Summary:
    """One answer for the whole recording. The arguments and errors are those of `analyze`."""
    job = job_of(settings, fps, notify, face, start, end, track)
    return summaries_of(local_path(checked_path("path", path)), job, notify)[0]


def summarize_faces(
    path: str | PathLike[str],
    settings: Settings | None = None,
    *,
    fps: float | None = None,
    notify: Notify = log_warning,
    start: float = 0.0,
    end: float = math.inf,
    track: int | None = None,
) -> list[Summary]:
    """As `summarize`, for everybody who appears, in the order of their numbers."""
    job = job_of(settings, fps, notify, "all", start, end, track)
    summaries = summaries_of(local_path(checked_path("path", path)), job, notify)
    return [summary for summary in summaries if summary.face is not None]
