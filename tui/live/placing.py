"""The box that the user is placing on the skin or the chest, and what placing it does to the settings."""

from dataclasses import dataclass, replace

import numpy as np

from engine.datatypes.overlay import Box, Overlay
from engine.settings import Settings
from tui.live.outlines import Target

STEP = 0.025
_USUAL = {"skin": Box(0.425, 0.2, 0.15, 0.15), "chest": Box(0.3, 0.7, 0.4, 0.25)}


def box_within(x: float, y: float, w: float, h: float, follows: bool) -> Box:
    """The nearest box that is at least a step in size and lies inside the picture."""
    w, h = (round(min(max(side, STEP), 1), 3) for side in (w, h))
    return Box(round(min(max(x, 0), 1 - w), 3), round(min(max(y, 0), 1 - h), 3), w, h, follows)


def with_box(settings: Settings, target: Target, box: Box | None) -> Settings:
    """A skin box is read as soon as it is placed; None removes a box."""
    if target == "chest":
        return replace(settings, chest_box=box, chest_search=False)
    if box is not None:
        return replace(settings, skin_box=box, roi="box")
    return replace(settings, skin_box=None, roi=Settings().roi if settings.roi == "box" else settings.roi)


@dataclass(frozen=True)
class Draft:
    """A box that is not yet in use."""

    target: Target
    box: Box

    @classmethod
    def begin(cls, target: Target, settings: Settings, overlay: Overlay) -> "Draft":
        """It starts on what is measured there now, and follows the face if there is one to follow."""
        placed = settings.skin_box if target == "skin" else settings.chest_box
        follows = "skin" in overlay.regions if placed is None else placed.follows
        corners = overlay.chest if target == "chest" else overlay.regions.get("box", overlay.regions.get("forehead"))
        if corners is None:
            return cls(target, placed or replace(_USUAL[target], follows=follows))
        (left, top), (right, bottom) = np.clip([corners.min(axis=0), corners.max(axis=0)], 0, 1).tolist()
        return cls(target, box_within(left, top, right - left, bottom - top, follows))

    def nudged(self, right: int, down: int, wider: int, taller: int) -> "Draft":
        """Moved and resized by whole steps."""
        x, y, w, h = self.box.x, self.box.y, self.box.w, self.box.h
        box = box_within(x + right * STEP, y + down * STEP, w + wider * STEP, h + taller * STEP, self.box.follows)
        return replace(self, box=box)
