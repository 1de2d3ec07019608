"""What a session log holds, in the order in which the monitor met it."""

from dataclasses import dataclass
from typing import TypeAlias

from engine.model.checkpoint import Checkpoint
from engine.model.frame import SourceInfo
from engine.model.pace import Pace
from engine.model.practice import Practice
from engine.model.reading import Reading
from engine.model.recovery import Recovery
from engine.model.sample import Sample
from engine.model.strap import StrapPacket
from engine.model.summary import Summary
from engine.model.wall_clock import ClockTime
from engine.settings import Settings


@dataclass(frozen=True)
class SettingsChange:
    """All settings from here on, placed boxes included."""

    t: float
    settings: Settings


@dataclass(frozen=True)
class Note:
    """What the user typed at this moment."""

    t: float
    text: str


@dataclass(frozen=True)
class SourceChange:
    """The session goes on with another camera."""

    t: float
    source: SourceInfo


@dataclass(frozen=True)
class PaceChange:
    """Guided breathing begins or goes on at this pace, or without one it ends."""

    t: float
    pace: Pace | None


Event: TypeAlias = SettingsChange | Note | SourceChange | PaceChange | Practice | Recovery | ClockTime | StrapPacket
Record: TypeAlias = Sample | Reading | Event | Checkpoint | Summary
