"""The screen of guided breathing."""

from collections.abc import Collection
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen

from engine.datatypes.pace import PACE_LIMITS, RATIOS, Pace
from engine.live.events import DetailEvent, Ended, WavesEvent
from engine.live.guide import Guide
from engine.live.worker import Worker
from tui.base_app import BaseApp
from tui.live.dashboard import View
from tui.live.help import HelpScreen
from tui.live.state import LiveState
from tui.live.widgets.pacer import HeartPane, PacedBreathPane, PacerPane
from tui.live.widgets.title_bar import TitleBar
from tui.widgets.key_bar import KeyBar

_PACE_STEP = 0.5
# The bar is drawn this many times as often as the waves are. The plots move by less than a cell in this time.
_SMOOTHER, _PLOT_EVERY_S = 5, 0.5
# Between two events the session's clock is run on, for no longer than this.
_LONGEST_COAST_S = 6.0
_TIPS = {
    "Breath": "In as the bar widens, out as it narrows. Keep it easy, and stop if you feel dizzy.",
    "Heart swing": "Your heart speeds up as you breathe in. To see it, sit still in good light.",
}


class GuideScreen(Screen[Pace]):
    """Is dismissed with the pace that it had last."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,plus,equals_sign", "pace(1)", "faster", tooltip="Half a breath a minute more"),
        Binding("down,minus", "pace(-1)", "slower", tooltip="Half a breath a minute less"),
        Binding("enter", "finish", "finish", tooltip="Stop the pacer and sum up"),
        Binding("a,space", "again", "again", tooltip="Start again"),
        Binding("b", "bell", "bell", tooltip="Ring the bell at each turn, or stop that"),
        Binding("escape,g", "leave", "monitor", tooltip="Back to the monitor"),
        Binding("r", "ratio", "in to out", tooltip="Next ratio of in to out"),
        Binding("question_mark", "help", "help", tooltip="The keys, and tips"),
        Binding("q", "quit", "quit", tooltip="Finish the log and leave"),
    ]

    def __init__(
        self, pace: Pace, duration_s: float, worker: Worker, state: LiveState, view: View, refresh_per_s: float
    ) -> None:
        super().__init__()
        self._worker, self._state, self._view = worker, state, view
        self._guide = self._new_guide(pace, duration_s)
        self._every_s = 1 / min(_SMOOTHER * refresh_per_s, 30)
        self._title, self._pacer = TitleBar(id="title"), PacerPane(self._guide, id="pacer")
        self._breath = PacedBreathPane(self._guide, id="paced-breath")
        self._heart = HeartPane(self._guide, id="beat-rate")
        self._ahead_s = state.t - worker.clock()  # Of the session's clock, over the worker's.
        self._plotted_s = 0.0
        self._logged: Pace | None = None
        self._stroke: int | None = None

    def compose(self) -> ComposeResult:
        yield from (self._title, self._pacer, self._breath, self._heart, KeyBar())

    def on_mount(self) -> None:
        self.set_interval(self._every_s, self._tick)
        self.take([DetailEvent, WavesEvent])

    def take(self, changed: Collection[type]) -> None:
        """After the state has taken in events of these kinds."""
        state, guide = self._state, self._guide
        if WavesEvent in changed and state.traces is not None:
            ahead_s = state.traces.t - self._worker.clock()
            # Events come late by varying amounts, which would make the bar tremble.
            self._ahead_s += (ahead_s - self._ahead_s) * (0.1 if abs(ahead_s - self._ahead_s) < 0.5 else 1)
            guide.take_breath(state.traces.waves.breath, self._view.settings.needs_nobody)
        if DetailEvent in changed and state.evidence is not None:
            guide.take(state.evidence.detail)
        if Ended in changed:
            guide.end(state.t, rest=False)
        self._log(with_outcome=DetailEvent in changed)
        self._title.show_state(state, state.conditions)
        if Ended in changed or abs(state.t - self._plotted_s) >= _PLOT_EVERY_S:
            self._show_plots()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "again":
            return not self._state.ended
        return self._guide.ended_s is None or action not in ("pace", "ratio", "finish")

    def action_pace(self, steps: int) -> None:
        pace = self._guide.pace
        self._change(min(max(pace.per_min + steps * _PACE_STEP, PACE_LIMITS[0]), PACE_LIMITS[1]), pace.ratio)

    def action_ratio(self) -> None:
        pace = self._guide.pace
        self._change(pace.per_min, next((ratio for ratio in RATIOS if ratio > pace.ratio), RATIOS[0]))

    def action_finish(self) -> None:
        self._guide.end(self._now_s(), rest=self._guide.began_s is not None)
        self._log()
        self.refresh_bindings()
        self._show_plots()

    def action_again(self) -> None:
        self._stop()
        self._guide, self._stroke = self._new_guide(self._guide.pace, self._guide.duration_s), None
        for pane in (self._pacer, self._breath, self._heart):
            pane.guide = self._guide
        self.take([DetailEvent, WavesEvent])
        self.refresh_bindings()
        self._show_plots()

    def action_bell(self) -> None:
        self._view.bell = not self._view.bell
        if self._view.bell:  # So that one hears at once whether this terminal has a bell.
            self.app.bell()
        self._show_pacer()

    def action_help(self) -> None:
        self.app.push_screen(HelpScreen([*self.BINDINGS, *BaseApp.BINDINGS], _TIPS))

    def action_leave(self) -> None:
        self._stop()
        self.dismiss(self._guide.pace)

    def action_quit(self) -> None:
        self._stop()
        self.app.exit()

    def _new_guide(self, pace: Pace, duration_s: float) -> Guide:
        return Guide(self._state.t, pace, duration_s, keeps_phase=self._worker.plan.scene is not None)

    def _stop(self) -> None:
        self._guide.end(self._now_s(), rest=False)
        self._log()

    def _change(self, per_min: float, ratio: float) -> None:
        self._guide.change(self._now_s(), per_min, ratio)
        self._log()
        self._show_plots()

    def _now_s(self) -> float:
        t = self._state.t
        return t if self._state.ended else min(max(self._worker.clock() + self._ahead_s, 0), t + _LONGEST_COAST_S)

    def _log(self, with_outcome: bool = True) -> None:
        guide = self._guide
        pace = guide.pace if guide.is_pacing else None
        if pace != self._logged:
            at_s = guide.ended_s if pace is None else guide.began_s if self._logged is None else None
            self._logged = pace
            self._worker.pace(self._now_s() if at_s is None else at_s, pace)
            self.refresh_bindings()
        if with_outcome and (outcome := guide.outcome(self._state.t)) is not None:
            self._worker.practice(outcome)

    def _tick(self) -> None:
        """The bell marks each turn, and the end."""
        guide, t = self._guide, self._now_s()
        guide.advance(t)
        self._log(with_outcome=False)
        stroke = guide.pace.stroke(t) if guide.is_pacing else None
        # The session's clock is nudged both ways, which must not ring a turn twice.
        if stroke != self._stroke and (stroke is None or self._stroke is None or stroke > self._stroke):
            self._stroke = stroke
            if self._view.bell:
                self.app.bell()
        self._show_pacer()

    def _show_pacer(self) -> None:
        self._pacer.rings = self._view.bell
        self._pacer.show(self._now_s(), f"{self._state.hint('heart').state}.")

    def _show_plots(self) -> None:
        state, self._plotted_s = self._state, self._state.t
        heart, breath = state.hint("heart"), state.hint("breath")
        self._breath.show(self._now_s(), f"you: {breath.state.lower()}")
        self._heart.readings, self._heart.bpm = (state.series("t"), state.series("hr_bpm")), state.bpm("heart")
        self._heart.strap_bpm = state.measured[-1].strap_bpm if state.measured else None
        self._heart.show(self._now_s(), heart.sentence)
        self._show_pacer()
