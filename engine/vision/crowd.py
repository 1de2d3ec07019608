"""Several faces at once: each has a sampler of its own, and a number that stays with its person."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count, product
from typing import Literal

from engine.model.arrays import FloatArray, Image
from engine.model.frame import Frame, Notify, Outage
from engine.model.sample import Flag, Sample
from engine.settings import Faces, Settings
from engine.vision.face import Place
from engine.vision.finder import Finder
from engine.vision.looks import SAME_LOOK, look_of, unlikeness
from engine.vision.pixels import pixels_of
from engine.vision.sampler import Sampler
from engine.vision.sizer import Sizer
from engine.vision.thinner import Thinner
from engine.vision.trackers import SAME_FACE_WIDTHS

MOST_FACES = 16
# The picture is searched this often, and sooner while somebody has only just been lost.
_CENSUS_EVERY_S, _CENSUS_SOON_S, _JUST_LOST_S = 2.0, 0.3, 1.0
# Somebody who is away for longer gets a new number.
_FORGOTTEN_S = 300.0
# What it counts against the match of two looks that the face is somewhere else.
_MOVED = 0.04


@dataclass
class _Seat:
    sampler: Sampler
    place: Place
    look: FloatArray
    seen_s: float


@contextmanager
def vision_for(
    settings: Settings, notify: Notify, faces: Faces
) -> Iterator[Callable[[Frame | Outage], Mapping[int | None, Sample] | None]]:
    """What turns a frame into samples by face number, or skips it. Without `faces` there is one, under None."""
    if faces is None:
        with closing(Sampler(settings, notify)) as sampler:
            yield lambda item: None if (sample := sampler.measure(item)) is None else {None: sample}
    else:
        with closing(Crowd(settings, notify, faces)) as crowd:
            yield crowd.measure


class Crowd:
    """Measures every face, or only the one that is `wanted` from the left. Use it from one thread.

    Those who are there at first are numbered from the left, and later ones as they come.
    """

    def __init__(self, settings: Settings, notify: Notify, wanted: int | Literal["all"]) -> None:
        self._settings, self._notify, self._wanted = settings, notify, wanted
        self._finder, self._sizer, self._thinner = Finder(settings.tracker, notify), Sizer(self._say_once), Thinner()
        self._seats: dict[int, _Seat] = {}
        self._numbers = count(1)
        self._said: set[str] = set()
        self._census_s = -math.inf

    def measure(self, item: Frame | Outage) -> dict[int | None, Sample] | None:
        """A sample for everybody who has been seen lately, in view or not. None for a frame that is skipped."""
        searched = None
        if isinstance(item, Frame):
            if self._thinner.skips(item.t):
                return None
            lost = any(one.sampler.face is None and item.t - one.seen_s < _JUST_LOST_S for one in self._seats.values())
            if item.t - self._census_s >= (_CENSUS_SOON_S if lost else _CENSUS_EVERY_S):
                self._take_census(item.t, searched := self._sizer.sized(pixels_of(item))[0].rgb)
        samples: dict[int | None, Sample] = {}
        for number, seat in list(self._seats.items()):
            samples[number] = seat.sampler.sample(item)
            if seat.sampler.face is not None:
                seat.place, seat.seen_s = seat.sampler.face, item.t
                seat.look = seat.look if searched is None else look_of(searched, seat.place)
            elif item.t - seat.seen_s > _FORGOTTEN_S:
                del self._seats[number]
        if self._wanted != "all" and not samples:
            return {self._wanted: Sample.of(item.t, {}, Flag.SOURCE_LOST if isinstance(item, Outage) else Flag.NONE)}
        return samples

    def close(self) -> None:
        self._finder.close()

    def _take_census(self, t: float, rgb: Image) -> None:
        self._census_s = t
        present = [seat for seat in self._seats.values() if seat.sampler.face is not None]
        if present and self._wanted != "all":
            return
        faces = [(place, look_of(rgb, place)) for place in self._finder.census(rgb, [one.place for one in present])]
        absent = [seat for seat in self._seats.values() if seat.sampler.face is None]
        matches = sorted(
            (unlikeness(seat.look, look) + _MOVED * (seat.place.distance(place) > SAME_FACE_WIDTHS), row, column)
            for (row, seat), (column, (place, look)) in product(enumerate(absent), enumerate(faces))
        )
        returned: dict[int, int] = {}
        for cost, row, column in matches:
            if cost < SAME_LOOK and row not in returned and column not in returned.values():
                returned[row] = column
                absent[row].sampler.offer(faces[column][0])
        strangers = [face for column, face in enumerate(faces) if column not in returned.values()]
        if self._wanted != "all":
            strangers = [] if self._seats else strangers[self._wanted - 1 : self._wanted]
        for place, look in strangers[: MOST_FACES - len(present) - len(returned)]:
            sampler = Sampler(self._settings, self._say_once, self._finder)
            sampler.offer(place)
            number = next(self._numbers) if self._wanted == "all" else self._wanted
            self._seats[number] = _Seat(sampler, place, look, t)

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._notify(text)
