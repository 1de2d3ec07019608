"""The live screen: the worker's events in, and the keys out."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.screen import Screen
from textual.timer import Timer

from engine.datatypes.overlay import Box
from engine.datatypes.pace import GUIDED_S, Pace
from engine.live.events import (
    Comparison,
    Conditions,
    DetailEvent,
    Ended,
    Event,
    Notice,
    Picture,
    RecorderEvent,
    WavesEvent,
)
from engine.live.views import Wanted
from engine.live.worker import Worker
from engine.settings import Settings
from engine.text import clock, plain
from tui.base_app import BaseApp
from tui.choices import CHOICE_WORDS, Choice, cycled, name_of
from tui.hints import Hint
from tui.live.compare import CompareScreen
from tui.live.dashboard import Dashboard, View
from tui.live.guide import GuideScreen
from tui.live.help import MEASURING_TIPS, HelpScreen
from tui.live.keys import KEYS
from tui.live.outlines import Target
from tui.live.placing import with_box
from tui.live.preview import PREVIEW_PICTURES_PER_S, Preview
from tui.live.state import LiveState
from tui.live.widgets.camera_view import CameraPane
from tui.live.widgets.title_bar import TitleBar
from tui.widgets.key_bar import KeyBar

_MESSAGE_S = 3.0
_NOTICE_S = 10.0
# In a terminal without the focus only the numbers keep their pace.
_UNFOCUSED_PER_S = 0.1


class LiveScreen(Screen[None]):
    """`refresh_per_s` is how often the waves and the camera view are drawn."""

    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = KEYS

    def __init__(self, worker: Worker, sessions: Sequence[Path], refresh_per_s: float, bell: bool = False) -> None:
        super().__init__()
        self._worker, self._sessions, self._refresh_per_s = worker, sessions, refresh_per_s
        self.state, self.view = LiveState(settings=worker.plan.settings), View(worker.plan.settings, bell=bell)
        self._dashboard = Dashboard(self.view, refresh_per_s)
        self._preview = Preview(self._place, self._remove, self._on_preview_closed)
        self._comparing: CompareScreen | None = None
        self._guiding: GuideScreen | None = None
        self._last_guided = Pace(), GUIDED_S
        self._message_timer: Timer | None = None

    def compose(self) -> ComposeResult:
        self._dashboard.lay_out(self.app.size)
        yield from self._dashboard.panes
        yield KeyBar()

    def on_mount(self) -> None:
        self.watch(self.app, "app_focus", self._changed_view)

    async def on_unmount(self) -> None:
        await self._preview.close()

    def on_resize(self, event: events.Resize) -> None:
        self._changed_view()

    def on_screen_suspend(self) -> None:
        self._changed_view()

    def on_screen_resume(self) -> None:
        self._changed_view()

    def take(self, batch: list[Event]) -> None:
        """Takes in events, and draws what they change."""
        now_s = self._worker.clock()
        for event in batch:
            self.state.take(event, now_s)
            match event:
                case Notice(text):
                    self.app.notify(plain(text), severity="warning", timeout=_NOTICE_S, markup=False)
                case Comparison(candidates) if self._comparing is not None:
                    self._comparing.show(candidates)
        changed = {type(event) for event in batch}
        if self.view.breathing_only != self.state.breathing_only and self.view.paused is None:
            self.view.breathing_only = self.state.breathing_only
            self._changed_view()
        if self._guiding is not None and self._guiding.is_mounted:
            self._guiding.take(changed)
        if self.state.picture is not None and changed & {Picture, DetailEvent}:
            self._preview.show(self.state, self.view.settings)
        # Behind a dialog, any change redraws the whole screen; once a second is enough there.
        if Ended in changed or (DetailEvent in changed and self.is_current and not self.is_active):
            self._dashboard.show(self.state)
        elif self.is_active and (self.app.app_focus or WavesEvent in changed):
            self._dashboard.show(self.state, changed if self.app.app_focus else {*changed, DetailEvent})
        elif self.is_active and changed & {DetailEvent, Conditions, RecorderEvent}:
            self._dashboard.show_numbers(self.state)

    def _changed_view(self) -> None:
        """Lays the panes out, and asks the worker for no more than they show."""
        self._dashboard.lay_out(self.app.size)
        per_s = self._refresh_per_s if self.is_active and self.view.paused is None else min(self._refresh_per_s, 1)
        per_s = per_s if self.app.app_focus else min(per_s, _UNFOCUSED_PER_S)
        pictures_per_s = PREVIEW_PICTURES_PER_S if self._preview.is_open else per_s if self.view.camera else 0
        if not pictures_per_s:
            self.state.picture = None
        traces_per_s = per_s if self._dashboard.shows_waves else min(per_s, 1)
        if self._guiding is not None:
            traces_per_s = min(self._refresh_per_s, 2)
        self._worker.watch(Wanted(True, traces_per_s, pictures_per_s, self._comparing is not None))
        self._dashboard.show(self.state)

    def _say(self, state: str, more: str = "", changed: Choice | None = None) -> None:
        """Names what a key has done, for a moment."""

        def forget() -> None:
            self.view.message = self.view.changed = None
            self._dashboard.show_headline(self.state)

        self.view.message, self.view.changed = Hint(state, more, "accent"), changed
        if self._message_timer is not None:
            self._message_timer.stop()
        self._message_timer = self.set_timer(_MESSAGE_S, forget)
        self._dashboard.show_headline(self.state)

    def _configure(self, settings: Settings) -> None:
        self.view.settings = self.state.settings = settings
        self._worker.configure(settings)
        if self.view.paused is not None:
            self.action_pause()

    def _place(self, target: Target, box: Box) -> None:
        self._configure(with_box(self.view.settings, target, box))
        self._say(f"{target.capitalize()} box placed", "It follows the face" if box.follows else "It stays fixed")

    def _remove(self, *targets: Target) -> None:
        placed = [target for target in targets if getattr(self.view.settings, f"{target}_box") is not None]
        for target in placed:
            self._configure(with_box(self.view.settings, target, None))
        if placed:
            self._say(f"{' and '.join(placed).capitalize()} box removed")
        else:
            self._say(f"No {' or '.join(targets)} box to remove")

    def _is_measuring(self) -> bool:
        """Says so if not."""
        if self.state.ended or self.state.conditions is None:
            self._say("Not measuring", "The recording is over" if self.state.ended else "Still starting")
            return False
        return True

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """While a box is being placed, the keys are the camera view's."""
        return not isinstance(self.focused, CameraPane)

    def action_quit(self) -> None:
        self.app.exit()

    def action_back(self) -> None:
        """Closes what is open. It never ends the session, as it is easily pressed once too often."""
        if self.view.paused is not None:
            self.action_pause()
        elif self.view.camera:
            self.action_camera()
        else:
            self._say("Nothing to close", "q quits")

    def action_cycle(self, choice: Choice) -> None:
        self._configure(cycled(self.view.settings, choice))
        self._say(f"{CHOICE_WORDS[choice].capitalize()}: {name_of(self.view.settings, choice)}", changed=choice)

    def action_raw(self) -> None:
        self.view.raw = not self.view.raw
        self._say("Waves: raw" if self.view.raw else "Waves: filtered")
        self._dashboard.show(self.state)

    def action_pause(self) -> None:
        self.view.paused = self.state.frozen() if self.view.paused is None else None
        self.view.message = self.view.changed = None
        self._changed_view()

    def action_tab(self, index: int) -> None:
        tabs = self._dashboard.tabs
        if index < len(tabs):
            self.view.camera &= self._dashboard.tab_index is not None
            self.view.tab = tabs[index]
            self._changed_view()

    def action_turn_tab(self, step: int) -> None:
        if tabs := self._dashboard.tabs:
            index = self._dashboard.tab_index
            self.action_tab(0 if index is None else (index + step) % len(tabs))

    def on_title_bar_tab_picked(self, event: TitleBar.TabPicked) -> None:
        self.action_tab(event.index)

    def action_camera(self) -> None:
        self.view.camera, self.view.paused = not self.view.camera, None
        self._changed_view()

    def action_place(self) -> None:
        if self._is_measuring():
            self.view.camera, self.view.paused = True, None
            self._changed_view()
            self._dashboard.camera.begin_placing("skin")

    def action_search(self) -> None:
        searching = not self.view.settings.chest_search or self.view.settings.chest_box is not None
        self._configure(replace(self.view.settings, chest_box=None, chest_search=searching))
        if searching:
            self._say("Searching for breathing", "Press v to see what is found")
        else:
            self._say("Search off", "Breathing is read from the shoulders")

    def on_camera_pane_placed(self, event: CameraPane.Placed) -> None:
        if event.box is None:
            self._remove(event.target)
        else:
            self._place(event.target, event.box)

    async def action_preview(self) -> None:
        if self._preview.is_open:
            await self._preview.close()
        else:
            self._preview.open()
            self._say("Opening the preview window")
        self._changed_view()

    def _on_preview_closed(self, problem: str | None) -> None:
        if problem is not None:
            self.view.message = None
            self.app.notify(plain(problem), severity="warning", timeout=_NOTICE_S, markup=False)
        self._changed_view()

    def action_next_face(self) -> None:
        if self._is_measuring():
            self._worker.next_face()
            self._say("Next face", "If the picture holds another")

    def action_next_camera(self) -> None:
        if self.state.conditions is not None and self.state.conditions.source.kind != "camera":
            self._say("No next camera", "This source is not a camera")
        elif self._is_measuring():
            self._worker.next_camera()
            self._say("Next camera")

    def action_note(self) -> None:
        if not self._is_measuring():
            return
        if self._worker.plan.log_folder is None:
            self._say("No note", "There is no log to keep it in (--no-log)")
            return
        from tui.widgets.prompt import PromptScreen

        t = (self.view.paused or self.state).t

        def keep(text: str | None) -> None:
            if text and self.state.ended:
                self._say("Note not kept", "The recording ended, and its log with it")
            elif text:
                self._worker.note(t, text)
                self.state.notes_s.append(t)
                self._say(f"Noted at {clock(t)}", text)

        self.app.push_screen(PromptScreen(f"Note at {clock(t)}", "Stood up, had coffee, …"), keep)

    def action_compare(self) -> None:
        def choose(choice: tuple[str, str] | None) -> None:
            self._comparing = None
            if choice is not None:
                self._configure(replace(self.view.settings, method=choice[0], roi=choice[1]))
                self._say(f"Method: {choice[0]}, region: {choice[1]}", changed="method")
            self._changed_view()

        self._comparing = CompareScreen(self.view.settings)
        self.app.push_screen(self._comparing, choose)
        self._changed_view()

    def action_guide(self) -> None:
        if self._is_measuring():
            self.begin_guide(*self._last_guided)

    def begin_guide(self, pace: Pace, duration_s: float) -> None:
        def leave(last: Pace | None) -> None:
            self._guiding, self._last_guided = None, (last or pace, duration_s)
            self._changed_view()

        self._guiding = GuideScreen(pace, duration_s, self._worker, self.state, self.view, self._refresh_per_s)
        self.app.push_screen(self._guiding, leave)
        self._changed_view()

    def action_help(self) -> None:
        self.app.push_screen(HelpScreen([*self.BINDINGS, *BaseApp.BINDINGS], MEASURING_TIPS))

    def action_sessions(self) -> None:
        from tui.review.list_screen import SessionsScreen

        self.app.push_screen(SessionsScreen(self._sessions))
