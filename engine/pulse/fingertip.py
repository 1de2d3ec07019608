"""The pulse of a fingertip that covers the lens: how it is told from a face's, and how its channels become one.

Light passes through the finger, so the pulse is some ten times as strong as in a face. It has no colour to be known
by, since one phone's green is near 0 and another's red at its ceiling. It has a shape: the light falls quickly at each
beat and comes back slowly, where a lamp's flicker and a tremor go both ways alike.
"""

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.dsp import middle, moving_mean, smoothed

# No skin in white or warm light has so little green beside its red.
_GREEN_THROUGH_A_FINGER = 0.27
# The skewness of the red's slope: under -1 in a clean fingertip, and within 0.2 of 0 in a face.
_STEEP_FALLS = -0.7
_SHAPE_S = 3.0
_GRADUAL = 0.3
# Outside these levels a channel is clipped.
FLOOR, CEILING = 1.5, 253.0
# A change of this many times the steepest part of the pulse is a step of the exposure.
_STEP, _STEEPEST_SHARE = 2.5, 0.96
_QUANTISATION_LEVELS = 0.004


def is_red_lit(colour: FloatArray) -> BoolArray:
    """Red, green and blue run along the first axis."""
    return np.asarray(np.maximum(colour[1], colour[2] / 2) < _GREEN_THROUGH_A_FINGER * colour[0])


def slope_skewness(levels: FloatArray, per_s: float) -> float:
    """The median over spans of some seconds. Below 0 if the levels fall faster than they rise."""
    slope = levels[2:] - levels[:-2]
    if (count := min(round(_SHAPE_S * per_s), len(slope))) < 3:
        return 0.0
    spans = slope[len(slope) % count :].reshape(-1, count)
    spans = spans - spans.mean(axis=1, keepdims=True)
    return float(np.median((spans**3).mean(axis=1) / (spans.std(axis=1) + _QUANTISATION_LEVELS) ** 3))


def has_fingertip_pulse(red: FloatArray, per_s: float) -> bool:
    """Whatever the white balance. A codec's key frames fall steeply too, but within one frame."""
    is_long = len(red) > max(_SHAPE_S * per_s, 3)
    return is_long and slope_skewness(red, per_s) < _STEEP_FALLS and fall_continuity(red) > _GRADUAL


def fall_continuity(levels: FloatArray) -> float:
    """The fall in the frame beside one of the steepest, as a share of that: near 0 for a jump."""
    steps = np.diff(levels) - np.median(np.diff(levels))
    steepest = np.argsort(steps[1:-1])[: max(len(steps) // 40, 1)] + 1
    beside = np.minimum(steps[steepest - 1], steps[steepest + 1])
    return float(np.clip(np.median(beside / (steps[steepest] - _QUANTISATION_LEVELS)), 0, 1))


def mixed_channels(colours: FloatArray, per_s: float) -> FloatArray:
    """From levels (RGB, time) to one row of levels, in which each channel counts by its pulse over its noise."""
    steps = np.diff(colours, prepend=colours[:, :1])
    steepest = np.quantile(np.abs(steps), _STEEPEST_SHARE, axis=1, keepdims=True) + _QUANTISATION_LEVELS
    steps /= 1 + (np.abs(steps) / (_STEP * steepest)).max(axis=0) ** 4
    slope = moving_mean(steps, 3)
    slope = np.clip(slope - smoothed(slope, 2 * per_s), -steepest, steepest)
    # Noise shows as roughness from frame to frame, which a pulse has little of.
    noise = middle(np.abs(np.diff(steps, 2)))[:, 0] + _QUANTISATION_LEVELS
    level = middle(colours)[:, 0]
    weights = np.where((level > FLOOR) & (level < CEILING), 1.0, 1e-3) * slope.std(axis=1) / noise**2
    # White balance can turn a dim channel upside down, so each is set against the brightness of all.
    gains = slope @ slope.sum(axis=0)
    weights *= gains / (np.linalg.norm(slope, axis=1) * np.linalg.norm(slope.sum(axis=0)) + 1e-12)
    if not weights.any():
        return np.full(colours.shape[1], level.max())
    path = np.cumsum(weights @ steps) / (np.abs(weights) @ (level + 1))
    return np.asarray(level.max() * np.exp(np.clip(path - path[-1], -3, 3)))
