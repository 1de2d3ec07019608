"""Whether a picture still shows the same, so that a search that found nobody need not be repeated."""

from engine.datatypes.arrays import Image
from engine.vision.opencv import cv2

_THUMBNAIL, _CHANGED_LEVELS = (32, 24), 8


class ChangeDetector:
    def __init__(self) -> None:
        self._before: Image | None = None

    def happened(self, rgb: Image) -> bool:
        """Since the last picture for which this was true."""
        thumbnail = cv2.resize(rgb, _THUMBNAIL, interpolation=cv2.INTER_AREA)
        changed = self._before is None or bool(cv2.absdiff(thumbnail, self._before).max() > _CHANGED_LEVELS)
        if changed:
            self._before = thumbnail
        return changed
