"""The screen of `check`: a few rows in the terminal's own scrollback, which give way to the answer."""

import textwrap
from typing import ClassVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical

from engine.live.events import Ended, Failed, Notice, Picture, ReadingEvent, WavesEvent
from engine.live.views import Wanted
from engine.live.worker import Worker
from tui.base_app import BaseApp
from tui.check_progress import CheckProgress
from tui.live.widgets.camera_view import CameraPane
from tui.live.widgets.meter import meter
from tui.widgets.canvas import BOLD, Canvas
from tui.widgets.pane import Pane
from tui.widgets.trend import Line, TrendPane
from tui.widgets.wave import WavePane

_REFRESH_PER_S = 3


class _ProgressPane(Pane):
    """The rates and the way to an answer on two rows, and below them the hint and the remarks, wrapped."""

    def __init__(self, progress: CheckProgress) -> None:
        super().__init__(id="check-progress")
        self._progress = progress

    def draw(self, canvas: Canvas) -> None:
        palette, progress, inside = self.palette, self._progress, canvas.part(1, 0, canvas.width - 2)
        (heart, breath), hint, x = progress.rates, progress.headline, 0
        is_trusted = progress.reading is not None and progress.reading.hr_bpm is not None
        for name, text, ink in (
            ("Heart", heart, palette.heart if is_trusted else palette.text),
            ("Breathing", breath, palette.breath),
            *([("Strap", f"{progress.strap_bpm:.0f}", palette.text)] if progress.strap_bpm else []),
        ):
            x = 2 + inside.write(x, 0, (f"{name} ", palette.dim), (text, ink | BOLD) if text else ("–", palette.dim))
        remarks = " · ".join(progress.remarks)
        bar = meter(progress.share, min(max(inside.width - len(remarks) - 7, 4), 40), palette.accent, palette)
        inside.write(0, 1, *bar, (f"{progress.share:5.0%}  ", palette.text), (remarks, palette.dim))
        ink = palette.text if hint.role == "dim" else palette[hint.role]
        for y, line in enumerate(
            textwrap.wrap(f"{hint.sign} {hint.sentence}", inside.width, subsequent_indent="  "), 2
        ):
            inside.write(0, y, (line, ink))


class CheckApp(BaseApp):
    """Shows a worker that has been started, to its end. What it had to say is left in `notices` and `failure`."""

    INLINE_PADDING = 0
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,escape", "quit", "quit")]

    def __init__(self, worker: Worker, progress: CheckProgress, *, theme: str, ascii_only: bool) -> None:
        super().__init__(theme=theme, ascii_only=ascii_only)
        self.notices: list[str] = []
        self.failure: Exception | None = None
        self._worker, self._progress = worker, progress
        self._camera = CameraPane(_REFRESH_PER_S, places_boxes=False, id="check-camera")
        self._wave, self._figures = WavePane("heart"), _ProgressPane(progress)
        self._fall = TrendPane("Recovery", "heart", "bpm")

    def compose(self) -> ComposeResult:
        with Vertical(id="check"):
            yield Horizontal(self._camera, self._fall if self._worker.plan.recovery_s else self._wave)
            yield self._figures

    def on_ready(self) -> None:
        self._worker.watch(Wanted(evidence=True, traces_per_s=_REFRESH_PER_S, pictures_per_s=_REFRESH_PER_S))
        self.run_worker(self._take_events())

    async def _take_events(self) -> None:
        async for batch in self._worker.events.batches():
            for event in batch:
                self._progress.take(event)
                match event:
                    case Picture():
                        self._camera.show(event, self._worker.plan.settings, at_once=False, empty="")
                    case ReadingEvent() if self._fall.is_mounted:
                        self._show_fall()
                    case WavesEvent(t, waves) if self._wave.is_mounted:
                        reading = self._progress.reading
                        self._wave.show(waves.pulse, t, trusted=reading is not None and reading.hr_bpm is not None)
                    case Notice(text):
                        self.notices.append(text)
                    case Ended():
                        self._worker.stop()
                    case Failed(error):
                        self.failure = error
            self._figures.redraw()
        self.exit()

    def _show_fall(self) -> None:
        seconds = self._progress.seconds
        t, rates_bpm = np.array([(one.t, one.hr_bpm) for one in seconds], float).T
        self._fall.show([Line(t, rates_bpm, "heart")], (0, max(self._worker.plan.recovery_s, t[-1])))

    def interrupt(self) -> None:
        self._worker.stop()
        super().interrupt()

    def wait_until_safe(self) -> None:
        self._worker.join()
