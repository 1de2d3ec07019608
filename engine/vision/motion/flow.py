"""Lucas-Kanade optical flow (1981), and the motions that are fitted to it."""

from typing import TypeVar

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray, Image
from engine.vision.opencv import cv2

WINDOW_PX = 16
# A feature that strays this many pixels from the rest counts half toward their common shift.
_STRAY_PX = 0.5

# A structure tensor: the mean products of the gradients, across with across, across with down, and down with down.
Tensor = tuple[float, float, float]
_Numbers = TypeVar("_Numbers", float, FloatArray)


def levelled(grey: Image, level: float, black: float = 0.0) -> Image:
    """Scaled to a mean level, since optical flow would take a change of light for motion."""
    gain = level / max(cv2.mean(grey)[0] - black, 1.0)
    return cv2.convertScaleAbs(grey, alpha=gain, beta=-gain * black)


def gradients(grey: Image) -> list[Image]:
    """Across and down, in levels a pixel."""
    return [cv2.Sobel(grey, cv2.CV_32F, *order, scale=1 / 8) for order in ((1, 0), (0, 1))]


def track(
    reference: Image,
    grey: Image,
    features: FloatArray,
    guesses: FloatArray,
    stop: tuple[int, float],
    halvings: int = 0,
    least_eigenvalue: float = 1e-4,
) -> tuple[FloatArray, BoolArray, FloatArray]:
    """Where the reference's features (n, 2) are in a picture, which were found, and their mean mismatch in levels.

    `stop` is the most iterations, and the step in pixels that ends them sooner.
    """
    moved, found, mismatch = cv2.calcOpticalFlowPyrLK(
        reference,
        grey,
        features,
        guesses.copy(),
        winSize=(WINDOW_PX, WINDOW_PX),
        maxLevel=halvings,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, *stop),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        minEigThreshold=least_eigenvalue,
    )
    return np.asarray(moved), found.ravel() == 1, np.asarray(mismatch.ravel())


def solve_shift(
    xx: _Numbers, xy: _Numbers, yy: _Numbers, xd: _Numbers, yd: _Numbers, damping: _Numbers
) -> tuple[_Numbers, _Numbers]:
    """Right and down, from a structure tensor and the right-hand side of its normal equations.

    A straight edge says nothing about movement along it (the aperture problem); `damping` makes that movement nought.
    """
    xx, yy = xx + damping, yy + damping
    determinant = xx * yy - xy * xy
    return (yy * xd - xy * yd) / determinant, (xx * yd - xy * xd) / determinant


def fit_shift(features: list[tuple[list[float], Tensor]]) -> tuple[float, float]:
    """The least-squares shift of several features, each trusted only across its own edges.

    For so few, plain Python is quicker than NumPy.
    """
    usual_x, usual_y = (sorted([shift[axis] for shift, _ in features])[len(features) // 2] for axis in (0, 1))
    xx = xy = yy = xd = yd = 0.0
    for (x, y), (a, b, c) in features:
        stray_x, stray_y = x - usual_x, y - usual_y
        across_edges = (a * stray_x * stray_x + 2 * b * stray_x * stray_y + c * stray_y * stray_y) / (a + c)
        weight = 1 / (1 + across_edges / _STRAY_PX**2)
        xx, xy, yy = xx + weight * a, xy + weight * b, yy + weight * c
        xd, yd = xd + weight * (a * x + b * y), yd + weight * (b * x + c * y)
    return solve_shift(xx, xy, yy, xd, yd, 1e-3 * (xx + yy))


def fit_similarity(before: FloatArray, after: FloatArray) -> FloatArray:
    """Least squares as complex numbers, twice reweighted against features that move by themselves.

    Unlike RANSAC's, the result changes smoothly with the points, so it adds no jumps of its own.
    """
    z, w = (points.view(np.complex64).ravel().astype(complex) for points in (before, after))
    weights = np.ones(len(z))
    terms = np.array([weights, z, w, z.conj() * w, z.conj() * z])
    for rounds_left in (2, 1, 0):
        total, z_sum, w_sum, product, spread = terms.dot(weights).tolist()
        turn = (product - z_sum.conjugate() * w_sum / total) / (spread - abs(z_sum) ** 2 / total)
        shift = (w_sum - turn * z_sum) / total
        if rounds_left:
            misses = np.abs(turn * z + shift - w) ** 2
            weights = 1 / (misses + (sorted(misses.tolist())[len(z) // 2] + 1e-4))
    return np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])
