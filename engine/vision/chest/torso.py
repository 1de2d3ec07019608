"""What breathing does to the body: the rise of the shoulders and the colour of the chest."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.vision.frames.pixels import Pixels
from engine.vision.motion.patches import PatchFlow

_FRESH_REFERENCE_S, _RETRY_REFERENCE_S = 20.0, 1.0
_FIRST_POSE_WAIT_S, _LONGEST_POSE_WAIT_S = 10.0, 300.0
# Pose takes as long as several frames, so it runs beside them. Its answer is taken this much later in the frames' own
# time, waiting if need be, so that a recording always gives the same samples.
POSE_TAKES_S = 0.5
# The picture is halved until the face is no wider than this.
_WIDEST_FACE_PX = 80
# Faint cloth is better than none. A plain background is worse: what moves on it is shadows and compression.
_LEAST_SLOPES = np.array((0.3, 0.3, 1.5, 1.5, 1.5))
_RISES = {0: "flow_left", 1: "flow_right", 2: "flow_wall", 4: "flow_head"}  # By the number of the patch.
_CHEST_COLOUR, _CHEST_ROWS = np.array((0.4, 0.6, -0.2)), 200

# Lengths below are in face widths, from the centre of the face.
USUAL_SHOULDERS = np.array(((-1.05, 1.35), (1.05, 1.35)))
_SHOULDER_LINE = 1.0  # With less of the picture than this below the face, the shoulders are out of frame.
_WHOLE_SHOULDERS = 1.3  # With less than this, only pose can tell where in the little that is left they are.
_HEAD_PATCH = np.array((-0.5, -0.8, 0.5, 0.4))
_BACKGROUND_PATCHES = np.array(((-2.0, -0.9, -1.1, 0.2), (1.1, -0.9, 2.0, 0.2)))
# The patches stay where they are until the face has moved this far, and pose is asked again after this.
_MOVED, _MOVED_FAR = 0.35, 1.0
_BOX_MOVED = 0.1  # Of a placed box's own width.


def _centre_and_width(box: FloatArray) -> tuple[tuple[float, float], float]:
    x0, y0, x1, y1 = box.tolist()
    return ((x0 + x1) / 2, (y0 + y1) / 2), max(x1 - x0, 1.0)


def _distance(box: FloatArray, other: FloatArray) -> float:
    """The furthest that any side has moved, in widths of the first box."""
    return float(max(map(abs, (box - other).tolist()))) / _centre_and_width(box)[1]


def _plausible(shoulders: FloatArray) -> bool:
    """Whether they can belong to this face: pose may have found somebody else."""
    (x, y), span = shoulders.mean(axis=0), shoulders[1, 0] - shoulders[0, 0]
    return bool(abs(x) < 0.8 and 0.6 < y < 2.4 and 1.2 < span < 4)


def _shoulder_patches(shoulders: FloatArray) -> FloatArray:
    """From each shoulder's joint in towards the neck, and from its outline down to the collarbone and below."""
    (left_x, left_y), (right_x, right_y) = shoulders
    reach = 0.3 * (right_x - left_x)
    return np.array(
        (
            (left_x, left_y - 0.35, left_x + reach, left_y + 0.45),
            (right_x - reach, right_y - 0.35, right_x, right_y + 0.45),
        )
    )


def _chest_box(shoulders: FloatArray) -> FloatArray:
    (x, y), span = shoulders.mean(axis=0), shoulders[1, 0] - shoulders[0, 0]
    return np.array((x - 0.4 * span, y - 0.1 * span, x + 0.4 * span, y + 0.5 * span))


def chest_colour(pixels: Pixels, box: FloatArray) -> float:
    x0, y0, x1, y1 = map(int, box.tolist())
    return float(_CHEST_COLOUR @ pixels.mean((x0, y0, x1, y1), _CHEST_ROWS))


def in_background(pose: Callable[[Image], FloatArray | None], rgb: Image) -> Future[FloatArray | None]:
    thread = ThreadPoolExecutor(1, thread_name_prefix="pose")
    answer = thread.submit(pose, rgb.copy())
    thread.shutdown(wait=False)
    return answer


@dataclass(frozen=True, eq=False)
class _PoseRequest:
    """Where the shoulders were at a time, when the face had this box."""

    t: float
    face: FloatArray
    answer: Future[FloatArray | None]


class Torso:
    """`find_shoulders` gives two points under a face, or None. It is slow, so it is called seldom, on a thread.

    The picture must be upright. `outline` is the chest box (x0, y0, x1, y1 in pixels), and `shoulders_seen` whether
    pose placed it. `followed` says that the same shoulders are still held, so that no face is needed to confirm
    them. `cut_off` says that the picture ends too soon below the face to place them.
    """

    def __init__(self, find_shoulders: Callable[[FloatArray, Image], FloatArray | None]) -> None:
        self._find_shoulders = find_shoulders
        self._pose_due_s, self._pose_wait_s = -math.inf, _FIRST_POSE_WAIT_S
        self.reset()

    def reset(self) -> None:
        """For a new person or picture size. The wait for pose stands, since a face may come and go often."""
        self.outline: FloatArray | None = None
        self.followed = self.cut_off = False
        self._face_seen = True
        self._shoulders = USUAL_SHOULDERS
        self._posed_at: FloatArray | None = None
        self._request: _PoseRequest | None = None
        self._placed_at: FloatArray | None = None
        self._last_chest: FloatArray | None = None
        self._rectangles = np.empty((0, 4))
        self._halvings = 0
        self._patches: PatchFlow | None = None
        self._reference_s = -math.inf
        # Of each shoulder, the background on each side, and the head: right + down * 1j.
        self._travel, self._travel_at_reference = [0j] * 5, [0j] * 5
        self._travel_when_placed = self._travel.copy()
        self._chest_offset = 0.0

    def drop_features(self) -> None:
        """The picture is about to jump: the patches are placed again, and their travel goes on from where it is."""
        self._placed_at = self._patches = None

    @property
    def shoulders_seen(self) -> bool:
        return self._posed_at is not None and self.outline is not None

    def measure(
        self, t: float, pixels: Pixels, face: FloatArray | None, chest: FloatArray | None, face_seen: bool = True
    ) -> dict[str, float]:
        """The breathing columns of a sample. Boxes are x0, y0, x1, y1 in pixels.

        `chest` is a box that the user placed; it takes the shoulders' place and needs no face. Unless
        `face_seen`, `face` is where the head is taken to be, and the head is followed as a patch.
        """
        anchor = face if chest is None else chest
        if anchor is None:
            self.outline = self._placed_at = self._patches = None
            return {}
        centre, width = _centre_and_width(anchor)
        columns = self._flow(t, pixels, width)
        if not (face_seen or self.followed or self._placed_at is None):
            return {}
        colour = None if self.outline is None else chest_colour(pixels, self.outline) + self._chest_offset
        posed = chest is None and face_seen and self._ask_pose(t, pixels, anchor)
        self.cut_off = self._posed_at is None and centre[1] + _WHOLE_SHOULDERS * width > pixels.size[1]
        # A box that follows the face never stands quite still. One that does is where the user wants it.
        stands = chest is not None and self._last_chest is not None and np.array_equal(chest, self._last_chest)
        self._last_chest = chest
        slack = _MOVED if chest is None else 0.0 if stands else _BOX_MOVED
        if (
            posed
            or self._placed_at is None
            or _distance(self._placed_at, anchor) > slack
            or face_seen != self._face_seen
        ):
            self.followed |= self._placed_at is None and not face_seen
            self._face_seen, self._travel_when_placed = face_seen, self._travel.copy()
            self._place_patches(pixels, face, chest)
            self._placed_at, self._patches = anchor, None
            if colour is not None and self.outline is not None:
                self._chest_offset = colour - chest_colour(pixels, self.outline)
        if self._patches is None and self.outline is not None:
            self._patches, self._reference_s = PatchFlow(pixels, self._rectangles, _LEAST_SLOPES, self._halvings), t
            self._travel_at_reference = self._travel.copy()
        return columns if colour is None else {**columns, "chest": colour}

    def _flow(self, t: float, pixels: Pixels, width: float) -> dict[str, float]:
        """Travel goes on from where the last reference left it, so new features make no step."""
        if self._patches is None:
            self.followed = False
            return {}
        shifts, travel = self._patches.shifts(pixels), self._travel
        if backgrounds := [shifts[side] for side in (2, 3) if side in shifts]:
            # A side that is not seen is taken to move as the other does.
            shifts[2] = shifts[3] = sum(backgrounds) / len(backgrounds)
        for patch, shift in shifts.items():
            travel[patch] = self._travel_at_reference[patch] + shift
        moves = (travel[side] - self._travel_when_placed[side] for side in (0, 1))
        strayed = max(max(abs(move.real), abs(move.imag)) for move in moves) > 2 * _MOVED * width
        self.followed = max(self._patches.held[:2]) > 0.5 and not strayed
        lasts_s = _FRESH_REFERENCE_S if 0 in shifts and 1 in shifts else _RETRY_REFERENCE_S
        if self._patches.needs_reference or t - self._reference_s > lasts_s:
            self._patches = None
        columns = {name: -travel[patch].imag for patch, name in _RISES.items() if patch in shifts}
        if 0 in shifts or 1 in shifts:
            columns["flow_side"] = (travel[0] + travel[1]).real / 2
        return columns

    def _ask_pose(self, t: float, pixels: Pixels, face: FloatArray) -> bool:
        """Whether the shoulders have just been found."""
        if self._request is not None:
            return t >= self._request.t + POSE_TAKES_S and self._take_answer(self._request)
        centre, width = _centre_and_width(face)
        known = self._posed_at is not None and _distance(self._posed_at, face) < _MOVED_FAR
        if known or t < self._pose_due_s or centre[1] + _SHOULDER_LINE * width > pixels.size[1]:
            return False
        if t - self._pose_due_s > _LONGEST_POSE_WAIT_S:
            self._pose_wait_s = _FIRST_POSE_WAIT_S
        self._pose_due_s = t + self._pose_wait_s
        self._pose_wait_s = min(2 * self._pose_wait_s, _LONGEST_POSE_WAIT_S)
        self._request = _PoseRequest(t, face, in_background(partial(self._find_shoulders, face), pixels.rgb))
        return False

    def _take_answer(self, request: _PoseRequest) -> bool:
        self._request = None
        found, face = request.answer.result(), request.face
        centre, width = _centre_and_width(face)
        if found is None or not _plausible((found - centre) / width):
            self._shoulders, self._posed_at = USUAL_SHOULDERS, None
            return False
        self._shoulders, self._posed_at = (found - centre) / width, face
        return True

    def _place_patches(self, pixels: Pixels, face: FloatArray | None, chest: FloatArray | None) -> None:
        """Places the patches and the chest box, which is None when no chest is in the picture."""
        rectangles, width = [], 0.0
        if chest is not None:
            x0, y0, x1, y1 = chest
            rectangles.append(np.array(((x0, y0, (x0 + x1) / 2, y1), ((x0 + x1) / 2, y0, x1, y1))))
            width = min(x1 - x0, y1 - y0) / 2
        if face is not None:
            centre, width = _centre_and_width(face)
            origin = np.tile(centre, 2)
            if chest is None and centre[1] + _SHOULDER_LINE * width <= pixels.size[1]:
                rectangles.append(origin + width * _shoulder_patches(self._shoulders))
                chest = origin + width * _chest_box(self._shoulders)
                chest[1] = min(chest[1], pixels.size[1] - 0.2 * width)
            rectangles.append(origin + width * _BACKGROUND_PATCHES)
            if not self._face_seen:
                rectangles.append(origin + width * _HEAD_PATCH[None])
        self._rectangles = np.vstack(rectangles)
        self._halvings = max(0, math.ceil(math.log2(max(width, 1) / _WIDEST_FACE_PX)))
        box = None if chest is None else np.clip(chest, 0, pixels.size * 2).round()
        self.outline = box if box is not None and np.all(box[2:] > box[:2]) else None
