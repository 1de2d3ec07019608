"""A worker on a clock that the test moves. Vision runs once, and its samples are played back to every test."""

import asyncio
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial

import pytest

from engine.datatypes.frame import Frame, Outage, SourceInfo
from engine.datatypes.overlay import Overlay
from engine.datatypes.sample import Flag, Sample
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from engine.vision.sampler import Sampler

HR_BPM, RR_BPM, FPS, LENGTH_S = 66, 18, 20, 24
SCENE = Scene(Person(hr_bpm=HR_BPM, rr_bpm=RR_BPM), width=320, height=240, fps=FPS, duration_s=LENGTH_S)


@cache
def _seen() -> tuple[list[Sample], Overlay, Frame]:
    sampler, frames = Sampler(Settings(), pytest.fail), list(SimulatedSource(SCENE))
    samples = [sampler.measure(replace(frame)) for frame in frames]
    overlay = sampler.overlay()
    sampler.close()
    return samples, overlay, frames[-1]


class RecordedSampler:
    """Gives the sample that vision made of the scene at the same time."""

    def __init__(self, settings: Settings, notify: Callable[[str], None]) -> None:
        self._samples, self._overlay, _ = _seen()
        self._flags = Flag.NONE

    def measure(self, item: Frame | Outage) -> Sample:
        if isinstance(item, Outage):
            return Sample.of(item.t, {}, Flag.SOURCE_LOST)
        sample, flags, self._flags = self._samples[round(item.t * FPS) % len(self._samples)], self._flags, Flag.NONE
        return Sample.rounded(item.t, sample.flags | flags, sample.values)

    def next_face(self) -> None:
        self._flags = Flag.NEW_FACE

    def overlay(self) -> Overlay:
        return self._overlay

    def configure(self, settings: Settings) -> None:
        pass

    def close(self) -> None:
        pass


@dataclass
class Tape:
    """A source that shows one picture throughout, and is lost between the times of `outage_s`."""

    info: SourceInfo = field(default_factory=lambda: SourceInfo("clip.mp4", "video", LENGTH_S))
    length_s: float = LENGTH_S
    outage_s: tuple[float, float] = (0, 0)
    at_frame: Callable[[int], object] = lambda _: None
    closed: bool = False
    given: int = 0

    def __iter__(self) -> Iterator[Frame | Outage]:
        for index in range(round(self.length_s * FPS)):
            self.at_frame(index)
            t, self.given = index / FPS, index + 1
            is_lost = self.outage_s[0] <= t < self.outage_s[1]
            yield Outage(t, "the cable is out") if is_lost else Frame(t, partial(getattr, _seen()[2], "rgb"))

    def close(self) -> None:
        self.closed = True


@dataclass
class Clock:
    now_s: float = 0.0

    def __call__(self) -> float:
        return self.now_s


def insert(monkeypatch: pytest.MonkeyPatch, tape: Tape) -> Tape:
    """Makes the next worker play a tape, whatever source it names."""
    monkeypatch.setattr("engine.live.worker.open_source", lambda *_: tape)
    monkeypatch.setattr("engine.vision.sampler.Sampler", RecordedSampler)
    return tape


async def until(holds: Callable[[], object], describe: Callable[[], object] = str) -> None:
    """Waits for another thread or process to bring something about."""
    deadline_s = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline_s, f"it never came about\n{describe()}"
        await asyncio.sleep(0.02)
