"""All of a recording at once, from a file, a session, frames or a trace."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, count
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis import records_in
from engine.datatypes.arrays import FloatArray
from engine.datatypes.frame import Frame, Notify, SourceInfo
from engine.errors import ArgumentError
from engine.library.arguments import checked_numbers, checked_path, checked_times, job_of, log_warning, wrong
from engine.library.measurement import Measurement
from engine.library.monitor import OwnFrames
from engine.recording import Input, Job
from engine.session.store.catalog import find_session
from engine.session.store.folder import session_folders
from engine.settings import Settings
from engine.sources.address import local_path, names_no_file
from engine.sources.tables.trace import ArrayTable

_SOURCES = "a path, frames of the shape (height, width, 3), or a trace of the shape (n, 3)"


def measure(
    source: str | PathLike[str] | Iterable[ArrayLike],
    settings: Settings | None = None,
    *,
    fps: float | None = None,
    t: ArrayLike | None = None,
    bgr: bool = False,
    notify: Notify = log_warning,
    face: int | None = None,
    start: float = 0.0,
    end: float = math.inf,
    track: int | None = None,
) -> Measurement:
    """`source` is a path as for `analyze`, a session's name or `last`, frames in uint8, or mean colours as (n, 3).

    Frames and colours need their rate as `fps`, or their times in seconds as `t`. They are in RGB, or with `bgr` in
    OpenCV's order. The other arguments are those of `analyze`. Raises a PulsettyError for what is unusable.
    """
    if isinstance(face, str):
        raise wrong("face", "a number from 1 on", face)
    job = job_of(settings, fps, notify, face, start, end, track)
    if isinstance(source, str | PathLike):
        if t is not None:
            raise ArgumentError("t goes with frames or a trace; a file has times of its own, which fps replaces")
        text = checked_path("source", source)
        given: Input = find_session(text, session_folders(None), notify) if names_no_file(text) else local_path(text)
    else:
        given = _from_memory(source, job, None if t is None else checked_times(t), bgr)
    return Measurement([record for _, record in records_in(given, job, notify)], job.part.start_s)


def _from_memory(source: Any, job: Job, times: FloatArray | None, bgr: bool) -> Input:
    try:
        items = iter(source.to_numpy() if hasattr(source, "to_numpy") else source)
        first = next(items)
    except (TypeError, StopIteration):
        raise wrong("source", _SOURCES, source) from None
    if np.ndim(first) not in (1, 3):
        raise wrong("source", _SOURCES, source)
    if (job.fps is None) == (times is None):
        raise ArgumentError("frames and traces need either their rate as fps or their times as t")
    if np.ndim(first) == 3:
        return _Frames(chain([first], items), job, times, bgr)
    colours = checked_numbers("source", [first, *items], _SOURCES, (3,))
    if times is not None and len(times) != len(colours):
        raise ArgumentError(f"t has {len(times)} times, and source has {len(colours)} rows")
    colours = np.where(np.isfinite(colours), colours[:, ::-1] if bgr else colours, np.nan)
    times = np.zeros(len(colours)) if times is None else times - times[0]
    return ArrayTable("source", np.column_stack([times, colours]))


class _Frames:
    info = SourceInfo("frames", "images")

    def __init__(self, pictures: Iterator[object], job: Job, times: FloatArray | None, bgr: bool) -> None:
        job.part.require_one_track("source")
        self._pictures, self._job, self._times, self._bgr = pictures, job, times, bgr

    def __str__(self) -> str:
        return "source"

    def __iter__(self) -> Iterator[Frame]:
        timed = self._job.part.of(((frame.t, frame) for frame in self._all()), "source")
        return (Frame(t, frame.render) for t, frame in timed)

    def _all(self) -> Iterator[Frame]:
        own, fps = OwnFrames(), self._job.fps
        times = (number / fps for number in count()) if fps else iter(() if self._times is None else self._times)
        for number, picture in enumerate(self._pictures):
            if (t := next(times, None)) is None:
                raise ArgumentError(f"t has {number} times, and source has more frames")
            if frame := own.frame(f"source[{number}]", picture, t, self._bgr):
                yield frame
        if not fps and next(times, None) is not None:
            raise ArgumentError(f"t has more times than the {number + 1} frames of source")

    def close(self) -> None:
        """The frames are the caller's."""
