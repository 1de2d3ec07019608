"""Mixes the skin's patches into three pulse signals, so that no log holds anything like a picture of the face.

Talking and turning disturb some of the skin at a time, and each part in a colour of its own. So each patch is projected
by its own PBV (de Haan and van Leest 2014), and weighed by how little noise that leaves at this moment. No one mix is
best in every light, so the beat network gets three:

- `patch_pbv` is that sum.
- `patch_chroma` also expects changes of brightness where none have been seen, so it is ready for a sudden shadow.
- `patch_residual` is the first, less what the shading across the face predicts of it: a sidelobe canceller.
"""

import math
from collections import deque

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.gate import Gate
from engine.pulse.classic.methods import BLOOD
from engine.vision.roi.patches import GRID, SkinPatches

# The colour of blood and that of shade, as columns.
_COLOURS = np.column_stack([BLOOD / BLOOD[1], np.ones(3)])
# Noise is judged in the band of a heart, between these two time constants.
_BAND_S = (0.15, 1.0)
# Radians a second in the middle of that band, by which a speed becomes an amplitude.
_TURN_PER_S = 7.0
# Its covariance is the sum of that of the moment and that of the last seconds.
_COVARIANCE_S = (0.08, 3.0)
# Weights apply to a patch's departure from its mean over this time. On single steps, each change of a weight would
# leave some of the sensor's noise in the sum for good.
_LEVEL_S = 0.15
# Noise that every patch is taken to have: a share of its own power, and a power that a patch full of skin has anyway.
_LOAD, _FLOOR = 5e-4, 3e-7
# A patch counts by this power of its precision. Over 1, because what disturbs one patch is not independent of the next.
_SHARPNESS = 1.5
# A patch with less skin than this counts for less.
_FULL_COVER = 0.1
# The shade that `patch_chroma` expects, as a share of a patch's power.
_SHADE = 0.15
# A still face is weighed again this often, and a moving one in every frame.
_STILL_STEP_S = 0.25
# The canceller is fitted this often, to so many such moments, which it forgets in this time. Its ridge is a share of
# the shading's power, and a power: the pulse is uneven across the face too, and must not pass for shading.
_FIT_STEP_S, _FIT_MOMENTS, _FIT_MEMORY_S, _RIDGE, _RIDGE_FLOOR = 0.09, 45, 2.5, 0.07, 1e-7
# A face begins to move at one mean speed and is still again below another, in its widths a second. Each change between
# the two leaves a trace in the patches, so it must not come with every nod.
_MOVING, _SPEED_S = Gate(opens_at=0.06, closes_below=0.035), 1.0
# The entries of a flattened 3x3 matrix whose products make up its cofactors.
_COFACTORS = np.array(
    [[3 * ((i + a) % 3) + (j + b) % 3 for i in range(3) for j in range(3)] for a, b in ((1, 1), (2, 2), (1, 2), (2, 1))]
)


def _solved(matrices: FloatArray, columns: FloatArray) -> FloatArray:
    """From symmetric (9, n) and (3, k) to (k, 3, n). Several times as fast as np.linalg.solve."""
    a, b, c, d = matrices[_COFACTORS]
    adjugate = a * b - c * d
    solved: FloatArray = (columns.T @ adjugate.reshape(3, -1)).reshape(columns.shape[1], 3, -1)
    return np.asarray(solved / (adjugate[:3] * matrices[:3]).sum(axis=0))


def _share(step_s: float, memory_s: float) -> float:
    """What the newest value counts in an exponential mean."""
    return -math.expm1(-step_s / memory_s)


class PatchMixer:
    """For one face from the time `t` on. `sums` holds the three mixes, in percent."""

    def __init__(self, t: float) -> None:
        self.sums, patches = np.zeros(3), math.prod(GRID)
        self._speed, self._is_moving = 0.0, False
        self._t = self._first_s = self._weighed_s = t
        self._fast, self._slow, self._levels = np.zeros((3, 3, patches))
        self._covariances = np.zeros((len(_COVARIANCE_S), 9, patches))
        self._weights, self._canceller = np.zeros((3, 3, patches)), np.zeros(patches)
        self._mixed = np.zeros(3)
        self._moments: deque[tuple[float, float, FloatArray]] = deque(maxlen=_FIT_MOMENTS)

    def add(self, t: float, patches: SkinPatches, picture: FloatArray, moved: float) -> None:
        """The face's next picture, and how far it has moved since the last, in its widths."""
        step_s, self._t = max(t - self._t, 1e-3), t
        self._speed += _share(step_s, _SPEED_S) * (moved / step_s - self._speed)
        self._is_moving = _MOVING.passes(self._speed, was_open=self._is_moving)
        changes = patches.changes(picture, self._is_moving)
        self._fast += _share(step_s, _BAND_S[0]) * (changes / (_TURN_PER_S * step_s) - self._fast)
        self._slow += _share(step_s, _BAND_S[1]) * (self._fast - self._slow)
        if self._is_moving or t - self._weighed_s >= _STILL_STEP_S:
            self._weigh(t, self._fast - self._slow, patches.cover)
        kept = 1 - _share(step_s, _LEVEL_S)
        self._levels = kept * self._levels + changes
        mixed = self._weights.reshape(3, -1) @ self._levels.ravel()
        self.sums, self._mixed = self.sums + 100 * (mixed - kept * self._mixed), mixed

    def _weigh(self, t: float, noise: FloatArray, cover: FloatArray) -> None:
        step_s, self._weighed_s = max(t - self._weighed_s, 1e-3), t
        products = (noise[:, None] * noise).reshape(9, -1)
        for covariance, memory_s in zip(self._covariances, _COVARIANCE_S, strict=True):
            share = _share(step_s, memory_s) / _share(max(t - self._first_s, step_s), memory_s)
            covariance += share * (products - covariance)
        covariance = self._covariances.sum(axis=0)
        power = covariance[::4].sum(axis=0)
        covariance[::4] += _LOAD * power + _FLOOR / np.maximum(cover, 1e-3)
        blood, shade = _solved(covariance, _COLOURS)
        # The same with more shade in the covariance, by the Sherman-Morrison formula.
        chroma = blood - shade * blood.sum(axis=0) / (shade.sum(axis=0) + 1 / (_SHADE * power + 1e-20))
        weights = np.stack([blood, chroma])
        precision = np.maximum(_COLOURS[:, 0] @ weights, 1e-9)
        counts = precision**_SHARPNESS * (np.minimum(cover / _FULL_COVER, 1) + 1e-9)
        self._weights[:2] = weights * (counts / counts.sum(axis=1, keepdims=True) / precision)[:, None]
        if not self._moments or t - self._moments[-1][0] >= _FIT_STEP_S:
            self._moments.append((t, float(self._covariances[0, ::4].sum(axis=0) @ cover) + 1e-12, noise))
            self._fit_canceller(t, cover / np.sqrt(self._covariances[1].sum(axis=0) / 9 + _FLOOR))
        self._weights[2] = self._weights[0] - self._canceller / 3

    def _fit_canceller(self, t: float, scales: FloatArray) -> None:
        """Ridge regression of the first mix on the patches' brightness. Its weights sum to 0, and so pass blood."""
        times_s, powers, noise = map(np.array, zip(*self._moments, strict=True))
        counts = np.exp((times_s - t) / _FIT_MEMORY_S) / powers
        noise *= np.sqrt(counts / counts.sum())[:, None, None]
        size = scales @ scales + 1e-12
        shading = noise.sum(axis=1) * (scales / 3)
        shading -= np.outer(shading @ scales, scales / size)
        gram = shading @ shading.T
        gram.flat[:: len(gram) + 1] += _RIDGE * gram.trace() + _RIDGE_FLOOR * size
        target = noise.reshape(len(noise), -1) @ self._weights[0].ravel()
        self._canceller = np.linalg.solve(gram, target) @ shading * scales
