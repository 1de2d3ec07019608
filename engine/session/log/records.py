"""What a session log holds, in the order in which the monitor met it."""

from dataclasses import dataclass
from typing import TypeAlias

from engine.datatypes.checkpoint import Checkpoint
from engine.datatypes.frame import SourceInfo
from engine.datatypes.pace import Pace
from engine.datatypes.practice import Practice
from engine.datatypes.reading import Reading
from engine.datatypes.recovery import Recovery
from engine.datatypes.sample import Sample
from engine.datatypes.strap import StrapPacket
from engine.datatypes.summary import Summary
from engine.datatypes.wall_clock import ClockTime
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
