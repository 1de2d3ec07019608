"""What a rolling shutter leaves of the camera's motion on a person, once the background's has been subtracted.

The two are read at different times, so a share of the camera's velocity is left. That nuisance regressor is fitted to
second differences: a hand jolts, and a breath does not.
"""

import numpy as np

from engine.datatypes.arrays import BoolArray, FloatArray

_JOLT_STEP_S = 0.1
# In less time, the regressors would fit the person's own motion too.
_SHORTEST_FIT_S = 4.0
_REWEIGHTINGS = 2


def shutter_residue(t: FloatArray, camera: FloatArray, values: FloatArray, steadied: BoolArray) -> FloatArray:
    """In `values` (n, columns), and 0 in their last row. `camera` is (n, 4), as in a sample."""
    rows = np.flatnonzero(np.isfinite(values).all(axis=1) & steadied)
    step_s = float(np.median(np.diff(t[rows]))) if len(rows) > 1 else 0.0
    if len(rows) * step_s < _SHORTEST_FIT_S:
        return np.zeros_like(values)
    # A hand hardly jolts the zoom, so a gain for that would be fitted to the errors of its estimate.
    velocity = np.gradient(camera[:, [0, 1, 3]], axis=0) / np.maximum(np.gradient(t), 1e-3)[:, None]
    lag = max(round(_JOLT_STEP_S / step_s), 1)
    return np.asarray((velocity - velocity[-1]) @ _fitted(_jolts(velocity[rows], lag), _jolts(values[rows], lag)))


def _jolts(values: FloatArray, lag: int) -> FloatArray:
    return np.asarray(values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag])


def _fitted(regressors: FloatArray, targets: FloatArray) -> FloatArray:
    """Least squares, reweighted against the moments in which the person moves."""
    weights = np.ones(len(targets))
    for _ in range(_REWEIGHTINGS + 1):
        weighted = regressors.T * weights
        normal = weighted @ regressors
        gains = np.linalg.solve(normal + np.diag(1e-3 * normal.diagonal() + 1e-6), weighted @ targets)
        misses = ((targets - regressors @ gains) ** 2).sum(axis=1)
        weights = 1 / (1 + misses / (2 * np.median(misses) + 1e-9))
    return gains
