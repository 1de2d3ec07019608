"""The names below are the public API, which `pulsetty` offers too. Every module under `engine` is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.version import __version__ as __version__

if TYPE_CHECKING:
    from engine.datatypes.overlay import Box
    from engine.datatypes.reading import Reading
    from engine.datatypes.summary import Summary
    from engine.errors import PulsettyError
    from engine.library.files import analyze, summarize, summarize_faces
    from engine.library.live import mark, watch
    from engine.library.measure import measure
    from engine.library.measurement import Measurement, Signal
    from engine.library.methods import chrom, green, green_red, hsv_v, ica, lgi, omit, pbv, pos
    from engine.library.monitor import Monitor
    from engine.settings import PRESETS, Settings

__all__ = [
    "PRESETS",
    "Box",
    "Measurement",
    "Monitor",
    "PulsettyError",
    "Reading",
    "Settings",
    "Signal",
    "Summary",
    "analyze",
    "chrom",
    "green",
    "green_red",
    "hsv_v",
    "ica",
    "lgi",
    "mark",
    "measure",
    "omit",
    "pbv",
    "pos",
    "summarize",
    "summarize_faces",
    "watch",
]

# Imported on first use, so that commands which need no NumPy do not wait for it.
_HOMES = {
    "errors": ("PulsettyError",),
    "library.files": ("analyze", "summarize", "summarize_faces"),
    "library.live": ("mark", "watch"),
    "library.measure": ("measure",),
    "library.measurement": ("Measurement", "Signal"),
    "library.methods": ("chrom", "green", "green_red", "hsv_v", "ica", "lgi", "omit", "pbv", "pos"),
    "library.monitor": ("Monitor",),
    "datatypes.overlay": ("Box",),
    "datatypes.reading": ("Reading",),
    "datatypes.summary": ("Summary",),
    "settings": ("PRESETS", "Settings"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"engine.{home}"), name)
    raise AttributeError(f"module 'engine' has no attribute {name!r}")
