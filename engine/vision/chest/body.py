"""Decides where in the picture breathing is measured, and along which axes."""

import math
from collections.abc import Callable

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray, Image
from engine.datatypes.sample import Flag
from engine.vision.chest.pose_search import PoseSearch
from engine.vision.chest.search import ChestSearch
from engine.vision.chest.torso import Torso, chest_colour
from engine.vision.face.geometry import FacePose
from engine.vision.frames.pixels import Pixels, RgbPixels
from engine.vision.frames.rotation import Rotation, body_roll_deg
from engine.vision.frames.steadied import SteadiedPixels
from engine.vision.motion.cells import CELL_PX
from engine.vision.roi.boxes import corners_of

# Ten measurements a second are enough for 70 breaths a minute. The margin keeps it to every third frame of thirty.
_SHORTEST_STEP_S = 0.085
# Somebody who is found after this long without anybody may be another person.
_ABSENT_S = 5.0
# In face widths from the centre of the face: the head with its hair, and where shoulders may show in a close view.
_HEAD_ACROSS, _HEAD_DOWN, _CLOSE_FROM, _CLOSE_ACROSS = 0.62, 0.8, 0.35, 1.6
# The steadied frame starts afresh once the face is this many widths from its place in it.
_FURTHEST_WIDTHS = 0.5

# The breathing columns of a sample, and what to flag.
BreathColumns = tuple[dict[str, float], Flag]


def _bounds(points: FloatArray) -> FloatArray:
    return np.concatenate([points.min(axis=0), points.max(axis=0)])


def _mapped(points: FloatArray, matrix: FloatArray | None) -> FloatArray:
    return points if matrix is None else np.asarray(points @ matrix[:2, :2].T + matrix[:2, 2])


def _in_widths(points: FloatArray, face: FacePose) -> FloatArray:
    """Across and down, on the upright face."""
    cos, sin = math.cos(face.roll_rad), math.sin(face.roll_rad)
    return np.asarray((points - face.centre) @ np.array([[cos, -sin], [sin, cos]]) / face.width).T


class Body:
    """Follows the shoulders of a person who is found by face or by pose, in a picture turned upright.

    Where there are no shoulders to go by, it searches: beside the jaw in a close view, or in the user's area.
    """

    def __init__(
        self,
        find_shoulders: Callable[[FloatArray, Image], FloatArray | None],
        find_body: Callable[[int, Image], FloatArray | None],
    ) -> None:
        self._torso, self._pose_search = Torso(find_shoulders), PoseSearch(find_body)
        self._measured_s = self._seen_s = -math.inf
        self._latest: dict[str, float] = {}
        self._offsets: dict[str, float] = {}
        self.reset()

    def reset(self) -> None:
        """For a new person or picture size."""
        self._torso.reset()
        self._place: FacePose | None = None
        self._rotation: Rotation | None = None
        self._view: FloatArray | None = None  # From the steadied frame's pixels to the latest one's.
        self._search: ChestSearch | None = None
        self._area: FloatArray | None = None

    def drop_features(self) -> None:
        """The picture's sharpness is about to change, so that old features would not match."""
        self._torso.drop_features()

    def move_with(self, camera_motion: FloatArray | None) -> None:
        """For every frame: the camera's motion since the one before, or None while it is not taken out."""
        if camera_motion is not None:
            self._view = camera_motion if self._view is None else camera_motion @ self._view
        elif self._view is not None:
            self._view = None
            self._torso.drop_features()

    @property
    def outline(self) -> FloatArray | None:
        """The corners, in pixels, of what is measured."""
        if self._search is not None and (found := self._search.outline) is not None:
            return corners_of(found)
        if self._rotation is None or self._torso.outline is None:
            return None
        return _mapped(self._rotation.back(corners_of(self._torso.outline)), self._view)

    @property
    def shoulders_seen(self) -> bool:
        return self._torso.shoulders_seen

    @property
    def place(self) -> FacePose | None:
        """Where the face belongs, while the shoulders are followed."""
        return self._place if self._torso.followed else None

    def is_under(self, face: FacePose) -> bool:
        """Whether a face that has just appeared belongs to the body that has been followed without it."""
        return self.place is not None and self.place.distance(face) < 1

    def in_area(self, t: float, pixels: Pixels, face: FacePose | None, area: FloatArray, placed: bool) -> BreathColumns:
        """Of whatever breathes in x0, y0, x1, y1. A `placed` area gives its colour too."""
        if not self._is_due(t):
            return {}, Flag.NONE
        if self._area is None or not np.array_equal(area, self._area):
            self.reset()
            # What lies around the area tells a moving camera.
            reach = np.tile(np.maximum((area[2:] - area[:2]) / 2, 2 * CELL_PX), 2) * (-1, -1, 1, 1)
            self._area, self._search = area, self._search_in(area + reach, pixels.size)
        columns: dict[str, float] = {}
        flags = Flag.NONE
        if self._search is not None:
            centres = self._search.centres
            beyond = np.maximum(area[:2] - centres, centres - area[2:]).max(axis=1)
            allowed = beyond <= max(beyond.min(), 0)
            if face is not None and not placed:
                across, down = _in_widths(centres, face)
                allowed &= (np.abs(across) > _HEAD_ACROSS) | (down > _HEAD_DOWN)
            columns, flags = self._search.measure(t, pixels.rgb, allowed)
        if placed and min(area[2:] - area[:2]) >= 1:
            columns["chest"] = chest_colour(pixels, area)
            flags = Flag.NONE  # It is the same chest, wherever in the box it is read.
        return columns, flags

    def of_person(self, t: float, pixels: Pixels, face: FacePose | None, chest: FloatArray | None) -> BreathColumns:
        """`chest` is a box that follows the face."""
        if not self._is_due(t):
            return {}, Flag.NONE
        if self._area is not None:
            self.reset()
        flags, place = Flag.NONE, face or self.place
        if place is None:
            self.reset()
            if (place := self._pose_search.locate(t, pixels.rgb)) is None:
                return {}, flags
            flags = Flag.NEW_CHEST if t - self._seen_s > _ABSENT_S else Flag.NONE
        self._pose_search.reset()
        self._place, self._seen_s = place, t
        if self._rotation is None or not self._rotation.suits(place.roll_rad):
            self._offsets.clear()
            self._rotation = Rotation(body_roll_deg(place.roll_rad), pixels.size)
            self._torso.reset()
        if self._view is not None and place.distance(place.moved(self._view[:2])) > _FURTHEST_WIDTHS:
            self._view = np.eye(3)
            self._torso.drop_features()
        steadying = None if self._view is None else np.linalg.inv(self._view)
        box = FacePose(self._rotation.upright(_mapped(place.centre, steadying)), place.width).box
        chest = None if chest is None else _bounds(self._rotation.upright(_mapped(corners_of(chest), steadying)))
        steadied = pixels if self._view is None else SteadiedPixels(pixels.rgb, self._view)
        upright = RgbPixels(self._rotation.picture(steadied.rgb)) if self._rotation.roll_deg else steadied
        columns = self._torso.measure(t, upright, box, chest, face_seen=face is not None)

        close = face is not None and chest is None and self._torso.cut_off
        if close != (self._search is not None):
            self._offsets.clear()
            self._search = self._search_in(np.array([0, 0, *pixels.size]), pixels.size) if close else None
        if self._search is not None:
            columns = {"chest": columns["chest"]} if "chest" in columns else {}
            columns |= self._search.measure(t, pixels.rgb, self._beside_the_jaw(self._search.centres, place))[0]
        # Each way of measuring starts where the one before left off.
        for name, value in columns.items():
            columns[name] += self._offsets.setdefault(name, self._latest.get(name, value) - value)
        self._latest |= columns
        return columns, flags

    def _is_due(self, t: float) -> bool:
        if due := t - self._measured_s >= _SHORTEST_STEP_S:
            self._measured_s = t
        return due

    @staticmethod
    def _search_in(rectangle: FloatArray, size: tuple[int, int]) -> ChestSearch | None:
        inside = np.clip(rectangle, 0, size * 2).astype(int)
        return ChestSearch(inside) if min(inside[2:] - inside[:2]) >= CELL_PX else None

    @staticmethod
    def _beside_the_jaw(centres: FloatArray, face: FacePose) -> BoolArray:
        across, down = _in_widths(centres, face)
        return np.asarray((down > _CLOSE_FROM) & (np.abs(across) > _HEAD_ACROSS) & (np.abs(across) < _CLOSE_ACROSS))
