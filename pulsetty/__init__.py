"""Heart rate and breathing rate from video.

    from pulsetty import Settings, analyze

    for reading in analyze("face.mp4", Settings(method="pos")):
        print(reading.t, reading.hr_bpm, reading.rr_bpm)

`engine` offers the same names.
"""

from typing import TYPE_CHECKING

import engine

if TYPE_CHECKING:
    from engine import PRESETS, Box, PulsettyError, Reading, Settings, Summary, analyze, summarize, summarize_faces
else:
    # Imported on first use, so that `python -m pulsetty` starts as quickly as the command.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'pulsetty' has no attribute {name!r}")
        return getattr(engine, name)


__all__ = [
    "PRESETS",
    "Box",
    "PulsettyError",
    "Reading",
    "Settings",
    "Summary",
    "analyze",
    "summarize",
    "summarize_faces",
]


def __dir__() -> list[str]:
    return __all__
