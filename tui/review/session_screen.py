"""One session: its trends under a cursor, the waves and spectrum there, and a re-analysis beside the recording."""

import asyncio
import math
import time
from collections import deque
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import Screen
from textual.worker import get_current_worker

from engine.datatypes.reading import Reading, Spectrum, Wave
from engine.errors import SessionError
from engine.session.log.reader import Session
from engine.session.replay.moment import Moment, Playhead
from engine.session.replay.replay import Replay, limit_of
from engine.session.replay.summary import summary_after
from engine.session.replay.track import Track
from engine.session.store.labels import read_label
from engine.session.timeline import pipeline_of, timeline
from engine.settings import Adjustments
from engine.summary.night import is_breathing_only, stretches, tally
from engine.summary.statistics import BREATHING, HEART, RateKind
from engine.summary.variability import intervals_behind
from engine.text import source_in_short
from tui.choices import Choice, cycled, name_of
from tui.review.cursor import Cursor
from tui.review.dialogs import KeysScreen, ask_deletion, ask_label, warn
from tui.review.exporting import ask_export
from tui.review.variability_screen import VariabilityScreen
from tui.review.widgets.notes import NotesPane, WithheldPane
from tui.review.widgets.summary import SessionFigures, SummaryPane
from tui.widgets.key_bar import KeyBar
from tui.widgets.spectrum import SpectrumPane
from tui.widgets.theme import Role
from tui.widgets.trend import Line, TrendPane
from tui.widgets.wave import WavePane

_PLAY_EVERY_S = 0.2
_PROGRESS_EVERY_S = 0.5
# Both waves fill their panes from here on.
_FIRST_CURSOR_S = 40
_ABOUT = "Waves and spectrum are those at the cursor. A gap is a withheld rate."


def _key(keys: str, action: str, word: str, tooltip: str, shown_as: str | None = None, show: bool = True) -> Binding:
    return Binding(keys, action, word, show, shown_as, id=f"review.{word.replace(' ', '_')}", tooltip=tooltip)


class ReviewScreen(Screen[bool]):
    """Is dismissed with True if the list beneath it should close too."""

    VERTICAL_BREAKPOINTS = [(0, "low"), (36, "tall")]  # noqa: RUF012 (Textual declares the type.)
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "step(-1)", show=False),
        _key("right", "step(1)", "scrub", "Move the cursor; with shift by a second; or click a trend", "←→"),
        Binding("shift+left", "nudge(-1)", show=False),
        Binding("shift+right", "nudge(1)", show=False),
        Binding("pageup", "step(-15)", show=False),
        _key(
            "pagedown",
            "step(15)",
            "leap",
            "Move by a quarter of the view; home and end go all the way",
            "pgup pgdn",
            show=False,
        ),
        Binding("home", "edge(False)", show=False),
        Binding("end", "edge(True)", show=False),
        _key("plus,equals_sign,up", "zoom(0.5)", "zoom", "Zoom in or out around the cursor; also ↑ ↓", "+-"),
        Binding("minus,down", "zoom(2)", show=False),
        _key("space", "play", "play", "Play or pause", "space"),
        _key("n", "event(1)", "next note", "Go to the next note or change; N goes back"),
        Binding("N", "event(-1)", show=False),
        _key("g", "stretch(1)", "next gap", "Go to the next turn, or breathing not seen; G goes back"),
        Binding("G", "stretch(-1)", show=False),
        _key("m", "cycle('method')", "method", "Re-analyse with the next method", show=False),
        _key("r", "cycle('roi')", "region", "Re-analyse with the next region", show=False),
        _key("b", "cycle('breath')", "breath signal", "Re-analyse with the next breathing signal", show=False),
        _key("p", "cycle('preset')", "preset", "Re-analyse with the next preset", show=False),
        _key("v", "lines", "lines", "Draw both trends, or each of them alone", show=False),
        _key("x", "clear", "clear", "Drop the re-analysis", show=False),
        _key("h", "variability", "HRV", "Show the heart rate variability and its plots"),
        _key("e", "export", "export", "Write what is shown as a report, a table or a figure"),
        _key("l", "label", "label", "Give the session a label"),
        _key("s", "speed", "speed", "Play at 1, 4 or 16 times real time"),
        _key("d", "delete", "delete", "Delete the session"),
        _key("question_mark", "help", "help", "Explain this screen", "?"),
        _key("escape", "dismiss(False)", "list", "Go back to the list", "esc"),
        _key("q", "dismiss(True)", "close", "Close the review", show=False),
    ]

    def __init__(self, session: Session, adjustments: Adjustments) -> None:
        super().__init__()
        self.session, self.adjustments = session, adjustments
        self.recorded = Track(session.readings, session.summary)
        self.reanalysed: Track | None = None
        self.progress: float | None = None
        self.cursor = Cursor(session.duration_s, min(_FIRST_CURSOR_S, int(session.duration_s)))
        self.moment: Moment | None = None
        self._label = read_label(session.path)
        self._timeline = timeline(session.events, session.settings)
        self._notes_s = [note.t for note in session.notes]
        self._playhead = Playhead(session, adjustments)
        self._following = False
        # One line hides the other where they agree, and without colour they look alike.
        self._lines = deque([slice(2), slice(1), slice(1, 2)])
        self._played_at_s = 0.0
        self._is_breathing_only = is_breathing_only(session.readings)
        self._kinds = (BREATHING,) if self._is_breathing_only else (HEART, BREATHING)
        self._wall_clock = session.wall_clock.if_long(session.duration_s)
        self._summary = SummaryPane(next(reversed(session.practices), None), self._kinds)
        self._spectrum = SpectrumPane()
        self._notes = NotesPane("Notes", self._timeline, self._wall_clock, "n next")
        found = stretches(session.readings)
        self._stretches = [
            (float(one.start_s), "Turn" if one.is_turn or one.is_away else "Unseen", one.words) for one in found
        ]
        self._unseen = NotesPane("Breathing gaps", self._stretches, self._wall_clock, "g next", foot=tally(found))
        self._waves = [WavePane(vital, live=False, wall_clock=self._wall_clock) for vital in ("heart", "breath")]
        self._trends = {
            HEART: TrendPane(HEART.name, "heart", HEART.unit, id="heart-trend"),
            BREATHING: TrendPane(BREATHING.name, "breath", "/min", least_range=4, id="breath-trend"),
        }

    def compose(self) -> ComposeResult:
        yield self._summary
        withheld = WithheldPane(self.session.readings, self._kinds)
        asides = [self._notes] * bool(self._timeline or not self._stretches) + [self._unseen] * bool(self._stretches)
        if len(asides) > 1:
            for pane, lines in ((self._notes, self._timeline), (self._unseen, self._stretches)):
                pane.styles.height = f"{min(len(lines), 6) + 3}fr"
        if self._is_breathing_only:
            with Horizontal(id="night"):
                yield Vertical(self._trends[BREATHING], self._waves[1])
                yield Vertical(*asides, withheld, id="asides")
        else:
            with Horizontal(id="course"):
                yield Vertical(*self._trends.values())
                yield Vertical(*asides, withheld, id="asides")
            yield Horizontal(*self._waves, self._spectrum, id="evidence")
        yield KeyBar()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        needs = {"event": self._timeline, "stretch": self._stretches, "variability": HEART in self._kinds}
        return bool(needs.get(action, True))

    def on_mount(self) -> None:
        self._player = self.set_interval(_PLAY_EVERY_S, self._play_on, pause=True)
        for pane in self._waves:
            pane.show(Wave(), self.cursor.t, trusted=False, empty="Replaying…")
        self._adjust(self.adjustments)

    def on_trend_pane_picked(self, picked: TrendPane.Picked) -> None:
        self._go_to(round(picked.t))

    def action_step(self, steps: int) -> None:
        self.cursor.step(steps)
        self._show()

    def action_nudge(self, seconds: int) -> None:
        self._go_to(int(self.cursor.t) + seconds)

    def action_edge(self, end: bool) -> None:
        self._go_to(self.session.duration_s if end else 0)

    def action_zoom(self, factor: float) -> None:
        self.cursor.zoom(factor)
        self._show()

    def action_event(self, direction: int) -> None:
        self._go_to_next(self._timeline, direction)

    def action_stretch(self, direction: int) -> None:
        self._go_to_next(self._stretches, direction)

    def action_play(self) -> None:
        self.cursor.play_or_pause()
        self._played_at_s = time.monotonic()
        self._player.resume()
        self._show()

    def action_speed(self) -> None:
        self.cursor.next_speed()
        self._show()

    def action_cycle(self, choice: Choice) -> None:
        now = self.adjustments.applied_to(self.session.settings_at(self.cursor.t))
        value = name_of(cycled(now, choice), choice)
        if choice == "preset":
            self._adjust(Adjustments(preset=value))
        else:
            self._adjust(Adjustments(self.adjustments.preset, {**self.adjustments.changes, choice: value}))

    def action_lines(self) -> None:
        self._lines.rotate(-1)
        self._show()

    def action_clear(self) -> None:
        self._adjust(Adjustments())

    def action_variability(self) -> None:
        track = self.recorded if self.reanalysed is None else self.reanalysed
        if track.summary is not None:
            self.app.push_screen(VariabilityScreen(track.summary, intervals_behind(track.summary, track.readings)))

    def action_label(self) -> None:
        def saved() -> None:
            self._label = read_label(self.session.path)
            self._show()

        ask_label(self.app, self.session.path, saved)

    def action_export(self) -> None:
        ask_export(self.app, self.session.path, self.adjustments)

    def action_delete(self) -> None:
        def deleted() -> None:
            self.dismiss(False)

        ask_deletion(self.app, self.session.path, self._heading(), lambda: self.call_later(deleted))

    def action_help(self) -> None:
        self.app.push_screen(KeysScreen(_ABOUT, self.BINDINGS))

    def _go_to(self, t: float) -> None:
        self.cursor.go_to(t)
        self._show()

    def _go_to_next(self, lines: list[tuple[float, str, str]], direction: int) -> None:
        """Goes round at either end."""
        times = [min(t, self.session.duration_s) for t, _, _ in lines][::direction]
        self._go_to(next((t for t in times if (t - self.cursor.t) * direction > 0), times[0]))

    def _play_on(self) -> None:
        if not self.cursor.playing:
            self._player.pause()
            return
        before_s, self._played_at_s = self._played_at_s, time.monotonic()
        self.cursor.play_for(self._played_at_s - before_s)
        self._show()

    def _adjust(self, adjustments: Adjustments) -> None:
        self.workers.cancel_group(self, "reanalysis")
        self.adjustments, self._playhead = adjustments, Playhead(self.session, adjustments)
        self.reanalysed, self.progress = (Track([]), 0.0) if adjustments else (None, None)
        if adjustments:
            self._reanalyse(adjustments)
        if limit := limit_of(self.session, adjustments):
            warn(self.app, limit[0].upper() + limit[1:])
        self._show()

    @work(group="reanalysis")
    async def _reanalyse(self, adjustments: Adjustments) -> None:
        """In short turns on a thread, so that it can be dropped at once and its trend grows as it goes."""
        source, worker = Replay(self.session, adjustments).readings(), get_current_worker()
        readings: list[Reading] = []

        def take_turn() -> tuple[Track, float | None]:
            until_s = time.monotonic() + _PROGRESS_EVERY_S
            for reading in source:
                readings.append(reading)
                if worker.is_cancelled or time.monotonic() > until_s:
                    return Track(readings[:]), reading.t / max(self.session.duration_s, reading.t, 1)
            return Track(readings, summary_after(self.session, adjustments, readings)), None

        try:
            while self.progress is not None:
                if self._following:  # The waves at the cursor come first.
                    await asyncio.sleep(_PROGRESS_EVERY_S)
                self.reanalysed, self.progress = await asyncio.to_thread(take_turn)
                self._show_course()
        except SessionError as error:
            warn(self.app, str(error))
            self._adjust(Adjustments())

    def _wanted(self) -> tuple[Playhead, int]:
        """The waves up to the cursor are those of the next whole second."""
        return self._playhead, min(math.ceil(self.cursor.t), int(self.session.duration_s))

    @work(group="moment")
    async def _follow_cursor(self) -> None:
        """Replays to the cursor until it has caught up. What was drawn stays, under its own time axis, until then."""
        shown = None
        try:
            while shown != self._wanted():
                playhead, t = shown = self._wanted()
                moment = await asyncio.to_thread(playhead.at, t)
                if playhead is self._playhead:
                    self._show_moment(moment)
        except SessionError as error:
            self._show_moment(None)
            warn(self.app, str(error))
        else:
            # After an error it stays set: the file is gone, and one warning is enough.
            self._following = False

    def _show_moment(self, moment: Moment | None) -> None:
        self.moment = moment
        if moment is None:
            for pane in self._waves:
                pane.show(Wave(), self.cursor.t, trusted=False)
            self._spectrum.show(Spectrum(), None)
            return
        reading = moment.reading if self.adjustments else self.recorded.at(moment.reading.t) or moment.reading
        end_s = min(max(self.cursor.t, reading.t - 1), reading.t)
        self._waves[0].show(moment.waves.pulse, end_s, trusted=reading.hr_bpm is not None)
        self._waves[1].show(moment.waves.breath, end_s, trusted=reading.rr_bpm is not None)
        self._spectrum.show(moment.spectrum, reading.hr_bpm)

    def _heading(self) -> str:
        header = self.session.header
        source = source_in_short(header.source_path or header.source_name, header.source_kind, folders=1)
        parts = f"{header.started:%Y-%m-%d %H:%M}", header.occasion.purpose, header.occasion.person, self._label, source
        return " · ".join(part for part in parts if part) + ("" if self.session.finished else " (unfinished)")

    def _show(self) -> None:
        self._show_course()
        if not self._following:
            self._following = True
            self._follow_cursor()

    def _show_course(self) -> None:
        cursor, second = self.cursor, self.reanalysed
        pipeline = pipeline_of(self.adjustments.applied_to(self.session.settings_at(cursor.t)))
        pipeline = (
            f"recorded with {pipeline}" if second is None else f"re-analysed with {pipeline} · v lines · x clears"
        )
        figures = self._heading(), cursor, pipeline, self.recorded, second, self.progress
        self._summary.show(SessionFigures(*figures, self._wall_clock.at(cursor.t)))
        for kind, pane in self._trends.items():
            lines = [] if second is None else [_line(second, kind, "fair", "re-analysed")]
            role: Role = "heart" if kind is HEART else "breath"
            recorded = _line(self.recorded, kind, role, "recorded" if lines else "")
            drawn = [recorded, *lines][self._lines[0]] if lines else [recorded]
            pane.show(drawn, cursor.view, cursor_s=cursor.t, notes_s=self._notes_s, wall_clock=self._wall_clock)
        self._notes.show(cursor.t)
        self._unseen.show(cursor.t)


def _line(track: Track, kind: RateKind, role: Role, label: str) -> Line:
    return Line(track.t, track.rates[kind], role, label, track.bands.get(kind))
