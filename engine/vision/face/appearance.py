"""A person's appearance: a few dozen colours of hair, face and clothes. No face recognition, and never stored."""

import math

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.face.geometry import FacePose
from engine.vision.opencv import cv2

# Two appearances of one person differ by less than this, in natural logarithms.
SAME_APPEARANCE = 0.16
# Columns and rows, from this corner and of this size in face widths.
_CELLS, _CORNER, _SIZE = (6, 10), np.array([-0.75, -1.0]), np.array([1.5, 2.5])
_FINE = 4
_MOST_PEOPLE = 32


def appearance_of(rgb: Image, face: FacePose) -> FloatArray:
    """NaN beyond the picture's edge."""
    columns, rows = (_FINE * cells for cells in _CELLS)
    corner, right, down = face.points(_CORNER + np.array([(0, 0), (1 / columns, 0), (0, 1 / rows)]) * _SIZE)
    matrix, flags = np.column_stack([right - corner, down - corner, corner]), cv2.WARP_INVERSE_MAP
    fine = cv2.warpAffine(rgb, matrix, (columns, rows), flags=flags).astype(float)
    fine[cv2.warpAffine(np.ones(rgb.shape[:2], np.uint8), matrix, (columns, rows), flags=flags) == 0] = np.nan
    return np.asarray(np.log(fine.reshape(_CELLS[1], _FINE, _CELLS[0], _FINE, 3).mean(axis=(1, 3)) + 30))


def appearance_distance(appearance: FloatArray, other: FloatArray) -> float:
    """A change of the light as a whole does not count."""
    gaps = (appearance - other)[np.isfinite(appearance - other)]
    return float(np.abs(gaps - np.median(gaps)).mean()) if len(gaps) else math.inf


class People:
    """Numbers those who are followed in turn, from 0, and knows each again by how they looked first or last."""

    def __init__(self) -> None:
        self.present = 0
        self._looks: dict[int, tuple[FloatArray, FloatArray]] = {}

    def see(self, appearance: FloatArray, may_be_another: bool) -> None:
        if may_be_another and self._looks:
            distance, number = min(
                (appearance_distance(appearance, look), number) for number, both in self._looks.items() for look in both
            )
            self.present = number if distance < SAME_APPEARANCE else max(self._looks) + 1
        first, _ = self._looks.pop(self.present, (appearance, appearance))
        self._looks[self.present] = first, appearance
        if len(self._looks) > _MOST_PEOPLE:
            del self._looks[next(number for number in self._looks if number != max(self._looks))]
