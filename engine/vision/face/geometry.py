"""A face's pose in the picture, and the outlines of its regions."""

import math
from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class FacePose:
    """The centre of a face and its width in pixels, and its clockwise roll."""

    centre: FloatArray
    width: float
    roll_rad: float = 0.0

    def points(self, in_widths: FloatArray) -> FloatArray:
        """Pixels of points that are given in face widths from the centre of the upright face."""
        cos, sin = math.cos(self.roll_rad), math.sin(self.roll_rad)
        return np.asarray(in_widths @ np.array([[cos, sin], [-sin, cos]]) * self.width + self.centre)

    def moved(self, motion: FloatArray) -> "FacePose":
        """The place after a 2x3 affine map of the picture."""
        (a, b, right), (c, d, down) = motion.tolist()
        x, y = self.centre.tolist()
        return FacePose(
            np.array([a * x + b * y + right, c * x + d * y + down]),
            self.width * math.hypot(a + d, c - b) / 2,
            self.roll_rad + math.atan2(c - b, a + d),
        )

    def distance(self, other: "FacePose") -> float:
        """Between the centres, in this face's widths."""
        return math.dist(self.centre.tolist(), other.centre.tolist()) / self.width

    @property
    def box(self) -> FloatArray:
        """x0, y0, x1, y1 from the upper forehead to the chin."""
        (x, y), width = self.centre.tolist(), self.width
        return np.array([x - 0.5 * width, y - 0.6 * width, x + 0.5 * width, y + 0.6 * width])


@dataclass(frozen=True, eq=False)
class Face:
    """Polygons in pixels: one for each of FACE_REGIONS, and `holes` (eyes and mouth) that belong to none."""

    place: FacePose
    outlines: dict[str, FloatArray]
    holes: list[FloatArray]


# Corners among MediaPipe's 468 points. Left and right are the picture's.
_MESH_OUTLINES = {
    "skin": [
        *(10, 338, 297, 332, 284, 251, 389, 356, 454, 323, 361, 288, 397, 365, 379, 378, 400, 377),
        *(152, 148, 176, 149, 150, 136, 172, 58, 132, 93, 234, 127, 162, 21, 54, 103, 67, 109),
    ],
    "forehead": [10, 338, 297, 332, 298, 333, 299, 337, 336, 9, 107, 108, 69, 104, 68, 103, 67, 109],
    "left_cheek": [116, 117, 118, 119, 100, 142, 203, 206, 216, 192, 213, 147, 123],
    "right_cheek": [345, 346, 347, 348, 329, 371, 423, 426, 436, 416, 433, 376, 352],
    "nose": [168, 351, 412, 437, 429, 279, 440, 4, 220, 49, 209, 217, 188, 122],
}
_MESH_HOLES = [
    [70, 63, 105, 66, 55, 189, 244, 232, 230, 228, 35, 156],
    [300, 293, 334, 296, 285, 413, 464, 452, 450, 448, 265, 383],
    [57, 185, 39, 37, 0, 267, 269, 409, 287, 321, 405, 314, 17, 84, 181, 91],
]
_MESH_EYE_CORNERS = (33, 263)


def face_from_mesh(points: FloatArray) -> Face:
    """The face whose 468 mesh points these are."""
    outlines = {name: points[corners] for name, corners in _MESH_OUTLINES.items()}
    across = points[_MESH_EYE_CORNERS[1]] - points[_MESH_EYE_CORNERS[0]]
    roll_rad = math.atan2(across[1], across[0])
    turn = np.array([[math.cos(roll_rad), -math.sin(roll_rad)], [math.sin(roll_rad), math.cos(roll_rad)]])
    upright = outlines["skin"] @ turn
    low, high = upright.min(axis=0), upright.max(axis=0)
    # A head turned aside looks narrower but no shorter.
    width = max(high[0] - low[0], (high[1] - low[1]) / 1.2)
    place = FacePose((low + high) / 2 @ turn.T, float(width), roll_rad)
    return Face(place, outlines, [points[corners] for corners in _MESH_HOLES])


def _rectangle(x0: float, y0: float, x1: float, y1: float) -> FloatArray:
    return np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])


# The same regions on an average frontal face, in face widths, for the detectors that give only a box.
_TURN = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_AVERAGE_OUTLINES = {
    "skin": np.column_stack([0.44 * np.cos(_TURN), 0.56 * np.sin(_TURN)]),
    "forehead": _rectangle(-0.26, -0.6, 0.26, -0.4),
    "left_cheek": _rectangle(-0.38, -0.06, -0.16, 0.2),
    "right_cheek": _rectangle(0.16, -0.06, 0.38, 0.2),
    "nose": _rectangle(-0.08, -0.24, 0.08, 0.06),
}
_AVERAGE_HOLES = [
    _rectangle(-0.42, -0.38, -0.09, -0.13),
    _rectangle(0.09, -0.38, 0.42, -0.13),
    _rectangle(-0.22, 0.2, 0.22, 0.4),
]


def average_face(place: FacePose) -> Face:
    """A frontal face of average proportions at a place."""
    outlines = {name: place.points(corners) for name, corners in _AVERAGE_OUTLINES.items()}
    return Face(place, outlines, [place.points(corners) for corners in _AVERAGE_HOLES])
