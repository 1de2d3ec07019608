"""Which outlines are drawn over the camera's picture, in the terminal and in the preview window."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.overlay import Box, Overlay
from engine.pulse.classic.regions import ROIS
from tui.widgets.theme import Role

# What a box is placed on.
Target = Literal["skin", "chest"]


@dataclass(frozen=True, eq=False)
class Outline:
    """Corners in fractions of the picture. An `inner` one lies within another, and needs a large picture."""

    corners: FloatArray
    role: Role
    inner: bool = False


def outlines_of(overlay: Overlay, roi: str) -> list[Outline]:
    """The regions in use, and the chest."""
    used = {name: corners for name, corners in overlay.regions.items() if name in ROIS[roi]}
    outlines = [Outline(corners, "heart", "skin" in used and name != "skin") for name, corners in used.items()]
    return outlines if overlay.chest is None else [Outline(overlay.chest, "breath"), *outlines]


def outline_of(box: Box, role: Role) -> Outline:
    return Outline(np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (box.w, box.h) + (box.x, box.y), role)
