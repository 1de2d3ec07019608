"""The live app."""

import asyncio
import gc
from collections.abc import Sequence
from pathlib import Path

from engine.datatypes.pace import Pace
from engine.live.events import Conditions, Ended, Failed
from engine.live.worker import Worker
from tui.base_app import BaseApp
from tui.live.screen import LiveScreen
from tui.widgets.plot import bare_figure


class LiveApp(BaseApp):
    """Starts the worker and shows what it sends. If the worker fails, the app ends with its error in `failure`.

    `guided` opens guided breathing, at a pace and for so many seconds. `bell` marks its turns.
    """

    def __init__(
        self,
        worker: Worker,
        sessions: Sequence[Path],
        *,
        refresh_per_s: float = 3,
        preview: bool = False,
        theme: str = "dark",
        ascii_only: bool = False,
        guided: tuple[Pace, float] | None = None,
        bell: bool = False,
    ) -> None:
        super().__init__(theme=theme, ascii_only=ascii_only)
        self.failure: Exception | None = None
        self._worker, self._with_preview, self._guided = worker, preview, guided
        self.live = LiveScreen(worker, sessions, refresh_per_s, bell)

    def get_default_screen(self) -> LiveScreen:
        return self.live

    def on_ready(self) -> None:
        """The first screen is up: loading the models any sooner would hold it back."""
        if self._guided is not None:
            self.live.begin_guide(*self._guided)
        self._worker.start()
        self.run_worker(self._take_events())

    async def _take_events(self) -> None:
        await asyncio.to_thread(bare_figure)
        if self._with_preview:
            await self.live.action_preview()
        async for batch in self._worker.events.batches():
            if failures := [event.error for event in batch if isinstance(event, Failed)]:
                self.failure = failures[0]
                break
            if self.live.state.conditions is None and any(isinstance(event, Conditions) for event in batch):
                gc.freeze()  # All is loaded now, and a collection that walked through it would take two frames' time.
            self.live.take(batch)
            if self._worker.plan.has_end and any(isinstance(event, Ended) for event in batch):
                break
        self.exit()

    def interrupt(self) -> None:
        self._worker.stop()  # The app's own loop may be stuck on a terminal that has gone.
        super().interrupt()

    def wait_until_safe(self) -> None:
        self._worker.join()
