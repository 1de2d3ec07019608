"""Keeps to one face: when to search, when to locate it again, and when it is another person."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.sample import Flag
from engine.vision.detect.detection import Detection, roll_agrees
from engine.vision.detect.detectors import SAME_FACE_WIDTHS
from engine.vision.face.appearance import SAME_APPEARANCE, People, appearance_distance, appearance_of
from engine.vision.face.geometry import Face, FacePose
from engine.vision.face.keyframe import Keyframe, TrackedFace
from engine.vision.face.liveness import Liveness
from engine.vision.frames.change import ChangeDetector
from engine.vision.frames.pixels import Pixels
from engine.vision.roi.mixer import PatchMixer
from engine.vision.roi.splice import Splice

# The face is located again at uneven intervals in this range, so that whatever trace that leaves has no rate of its
# own. A face that leaves or is covered in between is noticed at once, because flow loses it.
_KEYFRAME_EVERY_S = (0.7, 1.4)
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
# Or sooner, once it has moved this many widths; and this many times later, while it has moved next to none.
_KEYFRAME_MOVE, _KEYFRAME_REST, _REST_LASTS = 0.12, 0.04, 3.0
# The longer nobody has been seen, the less often a face is searched for.
_SEARCH_EVERY_S, _SEARCH_SELDOM_S, _SEARCH_SHARE = 0.3, 1.5, 0.02
# A picture that stays as it is gets enough searches to try every turn, and after that one in so many seconds.
_SEARCHES_OF_A_PICTURE, _SEARCH_STILL_S = 7, 5.0
# A detector misses a masked or half-covered face now and then. Flow alone may carry it for this long, while its
# colour stays within this, in natural logarithms.
_UNCONFIRMED_S, _SAME_SKIN = 6.0, 0.08
# A face that is back in its place this soon was only missed.
_MISSED_S = 0.7
# Flow can hold on across a cut to somebody else in the same place. A frame that changes by this many levels may be one.
_SUDDEN_CHANGE = 12.0


@dataclass(frozen=True, eq=False)
class FaceMeasurement:
    """The followed face in one frame. `colours` is (regions, RGBV); `head` is x, y, width and roll in degrees."""

    place: FacePose
    colours: FloatArray
    patch_mixes: FloatArray
    head: FloatArray
    frame_change: float
    clipped: float
    flags: Flag


def _head(place: FacePose) -> FloatArray:
    return np.array([*place.centre.tolist(), place.width, math.degrees(place.roll_rad)])


def _shift(before: TrackedFace, after: TrackedFace) -> FloatArray:
    """Of the logarithms of the skin's red, green and blue."""
    return np.asarray(np.log((after.colours[0, :3] + 4) / (before.colours[0, :3] + 4)))


class FaceTracker:
    """Starts with the largest face and stays with it for as long as it is seen, unless it proves to be a picture.

    Unless it `searches`, it takes only the faces that it is offered.
    """

    def __init__(self, detection: Detection, searches: bool) -> None:
        self._detection, self._searches = detection, searches
        self._offered: FacePose | None = None
        self._keyframe: Keyframe | None = None
        self._latest: TrackedFace | None = None
        self._seen_s = self._search_s = self._due_s = self._due_at_rest_s = -math.inf
        self._first_search_s = math.inf
        self._change, self._searches_in_vain = ChangeDetector(), 0
        self._phase = 0.0
        self._last_seen: tuple[Pixels, FacePose] | None = None
        self._people = People()
        self._wants_next = False
        self._colours = Splice(fade_s=10.0)
        # Slower, because breathing is read from the head's height.
        self._head = Splice(fade_s=60.0)
        self._mixer, self._liveness = PatchMixer(0.0), Liveness(0.0)

    def next_face(self) -> None:
        """On the next frame, go to the next face to the right, or round to the leftmost."""
        self._wants_next = True

    def offer(self, place: FacePose) -> None:
        """Where the lost face is in the next frame."""
        self._offered = place

    @property
    def person(self) -> int:
        """The number of whoever was followed last. One who is offered faces has one person only."""
        return self._people.present if self._searches else 0

    @property
    def has_offer(self) -> bool:
        return self._offered is not None

    def forget(self) -> None:
        self._keyframe = self._latest = None
        self._seen_s = self._search_s = -math.inf

    def reframe(self, stretch: FloatArray) -> None:
        """The picture's width and height have changed by these factors. The face is looked for near its old place."""
        self._keyframe, self._search_s = None, -math.inf
        if self._latest is not None:
            place = self._latest.place
            self._latest = replace(self._latest, place=replace(place, centre=place.centre * stretch))

    def outlines(self) -> dict[str, FloatArray]:
        """The regions in the latest frame, in pixels."""
        if self._keyframe is None or self._latest is None:
            return {}
        motion = self._latest.motion
        return {name: points @ motion[:, :2].T + motion[:, 2] for name, points in self._keyframe.face.outlines.items()}

    def see(self, t: float, pixels: Pixels, body: FacePose | None) -> FaceMeasurement | None:
        """`body` is where a face would be, on shoulders that are being followed."""
        if (measurement := self._measured(t, pixels, body)) is not None:
            self._last_seen = pixels, measurement.place
        return measurement

    def _measured(self, t: float, pixels: Pixels, body: FacePose | None) -> FaceMeasurement | None:
        if self._wants_next and (other := self._other_face(pixels.rgb)) is not None:
            chosen = self._start(t, pixels, other, same_person=False)
            self._liveness.trust()
            return chosen
        tracked = None if self._keyframe is None else self._keyframe.follow(t, pixels)
        if tracked is not None and tracked.frame_change > _SUDDEN_CHANGE and self._is_another(pixels, tracked.place):
            tracked = None
        if self._keyframe is not None and self._latest is not None and tracked is not None:
            self._mixer.add(t, self._keyframe.patches, tracked.picture, self._latest.place.distance(tracked.place))
            moved = self._keyframe.face.place.distance(tracked.place)
            if (other := self._livelier(t, pixels, tracked.place, moved)) is not None:
                return self._start(t, pixels, other, same_person=False)
            if (t < self._due_s and moved < _KEYFRAME_MOVE) or (t < self._due_at_rest_s and moved < _KEYFRAME_REST):
                return self._measurement(t, self._keyframe, tracked, tracked.frame_change, Flag.NONE)
            if (face := self._detection.locate(pixels.rgb, tracked.place)) is not None:
                keyframe = self._new_keyframe(t, pixels, face)
                self._people.see(appearance_of(pixels.rgb, face.place), may_be_another=False)
                self._colours.join(tracked.colours, keyframe.first.colours)
                self._head.join(_head(tracked.place), _head(face.place))
                return self._measurement(t, keyframe, keyframe.first, tracked.frame_change, Flag.NONE)
            if (
                t - self._keyframe.t < _UNCONFIRMED_S
                and np.abs(_shift(self._keyframe.first, tracked)).max() < _SAME_SKIN
            ):
                self._due_s = t + _SEARCH_EVERY_S
                return self._measurement(t, self._keyframe, tracked, tracked.frame_change, Flag.NONE)
            self._latest = tracked
        return self._find(t, pixels, body)

    def _find(self, t: float, pixels: Pixels, body: FacePose | None) -> FaceMeasurement | None:
        """Flow has lost the face, or there was none."""
        last = self._latest.place if self._latest is not None and t - self._seen_s <= _MISSED_S else None
        near = last if self._keyframe is not None and self._searches else self._offered
        face = None if near is None else self._detection.locate(pixels.rgb, near)
        self._keyframe = self._offered = None
        if face is None and t >= self._search_s and self._searches and self._is_worth_a_search(t, pixels):
            self._first_search_s = min(self._first_search_s, t)
            absent_s = t - max(self._seen_s, self._first_search_s)
            self._search_s = t + min(max(absent_s * _SEARCH_SHARE, _SEARCH_EVERY_S), _SEARCH_SELDOM_S)
            places = sorted(self._detection.search(pixels.rgb), key=lambda place: -place.width)
            if body is not None:
                places = [*(one for one in places if body.distance(one) > 1 or roll_agrees(one, body)), body]
            if last is not None:
                places = sorted((place for place in places if last.distance(place) < 1), key=last.distance)
            face = next(filter(None, (self._detection.settle(pixels.rgb, place) for place in places)), None)
        if face is None:
            return None
        return self._start(t, pixels, face, same_person=last is not None and last.distance(face.place) < 1)

    def _is_another(self, pixels: Pixels, place: FacePose) -> bool:
        """A turn changes a person's looks as much as a cut does, but not from one frame to the next."""
        if self._last_seen is None:
            return False
        before = appearance_of(self._last_seen[0].rgb, self._last_seen[1])
        return appearance_distance(appearance_of(pixels.rgb, place), before) > SAME_APPEARANCE

    def _livelier(self, t: float, pixels: Pixels, place: FacePose, moved: float) -> Face | None:
        other = self._liveness.livelier(t, pixels, place, moved, self._detection) if self._searches else None
        return None if other is None else self._detection.settle(pixels.rgb, other)

    def _is_worth_a_search(self, t: float, pixels: Pixels) -> bool:
        if self._change.happened(pixels.rgb):
            self._searches_in_vain = 0
        elif self._searches_in_vain >= _SEARCHES_OF_A_PICTURE and t < self._search_s + _SEARCH_STILL_S:
            return False
        self._searches_in_vain += 1
        return True

    def _other_face(self, rgb: Image) -> Face | None:
        self._wants_next = False
        if self._latest is None:
            return None
        here = self._latest.place
        others = [place for place in self._detection.search(rgb) if here.distance(place) > SAME_FACE_WIDTHS]
        others.sort(key=lambda place: (place.centre[0] - here.centre[0]) % rgb.shape[1])
        return next(filter(None, (self._detection.settle(rgb, place) for place in others)), None)

    def _new_keyframe(self, t: float, pixels: Pixels, face: Face) -> Keyframe:
        self._keyframe = Keyframe(t, pixels, face)
        self._phase = (self._phase + _GOLDEN_RATIO) % 1
        shortest_s, longest_s = _KEYFRAME_EVERY_S
        lasts_s = shortest_s + self._phase * (longest_s - shortest_s)
        self._due_s, self._due_at_rest_s = t + lasts_s, t + _REST_LASTS * lasts_s
        return self._keyframe

    def _start(self, t: float, pixels: Pixels, face: Face, same_person: bool) -> FaceMeasurement:
        same_person = same_person and not self._is_another(pixels, face.place)
        keyframe, self._searches_in_vain = self._new_keyframe(t, pixels, face), 0
        self._people.see(appearance_of(pixels.rgb, face.place), may_be_another=not same_person)
        if not same_person:
            self._mixer, self._liveness = PatchMixer(t), Liveness(t)
        self._colours.reset()
        self._head.reset()
        return self._measurement(t, keyframe, keyframe.first, math.nan, Flag.REDRAWN if same_person else Flag.NEW_FACE)

    def _measurement(
        self, t: float, keyframe: Keyframe, tracked: TrackedFace, frame_change: float, flags: Flag
    ) -> FaceMeasurement:
        self._latest, self._seen_s = tracked, t
        colours, head = self._colours.apply(t, tracked.colours), self._head.apply(t, _head(tracked.place))
        return FaceMeasurement(tracked.place, colours, self._mixer.sums, head, frame_change, keyframe.clipped, flags)
