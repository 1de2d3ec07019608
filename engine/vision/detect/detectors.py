"""Three ways to find a face. Each can search the whole picture, or locate a face where it just was."""

import math
from collections.abc import Callable
from itertools import cycle
from operator import itemgetter
from pathlib import Path
from typing import Protocol

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.detect.models import BlazeFace, FaceMesh, brightened
from engine.vision.face.geometry import Face, FacePose, average_face, face_from_mesh
from engine.vision.frames.rotation import QUARTERS_DEG, Rotation, body_roll_deg
from engine.vision.opencv import cv2

# A face further than this from where it was expected, in widths, is another face.
SAME_FACE_WIDTHS = 0.6
# The detector half sees a face that lies on its side or upside down. Below this score, the other turns are tried too.
_SURE = 0.9
_SEARCHED_DEG = (0, 90, 0, 270, 0, 180)


class Detector(Protocol):
    def search(self, rgb: Image) -> list[FacePose]:
        """Roughly where faces are."""

    def search_all(self, rgb: Image) -> list[FacePose]:
        """The upright faces, large and small, at a higher cost. One may come twice."""

    def locate(self, rgb: Image, near: FacePose) -> Face | None:
        """The face at about this place, if there is one."""

    def rest(self) -> None:
        """Frees what only a search needs, until the next one."""

    def close(self) -> None: ...


def _shrunk(rgb: Image, longest_px: int) -> tuple[Image, float]:
    """The picture with no side over a length, and the factor that leads back to its pixels."""
    factor = max(rgb.shape[:2]) / longest_px
    if factor <= 1:
        return rgb, 1.0
    size = (max(1, round(rgb.shape[1] / factor)), max(1, round(rgb.shape[0] / factor)))
    return cv2.resize(rgb, size, interpolation=cv2.INTER_AREA if factor > 2 else cv2.INTER_LINEAR), factor


def _around(rgb: Image, place: FacePose, widths: float) -> tuple[Image, FloatArray]:
    """The part of a square about a face that lies in the picture, and its top left corner."""
    half = widths * place.width / 2
    x0, y0 = np.clip(place.centre - half, 0, np.array(rgb.shape[1::-1]) - 1).astype(int)
    x1, y1 = (place.centre + half).astype(int)
    return rgb[y0 : max(y1, y0 + 1), x0 : max(x1, x0 + 1)], np.array([x0, y0], dtype=float)


def _nearest_face(places: list[FacePose], corner: FloatArray, near: FacePose) -> Face | None:
    shifted = (FacePose(place.centre + corner, place.width, place.roll_rad) for place in places)
    nearest = min(shifted, key=near.distance, default=None)
    return None if nearest is None or near.distance(nearest) > SAME_FACE_WIDTHS else average_face(nearest)


class BlazeFaceDetector:
    """BlazeFace alone: a box and the eyes."""

    def __init__(self) -> None:
        self._detectors = {False: BlazeFace()}  # By whether they see far.
        self._rolls_deg = cycle(_SEARCHED_DEG)

    def search(self, rgb: Image) -> list[FacePose]:
        """An empty picture is looked at in one turn each time, and every second time upright."""
        small, factor = _shrunk(rgb, 384)
        small, first_deg = brightened(small), next(self._rolls_deg)
        tries = {first_deg: self._turned(small, first_deg)}
        if tries[first_deg][0] and (first_deg or tries[first_deg][0] < _SURE):
            tries |= {roll_deg: self._turned(small, roll_deg) for roll_deg in QUARTERS_DEG if roll_deg != first_deg}
        if tries[first_deg][0]:
            self._rolls_deg = cycle(_SEARCHED_DEG)
        return [
            FacePose(one.centre * factor, one.width * factor, one.roll_rad)
            for one in max(tries.values(), key=itemgetter(0))[1]
        ]

    def search_all(self, rgb: Image) -> list[FacePose]:
        small, factor = _shrunk(rgb, 384)
        small = brightened(small)
        return [self._place(points * factor) for far in (False, True) for _, points in self._faces(small, far)]

    def locate(self, rgb: Image, near: FacePose) -> Face | None:
        crop, corner = _around(rgb, near, 3.0)
        return _nearest_face(self._turned(brightened(crop), body_roll_deg(near.roll_rad), far=False)[1], corner, near)

    def rest(self) -> None:
        if far := self._detectors.pop(True, None):
            far.close()

    def close(self) -> None:
        """It can still be used, and then loads its networks again."""
        while self._detectors:
            self._detectors.popitem()[1].close()

    def _faces(self, rgb: Image, far: bool) -> list[tuple[float, FloatArray]]:
        if far not in self._detectors:
            self._detectors[far] = BlazeFace(far)
        return self._detectors[far].faces(rgb)

    def _turned(self, rgb: Image, roll_deg: float, far: bool = True) -> tuple[float, list[FacePose]]:
        """The best score among the faces that have about this roll, and their places."""
        turn = Rotation(roll_deg, rgb.shape[1::-1])
        found = self._faces(upright := turn.picture(rgb), far=False)
        if far and not found:
            found = self._faces(upright, far=True)
        places = (self._place(points) for _, points in found)
        return max((score for score, _ in found), default=0.0), [
            FacePose(turn.back(place.centre), place.width, place.roll_rad + math.radians(roll_deg)) for place in places
        ]

    @staticmethod
    def _place(points: FloatArray) -> FacePose:
        top_left, bottom_right, left_eye, right_eye = points
        across = right_eye - left_eye
        eyes = FacePose(
            (left_eye + right_eye) / 2, 0.83 * (bottom_right - top_left)[0], math.atan2(across[1], across[0])
        )
        return FacePose(eyes.points(np.array([0.0, 0.21])), eyes.width, eyes.roll_rad)


class MeshDetector:
    """The face mesh, started by BlazeFace."""

    def __init__(self) -> None:
        self._detector = BlazeFaceDetector()
        self._mesh = FaceMesh()

    def search(self, rgb: Image) -> list[FacePose]:
        return self._detector.search(rgb)

    def search_all(self, rgb: Image) -> list[FacePose]:
        return self._detector.search_all(rgb)

    def locate(self, rgb: Image, near: FacePose) -> Face | None:
        crop, corner = _around(rgb, near, 2.4)
        points = self._mesh.points(brightened(crop), near.centre - corner, 1.8 * near.width, near.roll_rad)
        return None if points is None else face_from_mesh(points + corner)

    def rest(self) -> None:
        self._detector.close()

    def close(self) -> None:
        self._detector.close()
        self._mesh.close()


class HaarDetector:
    """OpenCV's frontal cascade (Viola and Jones 2001) on an equalised grey picture. Needs no MediaPipe."""

    def __init__(self) -> None:
        path = Path(cv2.__file__).with_name("data") / "haarcascade_frontalface_default.xml"
        # On Windows, OpenCV itself cannot open a path that holds a letter beyond ASCII.
        storage = cv2.FileStorage(path.read_text("utf-8"), cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        self._cascade = cv2.CascadeClassifier()
        self._cascade.read(storage.getFirstTopLevelNode())

    def search(self, rgb: Image) -> list[FacePose]:
        return self._places(rgb, longest_px=320, smallest_px=30, neighbours=5)

    def search_all(self, rgb: Image) -> list[FacePose]:
        return self._places(rgb, longest_px=480, smallest_px=30, neighbours=7)

    def locate(self, rgb: Image, near: FacePose) -> Face | None:
        crop, corner = _around(rgb, near, 2.2)
        return _nearest_face(self._places(crop, longest_px=96, smallest_px=36, neighbours=2), corner, near)

    def rest(self) -> None:
        """The one cascade does both."""

    def close(self) -> None:
        """The cascade holds nothing but memory."""

    def _places(self, rgb: Image, longest_px: int, smallest_px: int, neighbours: int) -> list[FacePose]:
        small, factor = _shrunk(rgb, longest_px)
        grey = cv2.equalizeHist(cv2.cvtColor(small, cv2.COLOR_RGB2GRAY))
        boxes = self._cascade.detectMultiScale(grey, 1.1, neighbours, minSize=(smallest_px, smallest_px))
        return [FacePose(np.array([x + w / 2, y + 0.55 * h]) * factor, 0.78 * w * factor) for x, y, w, h in boxes]


DETECTORS: dict[str, Callable[[], Detector]] = {
    "mesh": MeshDetector,
    "detector": BlazeFaceDetector,
    "haar": HaarDetector,
}
