"""What a live session is to do, and what it came to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from engine.datatypes.practice import Practice
from engine.datatypes.recovery import Recovery
from engine.datatypes.summary import Summary
from engine.session.log.header import Occasion
from engine.settings import Faces, Settings
from engine.simulator.scene import Scene
from engine.sources.camera.options import CameraOptions
from engine.summary.answer import summary_of
from engine.summary.seconds import Second, Seconds


@dataclass(frozen=True)
class Plan:
    """What to measure and how. `source` is as for `open_source`. Without a `log_folder` nothing is logged.

    `record` is a file for the pictures. `occasion` goes into the log. A `scene` stands in for the source. A check
    of variability wants `beats_s` seconds of clean beats. `strap` is part of the name of one to listen to, or empty.
    It ends after `duration_s`, or at the Unix time `until_s`. A check of recovery follows the heart for `recovery_s`.
    One that `summarizes` keeps 40 bytes a second to that end, even without a log.
    """

    source: str | None
    settings: Settings = field(default_factory=Settings)
    log_folder: Path | None = None
    camera: CameraOptions = field(default_factory=CameraOptions)
    record: Path | None = None
    faces: Faces = None
    duration_s: float = math.inf
    occasion: Occasion = Occasion()
    scene: Scene | None = None
    beats_s: float = 0
    strap: str | None = None
    until_s: float = math.inf
    recovery_s: float = 0
    summarizes: bool = False

    @property
    def has_end(self) -> bool:
        return min(self.duration_s, self.until_s) < math.inf


@dataclass(frozen=True)
class Outcome:
    """Empty but for the `practices` unless the session was summarized."""

    summary: Summary = field(default_factory=lambda: summary_of([]))
    seconds: Seconds | Sequence[Second] = ()
    practices: Sequence[Practice] = ()
    recovery: Recovery | None = None
