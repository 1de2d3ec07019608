"""Readings from frames that a program captures or decodes itself."""

from functools import partial
from os import PathLike
from pathlib import Path
from typing import Self

from numpy.typing import ArrayLike

from engine.datatypes.frame import Frame, Notify, SourceInfo
from engine.datatypes.reading import Reading
from engine.errors import ArgumentError
from engine.library.arguments import (
    checked_notify,
    checked_number,
    checked_path,
    checked_picture,
    checked_settings,
    log_warning,
)
from engine.session.subjects import Subjects
from engine.settings import Settings
from engine.sources.timeline import MIN_STEP_S

# A longer step is a time in another unit, or from another clock.
_LONGEST_STEP_S = 3600.0


class OwnFrames:
    """Turns a program's pictures and times into frames, whose times count from the first."""

    def __init__(self) -> None:
        self._first_s: float | None = None
        self._latest_s = -1.0

    def frame(self, name: str, picture: object, t: object, bgr: bool) -> Frame | None:
        """None for one that has the time of the one before, as a coarse clock gives it."""
        rgb, given_s = checked_picture(name, picture, bgr), checked_number("t", t)
        self._first_s = given_s if self._first_s is None else self._first_s
        since_s = given_s - self._first_s
        if not 0 <= since_s - self._latest_s <= _LONGEST_STEP_S:
            before_s = self._first_s + self._latest_s
            raise ArgumentError(f"t must be in seconds and never go back, but {given_s:.4f} follows {before_s:.4f}")
        if since_s - self._latest_s < MIN_STEP_S:
            return None
        self._latest_s = since_s
        return Frame(since_s, lambda: rgb)


class Monitor:
    """Measures the largest face in the frames that are pushed. Use it from one thread, and close it.

    `notify` receives warnings. With a `log_folder` the session is saved there; without one, memory does not grow.
    """

    def __init__(
        self,
        settings: Settings | None = None,
        *,
        bgr: bool = False,
        notify: Notify = log_warning,
        log_folder: str | PathLike[str] | None = None,
    ) -> None:
        settings, open_log = checked_settings(settings) or Settings(), None
        settings.require_place_of_box()
        checked_notify(notify)
        if log_folder is not None:
            from engine.session.log.writer import log_in_background

            folder, source = Path(checked_path("log_folder", log_folder)), SourceInfo("frames", "images")
            open_log = partial(log_in_background, folder, source, settings, notify, wait=True)
        self._subjects: Subjects | None = Subjects(settings, open_log, notify=notify)
        self._frames, self._bgr = OwnFrames(), bgr

    def push(self, frame: ArrayLike, t: float, *, bgr: bool | None = None) -> list[Reading]:
        """The readings that fell due before this frame: one a second, so mostly none.

        `frame` is uint8, (height, width, 3), in RGB or with `bgr` in OpenCV's order. `t` is when it was captured, in
        seconds on any clock. The readings' times count from the first frame.
        """
        if self._subjects is None:
            raise ValueError("this Monitor is closed")
        item = self._frames.frame("frame", frame, t, self._bgr if bgr is None else bgr)
        if item is None or (samples := self._subjects.see(item)) is None:
            return []
        return [record for _, record in self._subjects.push(samples) if isinstance(record, Reading)]

    def close(self) -> list[Reading]:
        """Frees the networks and finishes the log. If the frames ended on a whole second, returns its reading."""
        subjects, self._subjects = self._subjects, None
        if subjects is None:
            return []
        try:
            return [record for _, record in subjects.finish() if isinstance(record, Reading)]
        finally:
            subjects.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
