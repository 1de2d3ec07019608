"""Carries a face from one frame in which it was located through the next ones, by optical flow.

Landmarks cost 5 ms and tremble by a pixel; flow costs a tenth of that and holds the same patch of skin to a
small fraction of a pixel.
"""

from dataclasses import dataclass

import numpy as np

from engine.model.arrays import FloatArray, Image
from engine.vision.face import Face, Place
from engine.vision.opencv import cv2
from engine.vision.skin import region_weights

# A larger face is averaged down by a whole factor, which keeps every pixel's share of the light.
_WIDEST_FACE_PX = 100
# Room for the head to move in, in face widths.
_MARGIN = 0.25
_FEATURES = 16
_FEWEST_FEATURES = 5
_FLOW_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.02)
# The window's brightness is scaled to this before flow, which would take a change of light for motion.
_FLOW_LEVEL = 110.0
# A feature whose surroundings differ by more than this from the keyframe's, on that scale, shows something else.
_FLOW_MISMATCH = 22.0
_REST_PX = 0.7
_CEILING = 250


@dataclass(frozen=True, eq=False)
class Glimpse:
    """The face in one frame. `motion` maps the keyframe's pixels to this frame's; `colours` is (regions, RGBV)."""

    place: Place
    motion: FloatArray
    colours: FloatArray
    frame_change: float


class Keyframe:
    """A located face, its skin weights and its features. `first` is the glimpse of the keyframe itself."""

    def __init__(self, t: float, rgb: Image, face: Face) -> None:
        self.t, self.face = t, face
        self._shrink = int(np.ceil(face.place.width / _WIDEST_FACE_PX))
        corners = np.concatenate(list(face.outlines.values()))
        size = np.array(rgb.shape[1::-1]) // self._shrink
        low, high = corners.min(axis=0) / self._shrink, corners.max(axis=0) / self._shrink
        width = face.place.width / self._shrink
        self._origin = np.clip(low - _MARGIN * width, 0, size - 1).astype(int)
        self._end = np.clip(high + _MARGIN * width, self._origin + 1, size).astype(int)
        self._patch_origin = np.clip(low, self._origin, self._end - 1).astype(int) - self._origin
        patch_end = np.clip(high + 1, self._origin + self._patch_origin + 1, self._end).astype(int) - self._origin
        self._patch_size = tuple(int(side) for side in patch_end - self._patch_origin)

        (x0, y0), (x1, y1) = (self._origin * self._shrink).tolist(), (self._end * self._shrink).tolist()
        self._crop = (slice(y0, y1), slice(x0, x1))
        self._window_size = tuple((self._end - self._origin).tolist())

        window = self._window(rgb)
        self._latest_grey = cv2.cvtColor(window, cv2.COLOR_RGB2GRAY)
        self._reference = self._levelled(self._latest_grey)
        patch = self._patch(window, np.eye(2, 3))
        outlines = {name: self._to_window(corners) - self._patch_origin for name, corners in face.outlines.items()}
        holes = [self._to_window(corners) - self._patch_origin for corners in face.holes]
        self._weights = region_weights(patch, outlines, holes, width)
        self.clipped = float(self._weights[0] @ (patch[..., 1].ravel() >= _CEILING))
        self._features = self._find_features(width)
        self._latest_features, self._rests = self._features, True
        self.first = Glimpse(face.place, np.eye(2, 3), self._colours(patch), 0.0)

    def follow(self, rgb: Image) -> Glimpse | None:
        """The face in a later frame; None if it no longer looks as it did."""
        window = self._window(rgb)
        grey = cv2.cvtColor(window, cv2.COLOR_RGB2GRAY)
        motion = self._motion(self._levelled(grey))
        if motion is None:
            return None
        change = cv2.norm(grey, self._latest_grey, cv2.NORM_L1) / grey.size
        self._latest_grey = grey
        in_picture = motion.copy()
        origin = self._origin * self._shrink + (self._shrink - 1) / 2
        in_picture[:, 2] = motion[:, 2] * self._shrink + origin - motion[:, :2] @ origin
        return Glimpse(
            self.face.place.moved(in_picture), in_picture, self._colours(self._patch(window, motion)), change
        )

    def _to_window(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - (self._shrink - 1) / 2) / self._shrink - self._origin)

    def _window(self, rgb: Image) -> Image:
        window = rgb[self._crop]
        if self._shrink == 1:
            return window
        return cv2.resize(window, self._window_size, interpolation=cv2.INTER_AREA)

    @staticmethod
    def _levelled(grey: Image) -> Image:
        return cv2.convertScaleAbs(grey, alpha=_FLOW_LEVEL / max(cv2.mean(grey)[0], 1.0))

    def _find_features(self, width: float) -> FloatArray:
        # The inner face only, since its rim shows the background.
        mask = np.zeros_like(self._reference)
        centre = self._to_window(self.face.place.centre)
        inner = centre + 0.88 * (self._to_window(self.face.outlines["skin"]) - centre)
        cv2.fillPoly(mask, [inner.astype(np.int32)], (255,))
        found = cv2.goodFeaturesToTrack(self._reference, _FEATURES, 0.005, width / 7, mask=mask, blockSize=5)
        return np.empty((0, 2), np.float32) if found is None else np.asarray(found, np.float32).reshape(-1, 2)

    def _motion(self, levelled: Image) -> FloatArray | None:
        """The turn, scale and shift that carry the keyframe's window to this one."""
        if len(self._features) < _FEWEST_FEATURES:
            return None
        # A head at rest needs no coarse level, which would double the cost. One that starts to move is asked again.
        for levels in (0, 1) if self._rests else (1,):
            motion = self._fitted(levelled, levels)
            features = (
                None if motion is None else np.asarray(cv2.transform(self._features[None], motion)[0], np.float32)
            )
            self._rests = features is not None and cv2.norm(features, self._latest_features, cv2.NORM_INF) < _REST_PX
            if self._rests:
                break
        if features is not None:
            self._latest_features = features
        return motion

    def _fitted(self, levelled: Image, levels: int) -> FloatArray | None:
        moved, status, mismatch = cv2.calcOpticalFlowPyrLK(
            self._reference,
            levelled,
            self._features,
            self._latest_features.copy(),
            winSize=(16, 16),
            maxLevel=levels,
            criteria=_FLOW_STOP,
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )
        good = (status.ravel() == 1) & (mismatch.ravel() < _FLOW_MISMATCH)
        if np.count_nonzero(good) < max(_FEWEST_FEATURES, len(good) / 2):
            return None
        return _fit_similarity(self._features[good], moved[good])

    def _patch(self, window: Image, motion: FloatArray) -> FloatArray:
        """The face turned back to where it was in the keyframe.

        In floating point: rounding the interpolated pixels would add a bias as large as the pulse, and one that
        follows the head's position.
        """
        to_window = motion.copy()
        to_window[:, 2] += motion[:, :2] @ self._patch_origin
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        pixels = window.astype(np.float32)
        return np.asarray(cv2.warpAffine(pixels, to_window, self._patch_size, None, flags, cv2.BORDER_REPLICATE))

    def _colours(self, patch: FloatArray) -> FloatArray:
        pixels = patch.reshape(-1, 3)
        value = np.maximum(np.maximum(pixels[:, 0], pixels[:, 1]), pixels[:, 2])
        colours = np.empty((len(self._weights), 4))
        colours[:, :3], colours[:, 3] = self._weights @ pixels, self._weights @ value
        return colours


def _fit_similarity(before: FloatArray, after: FloatArray) -> FloatArray:
    """Least squares as complex numbers, twice reweighted against features that move by themselves.

    Unlike RANSAC's, the result changes smoothly with the points, so it adds no jumps of its own. For so few
    points, plain Python is quicker than NumPy.
    """
    pairs = list(zip(*(points.view(np.complex64).ravel().tolist() for points in (before, after)), strict=True))
    weights = [1.0] * len(pairs)
    for _ in range(3):
        total = spread = 0.0
        z_sum = w_sum = product = 0j
        for weight, (z, w) in zip(weights, pairs, strict=True):
            weighted = weight * z
            total += weight
            z_sum += weighted
            w_sum += weight * w
            product += weighted.conjugate() * w
            spread += (weighted * z.conjugate()).real
        turn = (product - z_sum.conjugate() * w_sum / total) / (spread - abs(z_sum) ** 2 / total)
        shift = (w_sum - turn * z_sum) / total
        misses = [abs(turn * z + shift - w) ** 2 for z, w in pairs]
        usual = sorted(misses)[len(misses) // 2] + 1e-4
        weights = [1 / (miss + usual) for miss in misses]
    return np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])
