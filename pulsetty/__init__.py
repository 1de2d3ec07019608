"""Heart rate and breathing rate from video.

    import pulsetty

    print(pulsetty.measure("face.mp4").summary.hr_bpm)

`Monitor` takes frames one by one, and `watch` reads a camera. docs/library.md has the rest.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

_OWN_ENGINE = Path(__file__).parents[1] / "engine" / "__init__.py"

if TYPE_CHECKING:
    from engine import *  # noqa: F403
    from engine import __version__ as __version__
else:
    # Imported on first use, so that `python -m pulsetty` starts as quickly as the command.
    def _engine() -> object:
        # A script's own folder is searched before the installed packages. Whatever is found there must not be run.
        found = find_spec("engine")
        if found and found.origin and Path(found.origin).resolve() != _OWN_ENGINE.resolve():
            raise ImportError(f"{found.origin} hides pulsetty's own package `engine`; give yours another name")
        return import_module("engine")

    def __getattr__(name: str) -> object:
        is_of_python = name.startswith("_") and name not in ("__all__", "__version__")
        if is_of_python or (not name.startswith("_") and name not in _engine().__all__):
            raise AttributeError(f"module 'pulsetty' has no attribute {name!r}")
        return getattr(_engine(), name)

    def __dir__() -> list[str]:
        return [*_engine().__all__, "__version__"]
