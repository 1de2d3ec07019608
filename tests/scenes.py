"""Simulated scenes through the real vision and the real monitor."""

from collections.abc import Iterable
from contextlib import closing

from engine.datatypes.frame import Frame
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.monitor.monitor import Monitor
from engine.settings import PRESETS, Settings
from engine.simulator.scene import Scene
from engine.simulator.source import SimulatedSource
from engine.vision.sampler import Sampler


def samples_of(scene: Scene, settings: Settings = PRESETS["auto"]) -> list[Sample]:
    """Vision is the costly part: to compare settings that share a tracker, call this once, then `monitored`."""
    return samples_in(SimulatedSource(scene), settings)


def samples_in(frames: Iterable[Frame], settings: Settings = PRESETS["auto"], allow: str = "\0") -> list[Sample]:
    """Any notice fails, except one that holds the word to `allow`."""
    notices: list[str] = []
    with closing(Sampler(settings, notices.append)) as sampler:
        samples = [sample for frame in frames if (sample := sampler.measure(frame)) is not None]
    assert all(allow in notice for notice in notices), (
        "vision fell back from the tracker that was asked for, or saw no colour"
    )
    return samples


def monitored(samples: Iterable[Sample], settings: Settings = PRESETS["auto"]) -> list[Reading]:
    monitor = Monitor(settings)
    return [reading for sample in samples for reading in monitor.push(sample)] + monitor.finish()


def readings_of(scene: Scene, settings: Settings = PRESETS["auto"], allow: str = "\0") -> list[Reading]:
    return monitored(samples_in(SimulatedSource(scene), settings, allow), settings)
