"""Heart rate and breathing rate from video.

The names below are the public API, which `pulsetty` offers too. Every module under `engine` is internal and may change.

    from pulsetty import Settings, analyze

    for reading in analyze("face.mp4", Settings(method="pos")):
        print(reading.t, reading.hr_bpm, reading.rr_bpm)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.analysis import analyze, summarize, summarize_faces
    from engine.errors import PulsettyError
    from engine.model.overlay import Box
    from engine.model.reading import Reading
    from engine.model.summary import Summary
    from engine.settings import PRESETS, Settings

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

# Imported on first use, so that commands which need no NumPy do not wait for it.
_HOMES = {
    "PRESETS": "settings",
    "Box": "model.overlay",
    "PulsettyError": "errors",
    "Reading": "model.reading",
    "Settings": "settings",
    "Summary": "model.summary",
    "analyze": "analysis",
    "summarize": "analysis",
    "summarize_faces": "analysis",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(f"engine.{_HOMES[name]}"), name)
