"""The big number: a heart or breathing rate with its confidence and recent past, or why it is withheld."""

import textwrap
from dataclasses import dataclass, field

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.text import about
from tui.hints import Hint
from tui.live.widgets.digits import DIGIT_STEP, big_text
from tui.live.widgets.meter import meter
from tui.widgets.canvas import BOLD, Canvas, Span
from tui.widgets.pane import Pane
from tui.widgets.wave import PaneVital

_TITLES = {"heart": "Heart rate", "breath": "Breathing"}
_UNITS = {"heart": "bpm", "breath": "/min"}
# A sparkline spans at least this, so that a steady rate looks steady.
_LEAST_RANGE = {"heart": 12.0, "breath": 6.0}
_STATISTICS_CELLS = 9


@dataclass(frozen=True, eq=False)
class Rate:
    """`history` has a value a second up to now, NaN where withheld; `recent` is the mean, least and most of 30 s.

    `range_bpm` stands in for a rate whose count is unsure. `stale` says why the figures are not those of this moment.
    """

    hint: Hint
    bpm: float | None = None
    confidence: float = 0.0
    warm_up: float | None = None
    history: FloatArray = field(default_factory=lambda: np.empty(0))
    recent: tuple[float, float, float] | None = None
    true_bpm: float | None = None
    variability_ms: tuple[float, float] | None = None  # RMSSD and SDNN.
    stale: str | None = None
    range_bpm: tuple[float, float] | None = None
    strap_bpm: float | None = None


class RatePane(Pane):
    def __init__(self, vital: PaneVital, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._vital = vital
        self._rate = Rate(Hint("Starting", "", "dim"))

    def show(self, rate: Rate) -> None:
        self._rate = rate
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        palette, rate = self.palette, self._rate
        caption: list[Span] = []
        if rate.stale is not None:
            caption = [(rate.stale, palette.fair)]
        elif rate.strap_bpm is not None:
            caption = [("strap ", palette.dim), (f"{rate.strap_bpm:.0f}", palette.text)]
        elif rate.true_bpm is not None:
            caption = [("true ", palette.dim), (f"{rate.true_bpm:.1f}", palette.text)]
        inside = self.frame(canvas, _TITLES[self._vital], palette[self._vital], *caption)
        if rate.variability_ms is not None:
            rmssd, sdnn = ((f"{value:.0f}", palette.text) for value in rate.variability_ms)
            spans = [(" RMSSD ", palette.dim), rmssd, (" · SDNN ", palette.dim), sdnn, (" ms ", palette.dim)]
            self.foot(canvas).write_right(0, *spans)

        air, digit_rows = int(inside.height >= 11), len(big_text("0", self.ascii_only))
        top = inside.part(y=air, height=digit_rows)
        if rate.bpm is None:
            self._draw_reason(top)
        else:
            self._draw_number(top, rate.bpm)
        meter_y = air + digit_rows + int(inside.height >= digit_rows + 4)
        self._draw_meter(inside.part(y=meter_y, height=1))
        self._draw_sparkline(inside.part(y=meter_y + 1))

    def _draw_number(self, canvas: Canvas, bpm: float) -> None:
        palette, rate, text = self.palette, self._rate, f"{bpm:.0f}"
        ink = palette.dim if rate.stale else palette[self._vital]
        rows = big_text(text, self.ascii_only)
        for y, shade in enumerate(palette.shades(ink, len(rows) + 1)[:-1]):
            canvas.write(0, y, (rows[y], shade | BOLD))
        statistics = canvas.part(max(canvas.width - _STATISTICS_CELLS, 0))
        unit, unit_x = (_UNITS[self._vital], ink | BOLD), DIGIT_STEP * len(text)
        if unit_x + len(unit[0]) < canvas.width - _STATISTICS_CELLS:
            canvas.write(unit_x, len(rows) - 1, unit)
            statistics.write(0, 0, ("last 30 s", palette.dim))
        else:
            statistics.write(0, 0, unit, (", 30 s", palette.dim))
        for y, (name, value) in enumerate(zip(("mean", "min", "max"), rate.recent or (), strict=False), start=1):
            statistics.write(0, y, (name, palette.dim), (f"{value:{_STATISTICS_CELLS - len(name)}.0f}", palette.text))

    def _draw_reason(self, canvas: Canvas) -> None:
        palette, hint = self.palette, self._rate.hint
        state = textwrap.wrap(f"{hint.sign} {hint.state}", max(canvas.width, 1))
        ink = palette.text if hint.role == "dim" else palette[hint.role]
        lines = [(line, ink | BOLD) for line in state]
        if (range_bpm := self._rate.range_bpm) is not None:
            lines.insert(0, (f"{about(range_bpm)} bpm", (palette.dim if self._rate.stale else palette.text) | BOLD))
        for y, line in enumerate(lines, start=max(canvas.height - len(lines), 0) // 2):
            canvas.write_centred(y, line)

    def _draw_meter(self, canvas: Canvas) -> None:
        palette, rate = self.palette, self._rate
        if rate.warm_up is not None:
            name, share, ink = "warm-up", rate.warm_up, palette.accent
        else:
            name, share, ink = "confidence", rate.confidence, palette.dim if rate.bpm is None else palette[self._vital]
        bar = meter(share, max(canvas.width - len(name) - 6, 0), ink, palette)
        canvas.write(0, 0, (f"{name} ", palette.dim), *bar, (f"{share:5.0%}", palette.text))

    def _draw_sparkline(self, canvas: Canvas) -> None:
        if not canvas.cells.size:
            return
        palette = self.palette
        canvas.part(y=canvas.height - 1).fill("⣀", palette.line)
        seconds = np.concatenate([np.full(2 * canvas.width, np.nan), self._rate.history])[-2 * canvas.width :]
        if np.isfinite(seconds).any():
            low, high = np.nanmin(seconds), np.nanmax(seconds)
            span = max(1.3 * (high - low), _LEAST_RANGE[self._vital])
            inks = palette.shades(palette[self._vital], canvas.height + 1)[1:]
            canvas.area(0.5 + (seconds - (low + high) / 2) / span, inks)
