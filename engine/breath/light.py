"""Takes out of a breathing signal what a changing lamp has put there.

A lamp that changes colour, or bands that roll over the picture, shift the edges that optical flow follows.
"""

from dataclasses import replace

import numpy as np

from engine.breath.bands import RATE_LIMITS_BPM, wave_of
from engine.breath.motion import Motion, known
from engine.breath.signals import Form
from engine.datatypes.arrays import FloatArray

# A lamp changes the forehead by this share, and the background foretells this much of that. A head that moves does not.
_LEAST_CHANGE, _FORETOLD = 0.008, 0.7
# Flow is not linear in the light, so this share of what is taken out may be left.
_LEFT = 0.5


def _fitted(values: FloatArray, rows: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.lstsq(rows.T, values, rcond=1e-6)[0] @ rows)


def changes_of_light(motion: Motion) -> FloatArray:
    """Two rows of which the light's effect on a velocity is a mix, at any lag. None while the light is steady."""
    steady = np.empty((0, len(motion.t)))
    if not (motion.measured("forehead_r") and motion.measured("wall_r")):
        return steady
    # The pulse is weakest in red.
    skin = known(motion["forehead_r"])
    if wave_of(skin, RATE_LIMITS_BPM).std() < _LEAST_CHANGE * motion.level("forehead_r"):
        return steady
    first, second, _ = np.linalg.svd([known(motion[f"wall_{one}"]) for one in "rgb"], full_matrices=False)[2]
    # A change of colour has a second component, and a rolling band reaches other rows later.
    rows = max(np.array([[first, second], [first, np.gradient(first)]]), key=lambda pair: _fitted(skin, pair) @ skin)
    return rows if _fitted(skin, rows) @ skin > _FORETOLD * (skin @ skin) else steady


def without_light(form: Form, changes: FloatArray) -> Form:
    if not len(changes):
        return form
    explained = _fitted(known(form.velocity), changes * np.isfinite(form.velocity))
    left = _LEFT * float(np.ptp(wave_of(explained, RATE_LIMITS_BPM)))
    smallest = max(form.smallest, left)
    return replace(form, velocity=form.velocity - explained, smallest=smallest, is_lit=left > form.smallest)
