"""Loads SciPy for the classic pipelines beside the frames.

The import takes over a second. Left to the first filter that needs it, it would cost a camera so many frames that the
monitor forgets the pulse.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import import_module

from engine.settings import Settings


def _needs_scipy(settings: Settings) -> bool:
    stages = ("filter", "estimator", "breath_estimator")
    return any(getattr(settings, stage) != getattr(Settings, stage) for stage in stages)


def _load() -> None:
    import_module("scipy.signal")


class ClassicLoader:
    """Blocks until the `first` settings can be used. `loaded` is called, on another thread, when later ones can."""

    def __init__(self, first: Settings, loaded: Callable[[], None]) -> None:
        self._usable, self._loaded = first, loaded
        self._loading: Future[None] | None = None
        if _needs_scipy(first):
            self._begin().result()

    def usable(self, wanted: Settings) -> Settings:
        """`wanted`, or the settings before them while SciPy is loading. Never blocks."""
        if wanted is self._usable or not _needs_scipy(wanted) or (self._loading or self._begin()).done():
            self._usable = wanted
        return self._usable

    def _begin(self) -> Future[None]:
        thread = ThreadPoolExecutor(1, thread_name_prefix="scipy")
        self._loading = thread.submit(_load)
        self._loading.add_done_callback(lambda _: self._loaded())
        thread.shutdown(wait=False)
        return self._loading
