"""The few dozen numbers that are kept of a frame. Pixels end here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from engine.datatypes.arrays import FloatArray, IntArray
from engine.datatypes.rolling_shutter import shutter_residue

FACE_REGIONS = ("skin", "forehead", "left_cheek", "right_cheek", "nose")
REGIONS = (*FACE_REGIONS, "box")
TIME_DECIMALS = 4
# A reading is worked out from no older samples than this. Only its gates and a pause in breathing carry over.
MEMORY_S = 60.0
_ROLL_SAMPLES = 300

# Every value of a sample, in order, with the decimals that are kept of it. NaN means not measured.
COLUMNS: dict[str, int] = {
    # Mean red, green, blue and largest channel (HSV value) of each region, 0 to 255.
    **{f"{region}_{channel}": 2 for region in REGIONS for channel in "rgbv"},
    # Mean colour of the background on both sides of the head.
    "wall_r": 2,
    "wall_g": 2,
    "wall_b": 2,
    # Centre of the face (right and down) and its width in pixels; its clockwise roll in degrees.
    "head_x": 2,
    "head_y": 2,
    "head_size": 2,
    "head_roll": 2,
    # Mean absolute change of the face's brightness since the frame before, 0 to 255.
    "frame_change": 2,
    # Share of the skin's pixels whose green is at the sensor's ceiling.
    "clipped": 2,
    # Summed rise of each shoulder, and summed movement of both to the right, in pixels.
    "flow_left": 3,
    "flow_right": 3,
    "flow_side": 2,
    # Summed rise of the background in pixels: what a moving camera adds to the rest.
    "flow_wall": 3,
    # 0.4 R + 0.6 G - 0.2 B in the chest box.
    "chest": 3,
    # Summed rise of the head while no face is seen.
    "flow_head": 3,
    # What the camera's motion has added to each of the head's four columns, summed over the STEADIED frames.
    "camera_x": 2,
    "camera_y": 2,
    "camera_size": 2,
    "camera_roll": 2,
    # Three mixes of the skin's patches (`PatchMixer`): summed changes in percent, in which blood counts as in green.
    "patch_pbv": 3,
    "patch_chroma": 3,
    "patch_residual": 3,
    # Share of the middle of the face that is exactly as in the frame before, in blocks.
    "frozen": 1,
}
INDEX = {name: index for index, name in enumerate(COLUMNS)}
HEAD = slice(INDEX["head_x"], INDEX["head_roll"] + 1)
CAMERA = slice(INDEX["camera_x"], INDEX["camera_roll"] + 1)
PATCH_MIXES = slice(INDEX["patch_pbv"], INDEX["patch_residual"] + 1)
_SHOULDERS = ("flow_left", "flow_right", "flow_side")
_SCALE = 10.0 ** np.array(list(COLUMNS.values()))


class Flag(IntFlag):
    """What happened between the sample before and this one."""

    NONE = 0
    NEW_FACE = 1  # Possibly another person: nothing earlier may carry over.
    REDRAWN = 2  # The regions were placed again, so their levels step for no bodily reason.
    SOURCE_LOST = 4
    GREY = 8  # The picture has no colour.
    DARK = 16  # No face is seen, and the picture is too dark to show one.
    SAME_BODY = 32  # With NEW_FACE: the body under it has been followed all along, so its breathing carries over.
    NEW_CHEST = 64  # Breathing is measured on another body or place: nothing earlier may carry over to it.
    STEADIED = 128  # The camera's motion is in its own columns, and has been taken out of all but the head's.
    FINGERTIP = 256  # The lens is covered, and the skin's columns hold the colour of the picture.
    PARTLY_COVERED = 512  # A fingertip leaves part of the lens open. With FINGERTIP, the rest is read.


# With NEW_FACE, the bits from this one up number the person by their looks, from 0.
PERSON_BIT = 16


@dataclass(frozen=True, eq=False)
class Sample:
    """`values` follows COLUMNS. Build one with `of` or `rounded`, so that the monitor sees what the log stores."""

    t: float
    flags: int
    values: FloatArray

    @classmethod
    def rounded(cls, t: float, flags: int, values: FloatArray) -> "Sample":
        """Each value becomes the float nearest to its decimal form; what is not a plausible number becomes NaN."""
        plausible = np.where(np.abs(values) < 1e9, values, np.nan)
        return cls(round(t, TIME_DECIMALS), int(flags), np.rint(plausible * _SCALE) / _SCALE + 0.0)

    @classmethod
    def of(cls, t: float, values: Mapping[str, float], flags: int = Flag.NONE) -> "Sample":
        """A sample from values by column name; the columns left out are NaN."""
        row = np.full(len(COLUMNS), np.nan)
        for name, value in values.items():
            row[INDEX[name]] = value
        return cls.rounded(t, flags, row)

    def __getitem__(self, column: str) -> float:
        return float(self.values[INDEX[column]])

    @property
    def person(self) -> int:
        """Whose face it is that is new in this sample."""
        return self.flags >> PERSON_BIT


@dataclass(frozen=True, eq=False)
class Series:
    """Consecutive samples as arrays: `t` and `flags` of length n, `values` of shape (n, columns)."""

    t: FloatArray
    flags: IntArray
    values: FloatArray

    @classmethod
    def of(cls, samples: Iterable[Sample]) -> "Series":
        """Of at least one."""
        return cls(*map(np.array, zip(*((one.t, one.flags, one.values) for one in samples), strict=True)))

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, column: str) -> FloatArray:
        return self.values[:, INDEX[column]]

    def steadied(self) -> "Series":
        """With the camera's motion taken out of the head and the shoulders, whose newest values stay as they are."""
        is_steadied = self.flags & Flag.STEADIED.value > 0
        if not is_steadied.any() or len(known := np.flatnonzero(np.isfinite(self["camera_x"]))) < 2:
            return self
        t, moved, values = self.t[known], self.values[known], self.values.copy()
        camera = np.nan_to_num(moved[:, CAMERA])
        moved[:, HEAD] -= camera - camera[-1]
        for columns in (HEAD, *([INDEX[name]] for name in _SHOULDERS)):
            moved[:, columns] -= shutter_residue(t, camera, moved[:, columns], is_steadied[known])
        values[known] = moved
        return Series(self.t, self.flags, values)

    def upright(self) -> "Series":
        """With `head_x` and `head_y` along the head's own axes, if it is more than tilted."""
        rolls = self["head_roll"][np.isfinite(self["head_roll"])]
        if not len(rolls) or np.cos(roll := np.radians(rolls[-_ROLL_SAMPLES:].mean())) > 0.9:
            return self
        values, place = self.values.copy(), slice(INDEX["head_x"], INDEX["head_y"] + 1)
        values[:, place] = values[:, place] @ np.array([[np.cos(roll), -np.sin(roll)], [np.sin(roll), np.cos(roll)]])
        return Series(self.t, self.flags, values)

    def since(self, start_s: float) -> "Series":
        """The samples at or after a time."""
        first = int(np.searchsorted(self.t, start_s))
        return Series(self.t[first:], self.flags[first:], self.values[first:])

    def before(self, end_s: float) -> "Series":
        end = int(np.searchsorted(self.t, end_s))
        return Series(self.t[:end], self.flags[:end], self.values[:end])
