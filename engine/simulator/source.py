"""The simulator as a source of frames, with the truth about them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.frame import Frame, SourceInfo
from engine.simulator.actor import Actor, vitals_of
from engine.simulator.scene import Person, Scene
from engine.simulator.sensor import Camera, frame_times
from engine.simulator.shake import REACH
from engine.simulator.sleeper import Sleeper
from engine.simulator.things import Prop

HR_SPAN_S, RR_SPAN_S = 10.0, 30.0


@dataclass(frozen=True)
class Truth:
    """Mean rates of the beats of the last 10 s and the breaths of the last 30 s; None with fewer than two."""

    hr_bpm: float | None
    rr_bpm: float | None


def _mean_rate_bpm(times_s: FloatArray) -> float | None:
    return float(60 * (len(times_s) - 1) / (times_s[-1] - times_s[0])) if len(times_s) > 1 else None


def _cast(person: Person, scene: Scene, random: np.random.Generator) -> Actor | Sleeper:
    if person.blanket:
        return Sleeper(person, vitals_of(person, random), scene.width, scene.height, scene.seed)
    return Actor(person, scene.width, scene.height, random, REACH * scene.handheld_px * (1 + scene.parallax))


class SimulatedSource:
    """Gives frames as fast as they are asked for. Raises SourceError if a person's recording cannot be read."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        second, self._first = (
            _cast(person, scene, np.random.default_rng((scene.seed, stream))) if person else None
            for person, stream in ((scene.second, 4), (scene.person, 3))
        )
        actors = [actor for actor in (second, self._first) if actor]
        random = np.random.default_rng((scene.seed, 6))
        props = [Prop(thing, scene.width, scene.height, random) for thing in scene.things]
        self._camera = Camera(scene, [*props, *actors])
        self._end_s = min([scene.duration_s or math.inf, *(actor.vitals.duration_s for actor in actors)])

    @property
    def info(self) -> SourceInfo:
        return SourceInfo("demo", "demo", self._end_s if math.isfinite(self._end_s) else None)

    def __iter__(self) -> Iterator[Frame]:
        return (Frame(t, partial(self._camera.render, t)) for t in frame_times(self.scene, self._end_s))

    def close(self) -> None:
        """There is nothing to release."""

    def truth(self, t: float) -> Truth:
        """The first person's rates since they last came in. Safe to call from any thread."""
        if self._first is None or not self._first.person.is_present(t):
            return Truth(None, None)
        came_s = max([0.0, *(end for _, end in self._first.person.away if end <= t)])
        return Truth(
            _mean_rate_bpm(self.beats_s(max(came_s, t - HR_SPAN_S), t)),
            _mean_rate_bpm(self.breaths_s(max(came_s, t - RR_SPAN_S), t)),
        )

    def beats_s(self, start_s: float, end_s: float) -> FloatArray:
        """The true times of the first person's beats in a span."""
        return self._first.vitals.beats_s(start_s, end_s) if self._first else np.empty(0)

    def breaths_s(self, start_s: float, end_s: float) -> FloatArray:
        """The true times in a span at which the first person's breath is fullest."""
        return self._first.vitals.breaths_s(start_s, end_s) if self._first else np.empty(0)
