"""Turns a picture so that a person in it is upright."""

import math

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.opencv import cv2

QUARTERS_DEG = (0, 90, 270, 180)
_ROTATIONS = {90: cv2.ROTATE_90_COUNTERCLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_CLOCKWISE}
# A head may tilt this far on a body that lies straight along one of the picture's sides.
_TILT_DEG = 25.0


def turned(image: Image, degrees: int) -> Image:
    """Counterclockwise, by one of QUARTERS_DEG."""
    return cv2.rotate(image, _ROTATIONS[degrees]) if degrees else image


def body_roll_deg(head_roll_rad: float) -> float:
    """The likeliest clockwise roll of the body under a head, from 0 to 360."""
    degrees = math.degrees(head_roll_rad)
    quarter = 90 * round(degrees / 90)
    return (quarter if abs(degrees - quarter) < _TILT_DEG else degrees) % 360


class Rotation:
    """Undoes a clockwise roll of a picture of this width and height. The result is just large enough to hold it."""

    def __init__(self, roll_deg: float, size: tuple[int, ...]) -> None:
        self.roll_deg = roll_deg
        cos, sin = math.cos(math.radians(roll_deg)), math.sin(math.radians(roll_deg))
        self._axes = np.array([[cos, sin], [-sin, cos]]).round(12)
        self._size = np.ceil(np.abs(self._axes) @ size).astype(int)
        self._shift = (self._size - 1) / 2 - self._axes @ (np.array(size) - 1) / 2

    def suits(self, head_roll_rad: float) -> bool:
        return abs((math.degrees(head_roll_rad) - self.roll_deg + 180) % 360 - 180) < 1.5 * _TILT_DEG

    def picture(self, rgb: Image) -> Image:
        if self.roll_deg % 90 == 0:
            return turned(rgb, int(self.roll_deg))
        matrix = np.column_stack([self._axes, self._shift])
        return cv2.warpAffine(rgb, matrix, self._size.tolist(), borderMode=cv2.BORDER_REPLICATE)

    def upright(self, points: FloatArray) -> FloatArray:
        return np.asarray(points @ self._axes.T + self._shift)

    def back(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - self._shift) @ self._axes)
