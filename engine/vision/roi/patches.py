"""Cuts a followed face into patches, and measures how the colour of each has changed since the frame before."""

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.opencv import cv2

# Across and down: the patches, and the pixels to which the face is scaled.
GRID = (10, 12)
_SIZE = (80, 96)
_PIXELS = np.stack(np.meshgrid(*map(np.arange, _SIZE)), axis=-1).astype(np.float32)
# This keeps a relative change calm in the dark, where noise is as large as the signal.
_DARK_LEVELS = 4.0
_FLOW_LEVEL = 130.0
# The share of the pixels whose weight is cut down to 1.
_FULL_WEIGHT_SHARE = 0.05


def _scaled(image: FloatArray) -> FloatArray:
    return np.asarray(cv2.resize(image, _SIZE))


def _taken_at(image: FloatArray, places: FloatArray) -> FloatArray:
    return np.asarray(
        cv2.remap(image, places, np.empty(0, np.float32), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    )


def _means(image: FloatArray) -> FloatArray:
    return np.asarray(cv2.resize(image, GRID, interpolation=cv2.INTER_AREA))


class SkinPatches:
    """Each picture is the face in float32 RGB, turned back to where it was in the first.

    `cover` is how much of each patch is skin, 0 to 1, by `weights` for the first picture's pixels.
    """

    def __init__(self, picture: FloatArray, weights: FloatArray) -> None:
        self._latest = _scaled(picture)
        weights = _scaled(np.nan_to_num(weights).reshape(picture.shape[:2]))
        weights = np.clip(weights / (np.quantile(weights, 1 - _FULL_WEIGHT_SHARE) + 1e-12), 0, 1, dtype=np.float32)
        cover = _means(weights)
        self.cover = cover.ravel()
        self._shares = cv2.merge([weights / cv2.resize(cover + 1e-4, _SIZE, interpolation=cv2.INTER_NEAREST)] * 3)
        self._gains = self._gains_at(self._latest)
        self._to_flow_level = _FLOW_LEVEL / (float(self._latest.mean()) + 1)
        self._flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._flow.setFinestScale(0)
        self._flow.setPatchStride(6)
        self._flow.setGradientDescentIterations(4)

    def changes(self, picture: FloatArray, is_moving: bool) -> FloatArray:
        """(RGB, patches), in shares of the level.

        A face that talks or turns is not rigid, so dense optical flow (Kroeger, Timofte, Dai and Van Gool 2016) then
        matches skin with skin. On a still face that would only add noise.
        """
        before, after = self._latest, _scaled(picture)
        self._latest = after
        if is_moving:
            half = self._flow.calc(self._grey(before), self._grey(after), np.zeros_like(_PIXELS)) / 2
            # Both go half the way, so that interpolation blurs them alike.
            before, after = _taken_at(before, _PIXELS - half), _taken_at(after, _PIXELS + half)
            self._gains = self._gains_at((before + after) / 2)
        return _means((after - before) * self._gains).reshape(-1, 3).T

    def _gains_at(self, picture: FloatArray) -> FloatArray:
        return np.asarray(self._shares / (cv2.blur(picture, (3, 3)) + np.float32(_DARK_LEVELS)))

    def _grey(self, picture: FloatArray) -> Image:
        return cv2.convertScaleAbs(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), alpha=self._to_flow_level)
