"""How much each pixel of a face counts toward each region's mean colour."""

import numpy as np

from engine.model.arrays import FloatArray, Image, IntArray
from engine.model.sample import FACE_REGIONS
from engine.vision.opencv import cv2

# How far skin may stray from the colour of the cheeks and nose, in natural logarithms. Shading changes its
# brightness a lot and its hue little; hair, beard, spectacles and wall differ by more in one or the other.
_BRIGHTNESS_SPREAD = 0.4
_HUE_SPREAD = 0.12
# A pixel on an edge changes with the least movement. This is the relative slope, for each hundredth of the face's
# width, at which one counts half.
_EDGE_SLOPE = 0.06
_SUBPIXEL_BITS = 4
_ORDERS = ((2, 0), (0, 2))  # A blur changes a picture by its second derivatives, across and down.
_BEND_BLUR_PX = 1.2


def _fill(mask: Image, polygon: FloatArray, value: int) -> None:
    cv2.fillPoly(mask, [np.rint(polygon * 2**_SUBPIXEL_BITS).astype(np.int32)], (value,), shift=_SUBPIXEL_BITS)


def region_weights(
    patch: FloatArray, outlines: dict[str, FloatArray], holes: list[FloatArray], face_width: float
) -> FloatArray:
    """Weights (regions, pixels) for a float32 RGB patch. A row sums to 1, or is NaN for a region out of the picture.

    Skin is whatever resembles this face's own cheeks and nose, so no skin tone is preferred.
    """
    masks = np.zeros((len(FACE_REGIONS), *patch.shape[:2]), np.uint8)
    for mask, name in zip(masks, FACE_REGIONS, strict=True):
        _fill(mask, outlines[name], 1)
        for hole in holes:
            _fill(mask, hole, 0)
    rows = masks.reshape(len(masks), -1).astype(np.float32)
    core = np.flatnonzero(masks[2:].any(axis=0))
    if len(core):
        rows *= _skin_likeness(patch, core, face_width)
    # A soft mask is less sensitive to what is left of the motion than one with sharp edges.
    for row in rows.reshape(masks.shape):
        cv2.GaussianBlur(row, (7, 7), 1.5, row, borderType=cv2.BORDER_CONSTANT)
    rows = _balanced(rows, patch)
    totals = rows.sum(axis=1, keepdims=True)
    weights: FloatArray = rows / np.where(totals > 1, totals, np.nan).astype(np.float32)
    return weights


def _balanced(weights: FloatArray, patch: FloatArray) -> FloatArray:
    """The nearest weights under which a small blur does not change a region's mean.

    A moving face is more blurred between pixels than on them. That comes and goes with each pixel crossed, so even
    a slow sway would otherwise beat like a heart. The weights bend along a blurred copy, to stay clear of its noise.
    """
    green = np.ascontiguousarray(patch[..., 1])
    changes, bends = (
        np.array([cv2.Sobel(picture, -1, across, down, ksize=1).ravel() for across, down in _ORDERS])
        for picture in (green, cv2.GaussianBlur(green, (0, 0), _BEND_BLUR_PX))
    )
    weighted = weights[:, None] * changes
    spread = weighted @ bends.T + np.eye(len(_ORDERS), dtype=np.float32)
    amounts = np.linalg.solve(spread, weighted.sum(axis=-1, keepdims=True))[..., 0]
    balanced: FloatArray = weights * np.clip(1 - amounts @ bends, -1, 3)
    return balanced


def _skin_likeness(patch: FloatArray, core: IntArray, face_width: float) -> FloatArray:
    # The offset keeps the logarithm calm in the dark, where noise is as large as the signal.
    logarithm = np.log(cv2.blur(patch, (3, 3)) + np.float32(4)).reshape(-1, 3)
    red, green, blue = (logarithm - np.median(logarithm[core[::4]], axis=0)).T
    distance = (green / _BRIGHTNESS_SPREAD) ** 2 + ((red - green) ** 2 + (blue - green) ** 2) / _HUE_SPREAD**2
    level = np.ascontiguousarray(green.reshape(patch.shape[:2]))
    slope = cv2.magnitude(cv2.Sobel(level, -1, 1, 0), cv2.Sobel(level, -1, 0, 1)) * (face_width / 100 / 8)
    calm = 1 / (1 + (slope / _EDGE_SLOPE) ** 2)
    return np.asarray(np.exp(-distance / 2) * calm.ravel() + 1e-3, np.float32)
