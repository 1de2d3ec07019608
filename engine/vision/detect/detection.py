"""The networks that find faces and bodies, and what stands in for them when MediaPipe fails."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.frame import Notify
from engine.memory import return_free_memory
from engine.vision.detect import models
from engine.vision.detect.detectors import DETECTORS, SAME_FACE_WIDTHS, Detector, HaarDetector
from engine.vision.face.geometry import Face, FacePose

# What MediaPipe raises when its native library, a model or a graph cannot be loaded.
_LOAD_ERRORS = (ImportError, OSError, RuntimeError, AttributeError, ValueError)
_HAAR_INSTEAD = "faces are found by the Haar cascade instead"
_SMALLEST_FACE_PX = 16

_Found = TypeVar("_Found")


def roll_agrees(one: FacePose, other: FacePose) -> bool:
    """The networks fit a small face any way up, if they are started so."""
    return math.cos(one.roll_rad - other.roll_rad) > 0.6


def is_before(one: FacePose, other: FacePose) -> bool:
    """From the left. Of two in one column, as in a call's gallery, the upper comes first."""
    right, down = other.centre - one.centre
    return bool(right > 0 if abs(right) > min(max(one.width, other.width), abs(down)) else down > 0)


class Detection:
    """It remembers no face, so several people can share one."""

    def __init__(self, detector: str, notify: Notify) -> None:
        self._notify = notify
        self._has_mediapipe = True
        self._posing = threading.Lock()
        self._detector = self._opened(detector)

    def use(self, detector: str) -> None:
        self._detector.close()
        self._detector = self._opened(detector)

    def close(self) -> None:
        """Waits for a pose that is still being looked for, whose chatter would otherwise reach the terminal."""
        with self._posing:
            self._has_mediapipe = False
        self._detector.close()

    def rest(self) -> None:
        """No search is expected for a while."""
        self._detector.rest()
        return_free_memory()

    def search(self, rgb: Image) -> list[FacePose]:
        """Roughly where the plainest faces are."""
        return self._asked(lambda detector: detector.search(rgb))

    def detect_all(self, rgb: Image, known: list[FacePose]) -> list[FacePose]:
        """Every upright face but those that are known, from the left."""
        found: list[FacePose] = []

        def is_new(place: FacePose) -> bool:
            return all(other.distance(place) > SAME_FACE_WIDTHS for other in (*known, *found))

        for rough in filter(is_new, self._asked(lambda detector: detector.search_all(rgb))):
            if (face := self.settle(rgb, rough)) is not None and is_new(face.place):
                found.append(face.place)
        return sorted(found, key=lambda place: sum(is_before(other, place) for other in found))

    def locate(self, rgb: Image, near: FacePose) -> Face | None:
        """The face at about this place, if there is one."""
        face = self._asked(lambda detector: detector.locate(rgb, near))
        if face is None or not _SMALLEST_FACE_PX <= face.place.width <= 2 * min(rgb.shape[:2]):
            return None
        # Upside down, the roll would jump by a whole turn.
        roll_rad = face.place.roll_rad + math.tau * round((near.roll_rad - face.place.roll_rad) / math.tau)
        return replace(face, place=replace(face.place, roll_rad=roll_rad))

    def settle(self, rgb: Image, rough: FacePose) -> Face | None:
        """Locates it twice, since the first pass starts from a rough place."""
        face = self.locate(rgb, rough)
        face = None if face is None else self.locate(rgb, face.place)
        return face if face is not None and roll_agrees(face.place, rough) else None

    def shoulders(self, face: FloatArray, rgb: Image) -> FloatArray | None:
        """As `models.find_shoulders`. Safe on any thread."""
        return self._posed(lambda: models.find_shoulders(face, rgb))

    def body(self, roll_deg: int, rgb: Image) -> FloatArray | None:
        """As `models.find_body`. Safe on any thread."""
        return self._posed(lambda: models.find_body(roll_deg, rgb))

    def _opened(self, name: str) -> Detector:
        if self._has_mediapipe:
            try:
                return DETECTORS[name]()
            except _LOAD_ERRORS as error:
                self._lose_mediapipe(error, _HAAR_INSTEAD)
        return HaarDetector()

    def _asked(self, ask: Callable[[Detector], _Found]) -> _Found:
        try:
            return ask(self._detector)
        except models.ModelError as error:
            self._lose_mediapipe(error, _HAAR_INSTEAD)
            self.use("haar")
            return ask(self._detector)

    def _posed(self, find: Callable[[], FloatArray | None]) -> FloatArray | None:
        with self._posing:  # One at a time, for the sake of memory.
            try:
                return find() if self._has_mediapipe else None
            except _LOAD_ERRORS as error:
                self._lose_mediapipe(error, "the chest is placed from the face instead")
            finally:
                return_free_memory()
        return None

    def _lose_mediapipe(self, error: Exception, consequence: str) -> None:
        self._has_mediapipe = False
        cause = str(error).partition("\n")[0]
        self._notify(f"MediaPipe failed to load ({cause}), so {consequence}.")
