"""How much each pixel of a face counts toward each region's mean colour."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.sample import FACE_REGIONS
from engine.dsp import middle
from engine.vision.opencv import cv2

# How far skin may stray from the colour of its bare part, in natural logarithms. Shading changes its
# brightness a lot and its hue little; hair, beard, spectacles and background differ by more in one or the other.
_BRIGHTNESS_SPREAD = 0.4
_HUE_SPREAD = 0.12
# A pixel on an edge changes with the least movement. This is the relative slope, for each hundredth of the face's
# width, at which one counts half.
_EDGE_SLOPE = 0.06
# The rim of a face has less pulse than its middle, and is shaded more as the head turns. In face widths.
_CENTRE_SPREAD = 0.38
# A region that is less like the bare skin than this, on average, is covered.
_COVERED = 0.04
_BRIDGE = np.array([(-0.06, -0.08), (0.06, -0.08), (0.06, 0.04), (-0.06, 0.04)])
_VOTES, _ODD_HUE_VOTE = np.array([1.2, 1.0, 0.8]), 0.2
# The least and the most that skin of any tone has, under any ordinary lamp, of red over green and green over blue.
_SKIN_HUES = np.array([(0.04, -0.2), (0.9, 0.9)])
_SUBPIXEL_BITS = 4
_ORDERS = ((2, 0), (0, 2))  # A blur changes a picture by its second derivatives, across and down.
_BEND_BLUR_PX = 1.2


def _fill(mask: Image, polygon: FloatArray, value: int) -> None:
    cv2.fillPoly(mask, [np.rint(polygon * 2**_SUBPIXEL_BITS).astype(np.int32)], (value,), shift=_SUBPIXEL_BITS)


def _below_eyes(holes: list[FloatArray]) -> FloatArray:
    """A polygon over all of a face that a mask may cover. `holes` begins with the eyes, from the left."""
    left, right = holes[0].mean(axis=0), holes[1].mean(axis=0)
    across = right - left
    axes = np.array([across, (-across[1], across[0])])
    return np.asarray((left + right) / 2 + np.array([(-3, -0.25), (3, -0.25), (3, 4), (-3, 4)]) @ axes)


def region_weights(
    patch: FloatArray, outlines: dict[str, FloatArray], holes: list[FloatArray], face_width: float
) -> FloatArray:
    """Weights (regions, pixels) for a float32 RGB patch. `holes` begins with the eyes.

    A row sums to 1, or is NaN for a region that is covered or out of the picture. Skin is whatever resembles the
    bare part of this face, so no skin tone is preferred.
    """
    masks = np.zeros((len(FACE_REGIONS), *patch.shape[:2]), np.uint8)
    for mask, name in zip(masks, FACE_REGIONS, strict=True):
        _fill(mask, outlines[name], 1)
        for hole in holes:
            _fill(mask, hole, 0)
    # The offset keeps the logarithm calm in the dark, where noise is as large as the signal.
    logarithm = np.log(cv2.blur(patch, (3, 3)) + np.float32(4))
    bridge = np.zeros_like(masks[0])
    _fill(bridge, (holes[0].mean(axis=0) + holes[1].mean(axis=0)) / 2 + face_width * _BRIDGE, 1)
    bare, masked = _bare_colour(logarithm, (masks[2:].any(axis=0), bridge, masks[1]))
    if masked:
        # Colour alone would leave in the rim of the mask, which outshines the pulse with every move.
        for mask in masks:
            _fill(mask, _below_eyes(holes), 0)
    rows = masks.reshape(len(masks), -1).astype(np.float32)
    if bare is not None:
        likeness = _likeness(logarithm - bare).ravel()
        rows[1:] *= (rows[1:] @ likeness > _COVERED * rows[1:].sum(axis=1))[:, None]
        rows *= likeness * _flatness(logarithm[..., 1], face_width).ravel() + np.float32(1e-3)
    rows[0] *= _centrality(patch.shape, outlines["skin"].mean(axis=0), face_width).ravel()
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


def _likeness(difference: FloatArray) -> FloatArray:
    """From 1 to 0, as colours (..., RGB) differ more in their logarithms."""
    red, green, blue = np.moveaxis(difference, -1, 0)
    distance = (green / _BRIGHTNESS_SPREAD) ** 2 + ((red - green) ** 2 + (blue - green) ** 2) / _HUE_SPREAD**2
    return np.asarray(np.exp(-distance / 2))


def _bare_colour(logarithm: FloatArray, places: Sequence[NDArray[Any]]) -> tuple[FloatArray | None, bool]:
    """The colour of the place likeliest to be bare, and whether the first is covered.

    The places are the cheeks with the nose, the bridge of the nose, and the forehead. A mask or a beard covers the
    first, glasses the second and a fringe the third. So each backs those that look like it, and a colour that no
    skin has counts for little. Of two that skin may have, the darker is likelier hair.
    """
    pixels = [logarithm.reshape(-1, 3)[np.flatnonzero(place)[::3]] for place in places]
    seen = [len(some) > 0 for some in pixels]
    if not any(seen):
        return None, False
    colours = np.array([middle(some.T)[:, 0] for some in pixels if len(some)])
    red, green, blue = colours.T
    hues = np.column_stack([red - green, green - blue])
    has_skin_hue = ((hues > _SKIN_HUES[0]) & (hues < _SKIN_HUES[1])).all(axis=1)
    votes = _VOTES[seen] * np.where(has_skin_hue, 1, _ODD_HUE_VOTE) * np.exp(np.minimum(green - green.max() + 0.5, 0))
    backing = _likeness(colours[:, None] - colours) @ votes
    # The first place is the largest, so it is kept unless another is backed plainly better.
    chosen = int(np.argmax(backing >= 0.6 * backing.max()))
    return colours[chosen], seen[0] and chosen > 0


def _flatness(level: FloatArray, face_width: float) -> FloatArray:
    level = np.ascontiguousarray(level)
    slope = cv2.magnitude(cv2.Sobel(level, -1, 1, 0), cv2.Sobel(level, -1, 0, 1)) * (face_width / 100 / 8)
    return np.asarray(1 / (1 + (slope / _EDGE_SLOPE) ** 2))


def _centrality(shape: tuple[int, ...], centre: FloatArray, face_width: float) -> FloatArray:
    across, down = ((np.arange(count) - at) / face_width for count, at in zip(shape[1::-1], centre, strict=True))
    return np.asarray(np.outer(*(np.exp(-((way / _CENTRE_SPREAD) ** 2) / 2) for way in (down, across))), np.float32)
