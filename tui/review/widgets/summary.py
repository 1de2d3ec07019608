"""The head of a review: the rates at the cursor and over the session, as recorded and as re-analysed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from engine.datatypes.practice import Practice
from engine.session.replay.track import Track
from engine.summary.statistics import BREATHING, HEART, RateKind
from engine.text import about, clock, in_words, rate
from tui.review.cursor import Cursor
from tui.widgets.canvas import BOLD, Canvas, Span
from tui.widgets.pane import Pane

_NAME_CELLS = 13
_NOW_CELLS = 15
_RANGE_FROM = 96  # Widths at which there is room for more columns.
_VARIABILITY_FROM = 120
_WORDS = {HEART: ("heart", "bpm"), BREATHING: ("breath", "/min")}
_CHOICES = (("m", " method  "), ("r", " region  "), ("b", " breath signal  "), ("p", " preset"))


@dataclass(frozen=True)
class SessionFigures:
    """`pipeline` describes the re-analysis if there is one, else the recording. `progress` is None once it is done."""

    title: str
    cursor: Cursor
    pipeline: str
    recorded: Track
    reanalysed: Track | None = None
    progress: float | None = None
    time_of_day: datetime | None = None


class SummaryPane(Pane):
    """Three lines high inside its frame, and one more for a session's last `practice`."""

    def __init__(self, practice: Practice | None, kinds: Sequence[RateKind]) -> None:
        super().__init__()
        self._practice, self._kinds = practice, kinds
        self.set_class(practice is not None, "with-practice")
        self._summary: SessionFigures | None = None

    def show(self, summary: SessionFigures) -> None:
        self._summary = summary
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        if (summary := self._summary) is None:
            return
        palette, cursor = self.palette, summary.cursor
        state = f"{'▶ playing' if cursor.playing else 'paused'}{f' ×{cursor.speed}' if cursor.speed > 1 else ''} "
        place = [
            (state, palette.good if cursor.playing else palette.dim),
            (clock(cursor.t), palette.text | BOLD),
            (f" of {clock(cursor.duration_s)}", palette.dim),
        ]
        if summary.time_of_day is not None:
            elapsed = f" · {clock(cursor.t)} of {clock(cursor.duration_s)}"
            place[1:] = [(f"{summary.time_of_day:%H:%M:%S}", palette.text | BOLD), (elapsed, palette.dim)]
        inside = self.frame(canvas, "Session", palette.accent, *place)
        room = inside.width - sum(len(text) for text, _ in place) - 4
        end = canvas.part(3, 0, room, 1).write(0, 0, (summary.title, palette.accent | BOLD))
        canvas.write(3 + end, 0, (" ", palette.line))
        bottom = self.foot(canvas)
        bottom.write_right(0, (f" {summary.pipeline} ", palette.dim))
        if (answer := summary.recorded.summary) is not None and answer.people > 1:
            bottom.write(0, 0, (f" means of the main one of {answer.people} people ", palette.fair))

        if self._practice is not None:
            inside.write(0, 3, (f"{'practice':<{_NAME_CELLS}}", palette.accent), (self._practice.words, palette.text))
        self._draw_headings(inside)
        inside.write(0, 1, ("recorded", palette.text))
        self._draw_track(inside.part(y=1), summary.recorded, cursor.t, reanalysed=False)
        if summary.reanalysed is None:
            choices = _CHOICES if HEART in self._kinds else _CHOICES[2:]
            keys = [span for key, word in choices for span in ((key, palette.accent | BOLD), (word, palette.dim))]
            inside.write(0, 2, (f"{'re-analyse':<{_NAME_CELLS}}", palette.dim), *keys)
            return
        inside.write(0, 2, ("re-analysed", palette.fair))
        if summary.progress is None:
            self._draw_track(inside.part(y=2), summary.reanalysed, cursor.t, reanalysed=True)
            return
        cells = max(inside.width - _NAME_CELLS - 5, 0)
        done = round(cells * summary.progress)
        bar = ("█" * done, palette.fair), ("░" * (cells - done), palette.line)
        inside.write(_NAME_CELLS, 2, *bar, (f" {summary.progress:4.0%}", palette.text))

    def _draw_headings(self, inside: Canvas) -> None:
        dim = self.palette.dim
        for kind, block in self._blocks(inside):
            block.write(0, 0, (f"{_WORDS[kind][0]} now", self._ink(kind) | BOLD))
            block.write(_NOW_CELLS, 0, (self._figures(inside, "mean", "range", "of time"), dim))
        if self._has_variability(inside):
            inside.write_right(0, ("RMSSD    SDNN", dim))

    def _draw_track(self, line: Canvas, track: Track, t: float, reanalysed: bool) -> None:
        palette, answer = self.palette, track.summary
        if answer is None:
            return
        for kind, block in self._blocks(line):
            spread = kind.spread(answer)
            extent = "-" if spread.low is None else f"{spread.low:.0f}–{spread.high:.0f}"
            figures = self._figures(line, rate(spread.mean), extent, f"{spread.share:.0%}")
            block.write(0, 0, *self._now(track, kind, t, palette.fair if reanalysed else self._ink(kind)))
            block.write(_NOW_CELLS, 0, (figures, palette.text))
        if self._has_variability(line):
            rmssd, sdnn = ("-" if ms is None else f"{ms:.0f} ms" for ms in (answer.rmssd_ms, answer.sdnn_ms))
            line.write_right(0, (f"{rmssd} {sdnn:>7}", palette.text))

    def _now(self, track: Track, kind: RateKind, t: float, ink: int) -> list[Span]:
        reading, dim = track.at(t), self.palette.dim
        if reading is None:
            return [("warming up" if t < 1 else "not recorded", dim)]
        if kind is HEART and reading.only_range_bpm:
            text = about(reading.only_range_bpm)
            return [(text if len(text) < _NOW_CELLS else text.replace(" to ", "–"), self.palette.text)]
        if (now := kind.of(reading)) is None:
            return [(in_words(kind.status(reading))[:_NOW_CELLS], dim)]
        return [(rate(now), ink | BOLD), (f" {_WORDS[kind][1]}", dim)]

    def _ink(self, kind: RateKind) -> int:
        return self.palette.heart if kind is HEART else self.palette.breath

    def _has_variability(self, line: Canvas) -> bool:
        return line.width >= _VARIABILITY_FROM and HEART in self._kinds

    def _blocks(self, line: Canvas) -> list[tuple[RateKind, Canvas]]:
        cells = (line.width - _NAME_CELLS - (22 if self._has_variability(line) else -3)) // len(self._kinds)
        return [(kind, line.part(_NAME_CELLS + place * cells, width=cells)) for place, kind in enumerate(self._kinds)]

    def _figures(self, line: Canvas, mean: str, extent: str, share: str) -> str:
        has_room = line.width >= _RANGE_FROM or len(self._kinds) == 1
        return f"{mean:>5}{f'{extent:>9}' if has_room else ''}{share:>10}"
