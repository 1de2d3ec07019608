"""Carries a face from one frame in which it was located through the next ones, by optical flow.

Landmarks cost 5 ms and tremble by a pixel; flow costs a tenth of that and holds the same patch of skin to a
small fraction of a pixel.
"""

from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.face.geometry import Face, FacePose
from engine.vision.frames.pixels import Pixels
from engine.vision.motion.flow import fit_similarity, levelled, track
from engine.vision.opencv import cv2
from engine.vision.roi.patches import SkinPatches
from engine.vision.roi.skin import region_weights

# A larger face is averaged down by a whole factor, which keeps every pixel's share of the light.
_WIDEST_FACE_PX = 100
# Room for the head to move in, in face widths.
_MARGIN = 0.25
_FEATURES = 16
_FEWEST_FEATURES = 5
_FLOW_STOP = (8, 0.02)
_FLOW_LEVEL = 110.0
# A feature whose surroundings differ by more than this from the keyframe's, on that scale, shows something else.
_FLOW_MISMATCH = 22.0
# A head that moves less than this from one flow step to the next needs no coarse level, which would double the cost.
_REST_PX = 0.7
# One that is slower than this, in a picture that changes as little, is tracked in every second frame of thirty.
_STILL_PX_PER_S, _STILL_CHANGE, _STILL_STEP_S = 2.5, 4.0, 0.05
# Its speed is remembered with this share at each step, so that the turn of a nod does not pass for rest.
_SETTLING = 0.8
_CEILING = 250


@dataclass(frozen=True, eq=False)
class TrackedFace:
    """The face in one frame. `motion` maps the keyframe's pixels to this frame's; `colours` is (regions, RGBV).

    `picture` is the face turned back to where it was in the keyframe.
    """

    place: FacePose
    motion: FloatArray
    picture: FloatArray
    colours: FloatArray
    frame_change: float


class Keyframe:
    """A located face, its skin weights and its features. `first` is the face in the keyframe itself."""

    def __init__(self, t: float, pixels: Pixels, face: Face) -> None:
        self.t, self.face = t, face
        self._shrink = int(np.ceil(face.place.width / _WIDEST_FACE_PX))
        corners = np.concatenate(list(face.outlines.values()))
        size = np.array(pixels.size) // self._shrink // 2 * 2
        low, high = corners.min(axis=0) / self._shrink, corners.max(axis=0) / self._shrink
        width = face.place.width / self._shrink
        self._origin = np.clip(low - _MARGIN * width, 0, size - 2).astype(int) // 2 * 2
        self._end = np.clip(high + _MARGIN * width, self._origin + 2, size).astype(int) // 2 * 2
        self._patch_origin = np.clip(low, self._origin, self._end - 1).astype(int) - self._origin
        patch_end = np.clip(high + 1, self._origin + self._patch_origin + 1, self._end).astype(int) - self._origin
        self._patch_size = tuple(int(side) for side in patch_end - self._patch_origin)

        (x0, y0), (x1, y1) = (self._origin * self._shrink).tolist(), (self._end * self._shrink).tolist()
        self._area = (x0, y0, x1, y1)

        window = pixels.part(self._area, self._shrink)
        self._latest_grey = cv2.cvtColor(window, cv2.COLOR_RGB2GRAY)
        self._reference = levelled(self._latest_grey, _FLOW_LEVEL)
        self._move(np.eye(2, 3))
        patch = self._patch(window)
        outlines = {name: self._to_window(corners) - self._patch_origin for name, corners in face.outlines.items()}
        holes = [self._to_window(corners) - self._patch_origin for corners in face.holes]
        self._weights = region_weights(patch, outlines, holes, width)
        self.patches = SkinPatches(patch, self._weights[0])
        self.clipped = float(self._weights[0] @ (patch[..., 1].ravel() >= _CEILING))
        self._features = self._find_features(width)
        self._latest_features, self._flowed_s = self._features, t
        self._px_per_s = 2 * _STILL_PX_PER_S
        self.first = TrackedFace(face.place, np.eye(2, 3), patch, self._colours(patch), 0.0)

    def follow(self, t: float, pixels: Pixels) -> TrackedFace | None:
        """The face in a later frame; None if it no longer looks as it did."""
        window = pixels.part(self._area, self._shrink)
        grey = cv2.cvtColor(window, cv2.COLOR_RGB2GRAY)
        change = cv2.norm(grey, self._latest_grey, cv2.NORM_L1) / grey.size
        self._latest_grey = grey
        step_s = t - self._flowed_s
        if step_s > _STILL_STEP_S or self._px_per_s > _STILL_PX_PER_S or change > _STILL_CHANGE:
            motion = self._motion(levelled(grey, _FLOW_LEVEL), step_s)
            if motion is None:
                return None
            self._flowed_s = t
            self._move(motion)
        patch = self._patch(window)
        return TrackedFace(self._place, self._in_picture, patch, self._colours(patch), change)

    def _move(self, motion: FloatArray) -> None:
        """From the turn, scale and shift that carry the keyframe's window to the latest one."""
        (a, b, right), (c, d, down) = motion.tolist()
        x, y = self._patch_origin.tolist()
        self._patch_to_window = np.array([(a, b, right + a * x + b * y), (c, d, down + c * x + d * y)])
        x, y = (edge + (self._shrink - 1) / 2 for edge in self._area[:2])
        right, down = right * self._shrink + x - a * x - b * y, down * self._shrink + y - c * x - d * y
        self._in_picture = np.array([(a, b, right), (c, d, down)])
        self._place = self.face.place.moved(self._in_picture)

    def _to_window(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - (self._shrink - 1) / 2) / self._shrink - self._origin)

    def _find_features(self, width: float) -> FloatArray:
        # The inner face only, since its rim shows the background.
        mask = np.zeros_like(self._reference)
        centre = self._to_window(self.face.place.centre)
        inner = centre + 0.88 * (self._to_window(self.face.outlines["skin"]) - centre)
        cv2.fillPoly(mask, [inner.astype(np.int32)], (255,))
        found = cv2.goodFeaturesToTrack(self._reference, _FEATURES, 0.005, width / 7, mask=mask, blockSize=5)
        return np.empty((0, 2), np.float32) if found is None else np.asarray(found, np.float32).reshape(-1, 2)

    def _motion(self, grey: Image, step_s: float) -> FloatArray | None:
        """The turn, scale and shift that carry the keyframe's window to this one."""
        if len(self._features) < _FEWEST_FEATURES:
            return None
        for levels in (0, 1) if self._px_per_s * step_s < _REST_PX else (1,):
            if (motion := self._fitted(grey, levels)) is not None:
                features = np.asarray(cv2.transform(self._features[None], motion)[0], np.float32)
                step_px = cv2.norm(features, self._latest_features, cv2.NORM_INF)
                if levels or step_px < _REST_PX:
                    self._latest_features = features
                    self._px_per_s = max(step_px / step_s, _SETTLING * self._px_per_s)
                    return motion
        return None

    def _fitted(self, grey: Image, levels: int) -> FloatArray | None:
        moved, found, mismatch = track(self._reference, grey, self._features, self._latest_features, _FLOW_STOP, levels)
        good = found & (mismatch < _FLOW_MISMATCH)
        if np.count_nonzero(good) < max(_FEWEST_FEATURES, len(good) / 2):
            return None
        return fit_similarity(self._features[good], moved[good])

    def _patch(self, window: Image) -> FloatArray:
        """The face turned back to where it was in the keyframe.

        In floating point: rounding the interpolated pixels would add a bias as large as the pulse, and one that
        follows the head's position.
        """
        flags, border = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
        pixels = window.astype(np.float32)
        return np.asarray(cv2.warpAffine(pixels, self._patch_to_window, self._patch_size, None, flags, border))

    def _colours(self, patch: FloatArray) -> FloatArray:
        red, green, blue = cv2.split(patch)
        channels = red, green, blue, cv2.max(cv2.max(red, green), blue)
        # Four products with a vector take a third of the time of one with a narrow matrix.
        return np.array([self._weights.dot(channel.ravel()) for channel in channels], float).T
