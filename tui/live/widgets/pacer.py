"""The panes of guided breathing: the pacer, the breath and the heart beside it, and the outcome."""

import math

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.practice import Practice
from engine.live.guide import Guide
from engine.text import TIME_STEPS_S, clock, counted
from tui.live.widgets.digits import DIGIT_STEP, big_text
from tui.widgets.canvas import BOLD, REVERSE, Canvas, Span
from tui.widgets.pane import Pane
from tui.widgets.plot import GUTTER, cell_of, draw_line, label_x, label_y

_EIGHTHS = " ▏▎▍▌▋▊▉"
# The plots show the past and, of the pacer, what is to come.
_SPAN_S = (-35.0, 5.0)
_LEAST_RANGE_BPM = 16.0
_BEATS_WITHIN_S = 12.0


class GuidePane(Pane):
    """`hint` stands in for what cannot be drawn."""

    def __init__(self, guide: Guide, *, id: str) -> None:
        super().__init__(id=id)
        self.guide, self._t, self._hint = guide, 0.0, ""

    def show(self, t: float, hint: str = "") -> None:
        self._t, self._hint = t, hint
        self.redraw()

    def _axis(self, canvas: Canvas) -> None:
        label_x(canvas, GUTTER, _SPAN_S, TIME_STEPS_S, lambda t: f"{t:+.0f} s" if t else "now", self.palette)

    def _line(self, plot: Canvas, t: FloatArray, y: FloatArray, heights: tuple[float, float], ink: int) -> None:
        draw_line(plot, t - self._t, y, (_SPAN_S, heights), [ink] * plot.height)


class PacerPane(GuidePane):
    """A bar that widens from the middle as the lungs fill, in eighths of a cell. Afterwards, the outcome."""

    rings = False

    def draw(self, canvas: Canvas) -> None:
        guide, palette = self.guide, self.palette
        if guide.ended_s is not None:
            self._draw_outcome(self.frame(canvas, "How it went", palette.accent, (guide.pace.words, palette.dim)))
            return
        left = f" · {clock(guide.began_s + guide.duration_s - self._t)} left" if guide.began_s is not None else ""
        inside = self.frame(
            canvas, "Pacer", palette.accent, (guide.pace.words + " · bell" * self.rings + left, palette.dim)
        )
        top = max((inside.height - 4) // 2, 0)
        if guide.began_s is None:
            inside.write_centred(top + 1, ("Sit back, and breathe as usual", palette.text | BOLD))
            if guide.starts_s is None:
                inside.write_centred(top + 2, (f"First your heart rate. {self._hint}", palette.dim))
            else:
                seconds = max(math.ceil(guide.starts_s - self._t), 1)
                inside.write_centred(top + 2, (f"Get ready to breathe in: {seconds}", palette.accent))
            return
        breathing_in = guide.pace.is_breathing_in(max(self._t, guide.began_s))
        inside.write_centred(top, ("Breathe in" if breathing_in else "Breathe out", palette.text | BOLD))
        fullness = float(guide.pace.fullness(np.array(self._t)))
        middle = inside.width // 2
        cells, eighths = divmod(round(8 * (1 + fullness * (middle - 4))), 8)
        # There are no blocks that grow from the right, so the left end is the right one in reverse.
        left_end = (_EIGHTHS[-eighths], palette.accent | REVERSE) if eighths else (" ", palette.accent)
        spans = [left_end, ("█" * 2 * cells + _EIGHTHS[eighths], palette.accent)]
        for y in (top + 2, top + 3):
            inside.write(
                middle - cells - 1, y, *([(f" {'#' * 2 * cells}", palette.accent)] if self.ascii_only else spans)
            )

    def _draw_outcome(self, inside: Canvas) -> None:
        palette = self.palette
        if (outcome := self.guide.outcome(self._t)) is None:
            inside.write_centred((inside.height - 1) // 2, ("It was stopped before it began", palette.dim))
            return
        for y, (name, text) in enumerate(
            outcome_rows(outcome, self.guide.is_resting), max((inside.height - 4) // 2, 0)
        ):
            inside.write(2, y, (f"{name:13}", palette.dim), (text, palette.text))


def outcome_rows(outcome: Practice, is_resting: bool = False) -> list[tuple[str, str]]:
    before, after = (
        "not measured" if bpm is None else f"{bpm:.0f} bpm" for bpm in (outcome.before_bpm, outcome.after_bpm)
    )
    followed = f"{outcome.followed} of the {outcome.measured} that could be measured"
    swing = "not measured" if outcome.swing_bpm is None else f"{outcome.swing_bpm:.0f} bpm with each breath"
    return [
        ("Paced", f"{clock(outcome.seconds)}, {counted(outcome.breaths, 'whole breath')}"),
        ("Followed", followed if outcome.measured else "not measured"),
        ("Heart swing", swing),
        ("Heart rate", f"before: {before}; after: {'in a moment' if is_resting else after}"),
    ]


class PacedBreathPane(GuidePane):
    def draw(self, canvas: Canvas) -> None:
        palette, wave = self.palette, self.guide.breath
        own: Span = ("you", palette.breath) if len(wave.t) else (self._hint, palette.dim)
        inside = self.frame(canvas, "Breath", palette.breath, ("pacer", palette.accent), (" · ", palette.dim), own)
        self._axis(canvas)
        plot, t = inside.part(GUTTER), self._t + np.arange(*_SPAN_S, 0.2)
        plot.part(cell_of(0, _SPAN_S, plot.width), width=1).fill("┊", palette.line)
        self._line(plot, t, self.guide.fullness(t), (-0.05, 1.05), palette.accent)
        if len(seen := wave.filtered[wave.t >= t[0]]) > 1:
            low, high = np.quantile(seen, (0.02, 0.98))
            self._line(plot, wave.t, (wave.filtered - low) / (high - low + 1e-12), (-0.05, 1.05), palette.breath)


class HeartPane(GuidePane):
    """The rate now, beside its course from beat to beat or, where beats cannot be timed, that of the readings."""

    bpm: float | None = None
    strap_bpm: float | None = None
    readings: tuple[FloatArray, FloatArray] = np.empty(0), np.empty(0)

    def draw(self, canvas: Canvas) -> None:
        palette = self.palette
        t, rates_bpm = self.guide.beat_rates()
        # Beats that were last timed a while ago say less than the readings do.
        has_beats = np.sum((t >= self._t - _BEATS_WITHIN_S) & np.isfinite(rates_bpm)) >= 2
        t, rates_bpm = (t, rates_bpm) if has_beats else self.readings
        now = [("-" if self.bpm is None else f"{self.bpm:.0f}", palette.heart | BOLD), (" bpm now", palette.text)]
        now += [] if self.strap_bpm is None else [(f" · strap {self.strap_bpm:.0f}", palette.dim)]
        course = "beat to beat" if has_beats else "mean rate, as no single beats are timed"
        inside = self.frame(canvas, "Heart", palette.heart, (f"{course} · ", palette.dim), *now)
        self._axis(canvas)
        seen = rates_bpm[(t >= self._t + _SPAN_S[0]) & np.isfinite(rates_bpm)]
        if not len(seen):
            inside.write_centred((inside.height - 1) // 2, (self._hint, palette.dim))
            return
        middle, half = round((seen.min() + seen.max()) / 2), np.ceil(max(np.ptp(seen) + 2, _LEAST_RANGE_BPM) / 2)
        heights = (middle - half, middle + half)
        plot = label_y(inside, heights, palette)
        plot.part(cell_of(0, _SPAN_S, plot.width), width=1).fill("┊", palette.line)
        self._line(plot, t, rates_bpm, heights, palette.heart)
        # The future has no heart rate, which leaves room for the number.
        text, future = "" if self.bpm is None else f"{self.bpm:.0f}", plot.part(cell_of(0, _SPAN_S, plot.width) + 2)
        if text and DIGIT_STEP * len(text) <= future.width:
            rows = big_text(text, self.ascii_only)
            for y, row in enumerate(rows, max((future.height - len(rows)) // 2, 0)):
                future.write(0, y, (row, palette.heart | BOLD))
