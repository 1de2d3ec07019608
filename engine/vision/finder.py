"""The networks that find faces and bodies, and what stands in for them when MediaPipe fails."""

import ctypes
import math
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from engine.model.arrays import FloatArray, Image
from engine.model.frame import Notify
from engine.vision import models
from engine.vision.face import Face, Place
from engine.vision.trackers import SAME_FACE_WIDTHS, TRACKER_TYPES, HaarTracker, Tracker

# What MediaPipe raises when its native library, a model or a graph cannot be loaded.
_LOAD_ERRORS = (ImportError, OSError, RuntimeError, AttributeError, ValueError)
_HAAR_INSTEAD = "faces are found by the Haar cascade instead"
_SMALLEST_FACE_PX = 16

_Found = TypeVar("_Found")


def roll_agrees(one: Place, other: Place) -> bool:
    """The networks fit a small face any way up, if they are started so."""
    return math.cos(one.roll_rad - other.roll_rad) > 0.6


def is_before(one: Place, other: Place) -> bool:
    """From the left. Of two in one column, as in a call's gallery, the upper comes first."""
    right, down = other.centre - one.centre
    return bool(right > 0 if abs(right) > min(max(one.width, other.width), abs(down)) else down > 0)


def _return_free_memory() -> None:
    """glibc would keep what a network used for as long as the process lives."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class Finder:
    """It remembers no face, so several people can share one."""

    def __init__(self, tracker: str, notify: Notify) -> None:
        self._notify = notify
        self._has_mediapipe = True
        self._posing = threading.Lock()
        self._tracker = self._opened(tracker)

    def use(self, tracker: str) -> None:
        self._tracker.close()
        self._tracker = self._opened(tracker)

    def close(self) -> None:
        """Waits for a pose that is still being looked for, whose chatter would otherwise reach the terminal."""
        with self._posing:
            self._has_mediapipe = False
        self._tracker.close()

    def rest(self) -> None:
        """No search is expected for a while."""
        self._tracker.rest()
        _return_free_memory()

    def search(self, rgb: Image) -> list[Place]:
        """Roughly where the plainest faces are."""
        return self._asked(lambda tracker: tracker.search(rgb))

    def census(self, rgb: Image, known: list[Place]) -> list[Place]:
        """Every upright face but those that are known, from the left."""
        found: list[Place] = []

        def is_new(place: Place) -> bool:
            return all(other.distance(place) > SAME_FACE_WIDTHS for other in (*known, *found))

        for rough in filter(is_new, self._asked(lambda tracker: tracker.search_all(rgb))):
            if (face := self.settle(rgb, rough)) is not None and is_new(face.place):
                found.append(face.place)
        return sorted(found, key=lambda place: sum(is_before(other, place) for other in found))

    def look(self, rgb: Image, near: Place) -> Face | None:
        """The face at about this place, if there is one."""
        face = self._asked(lambda tracker: tracker.look(rgb, near))
        if face is None or not _SMALLEST_FACE_PX <= face.place.width <= 2 * min(rgb.shape[:2]):
            return None
        # Upside down, the roll would leap by a whole turn.
        roll_rad = face.place.roll_rad + math.tau * round((near.roll_rad - face.place.roll_rad) / math.tau)
        return replace(face, place=replace(face.place, roll_rad=roll_rad))

    def settle(self, rgb: Image, rough: Place) -> Face | None:
        """Looks twice, since the first look starts from a rough place."""
        face = self.look(rgb, rough)
        face = None if face is None else self.look(rgb, face.place)
        return face if face is not None and roll_agrees(face.place, rough) else None

    def shoulders(self, face: FloatArray, rgb: Image) -> FloatArray | None:
        """As `models.find_shoulders`. Safe on any thread."""
        return self._posed(lambda: models.find_shoulders(face, rgb))

    def body(self, roll_deg: int, rgb: Image) -> FloatArray | None:
        """As `models.find_body`. Safe on any thread."""
        return self._posed(lambda: models.find_body(roll_deg, rgb))

    def _opened(self, name: str) -> Tracker:
        if self._has_mediapipe:
            try:
                return TRACKER_TYPES[name]()
            except _LOAD_ERRORS as error:
                self._lose_mediapipe(error, _HAAR_INSTEAD)
        return HaarTracker()

    def _asked(self, ask: Callable[[Tracker], _Found]) -> _Found:
        try:
            return ask(self._tracker)
        except models.ModelError as error:
            self._lose_mediapipe(error, _HAAR_INSTEAD)
            self.use("haar")
            return ask(self._tracker)

    def _posed(self, find: Callable[[], FloatArray | None]) -> FloatArray | None:
        with self._posing:  # One at a time, for the sake of memory.
            try:
                return find() if self._has_mediapipe else None
            except _LOAD_ERRORS as error:
                self._lose_mediapipe(error, "the chest is placed from the face instead")
            finally:
                _return_free_memory()
        return None

    def _lose_mediapipe(self, error: Exception, consequence: str) -> None:
        self._has_mediapipe = False
        cause = str(error).partition("\n")[0]
        self._notify(f"MediaPipe failed to load ({cause}), so {consequence}.")
