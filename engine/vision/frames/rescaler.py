"""Holds a source's pictures at one scale, although calls and browser recordings change their size as they go."""

from engine.datatypes.frame import Notify
from engine.vision.frames.pixels import Pixels, RgbPixels
from engine.vision.opencv import cv2

# Encoders round each side to a few pixels. Shapes that differ by less than this are the same.
_SAME_SHAPE = 0.03


class Rescaler:
    """So a pixel keeps its meaning, and whatever is followed stays where it was."""

    def __init__(self, notify: Notify) -> None:
        self._notify = notify
        self._said = False
        self._given: tuple[int, ...] | None = None
        self._size = (0, 0)

    def reset(self) -> None:
        """The next picture sets the scale."""
        self._given = None

    def sized(self, pixels: Pixels) -> tuple[Pixels, bool]:
        """The picture with its longer side as long as the first's, and whether its own size has just changed."""
        (width, height), before = pixels.size, self._given
        self._given = (width, height)
        changed = before not in (None, self._given)
        if before is None:
            self._size = (width, height)
        elif changed:
            if abs(width * self._size[1] / (height * self._size[0]) - 1) > _SAME_SHAPE:
                scale = max(self._size) / max(width, height)
                self._size = (max(round(width * scale), 1), max(round(height * scale), 1))
            if not self._said:
                self._said = True
                self._notify(
                    f"The picture changed from {before[0]}x{before[1]} to {width}x{height}. Measuring goes on."
                )
        if self._size != self._given:
            method = cv2.INTER_AREA if width > self._size[0] else cv2.INTER_LINEAR
            pixels = RgbPixels(cv2.resize(pixels.rgb, self._size, interpolation=method))
        return pixels, changed
