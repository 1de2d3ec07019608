"""Several faces at once: each has a sampler of its own, and a number that stays with its person."""

import math
from dataclasses import dataclass
from itertools import count, product
from typing import Literal

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.frame import Frame, Notify, Outage
from engine.datatypes.sample import Flag, Sample
from engine.settings import Settings
from engine.vision.detect.detection import Detection
from engine.vision.detect.detectors import SAME_FACE_WIDTHS
from engine.vision.face.appearance import SAME_APPEARANCE, appearance_distance, appearance_of
from engine.vision.face.geometry import FacePose
from engine.vision.frames.decimator import Decimator
from engine.vision.frames.pixels import pixels_of
from engine.vision.frames.rescaler import Rescaler
from engine.vision.motion.camera import CameraMotion
from engine.vision.sampler import Sampler

MOST_FACES = 16
# Each who is away still costs a monitor and an open log. This many let a whole gallery leave and come back.
MOST_AWAY = MOST_FACES
# The picture is searched this often, and sooner while somebody has only just been lost.
_DETECT_EVERY_S, _DETECT_SOON_S, _JUST_LOST_S = 2.0, 0.3, 1.0
# Somebody who is away for longer gets a new number.
_FORGOTTEN_S = 300.0
# What it counts against the match of two appearances that the face is somewhere else.
_MOVED = 0.04


@dataclass
class _Person:
    sampler: Sampler
    place: FacePose
    appearance: FloatArray
    seen_s: float
    frames_seen: int = 1


class MultiFaceSampler:
    """Measures every face, or only the one that is `wanted` from the left. Use it from one thread.

    Those who are there at first are numbered from the left, and later ones as they come.
    """

    def __init__(self, settings: Settings, notify: Notify, wanted: int | Literal["all"]) -> None:
        self._settings, self._notify, self._wanted = settings, notify, wanted
        self._detection, self._rescaler, self._decimator = (
            Detection(settings.tracker, notify),
            Rescaler(self._say_once),
            Decimator(),
        )
        self._people: dict[int, _Person] = {}
        self._camera = CameraMotion(lambda: [person.sampler.face for person in self._people.values()])
        self._numbers = count(1)
        self._said: set[str] = set()
        self._detection_s = -math.inf
        self._most_faces = 0

    def measure(self, item: Frame | Outage) -> dict[int | None, Sample] | None:
        """A sample for everybody who has been seen lately, in view or not. None for a frame that is skipped."""
        searched = None
        if isinstance(item, Frame):
            if self._decimator.skips(item.t) or self._decimator.is_unlit(item):
                return None
            lost = any(one.sampler.face is None and item.t - one.seen_s < _JUST_LOST_S for one in self._people.values())
            if item.t - self._detection_s >= (_DETECT_SOON_S if lost else _DETECT_EVERY_S):
                self._detect_all(item.t, searched := self._rescaler.sized(pixels_of(item))[0].rgb)
        samples: dict[int | None, Sample] = {}
        for number, person in list(self._people.items()):
            samples[number] = person.sampler.sample(item)
            if person.sampler.face is not None:
                person.place, person.seen_s = person.sampler.face, item.t
                person.frames_seen += 1
                person.appearance = person.appearance if searched is None else appearance_of(searched, person.place)
            elif item.t - person.seen_s > _FORGOTTEN_S:
                del self._people[number]
        for number in self._surplus(item.t):
            del self._people[number], samples[number]
        if self._wanted != "all" and not samples:
            return {self._wanted: Sample.of(item.t, {}, Flag.SOURCE_LOST if isinstance(item, Outage) else Flag.NONE)}
        return samples

    def close(self) -> None:
        self._detection.close()
        if self._wanted != "all" and 0 < self._most_faces < self._wanted:
            self._notify(f"There is no face {self._wanted}: the picture held at most {self._most_faces}.")

    def _surplus(self, t: float) -> list[int]:
        """Those to forget while too many are away: who has been gone longest for the time that they were there."""
        away = {number: one for number, one in self._people.items() if one.sampler.face is None}
        return sorted(away, key=lambda number: (t - away[number].seen_s) / away[number].frames_seen)[MOST_AWAY:]

    def _detect_all(self, t: float, rgb: Image) -> None:
        self._detection_s = t
        present = [person for person in self._people.values() if person.sampler.face is not None]
        if present and self._wanted != "all":
            return
        faces = [
            (place, appearance_of(rgb, place))
            for place in self._detection.detect_all(rgb, [one.place for one in present])
        ]
        self._most_faces = max(self._most_faces, len(faces))
        absent = [person for person in self._people.values() if person.sampler.face is None]
        matches = sorted(
            (
                appearance_distance(person.appearance, appearance)
                + _MOVED * (person.place.distance(place) > SAME_FACE_WIDTHS),
                row,
                column,
            )
            for (row, person), (column, (place, appearance)) in product(enumerate(absent), enumerate(faces))
        )
        returned: dict[int, int] = {}
        for cost, row, column in matches:
            if cost < SAME_APPEARANCE and row not in returned and column not in returned.values():
                returned[row] = column
                absent[row].sampler.offer(faces[column][0])
        strangers = [face for column, face in enumerate(faces) if column not in returned.values()]
        if self._wanted != "all":
            strangers = [] if self._people else strangers[self._wanted - 1 : self._wanted]
        for place, appearance in strangers[: MOST_FACES - len(present) - len(returned)]:
            sampler = Sampler(self._settings, self._say_once, self._detection, self._camera)
            sampler.offer(place)
            number = next(self._numbers) if self._wanted == "all" else self._wanted
            self._people[number] = _Person(sampler, place, appearance, t)

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._notify(text)
