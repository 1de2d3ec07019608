"""The panes of the live screen: which are shown, where, and with what in them."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from textual.geometry import Region, Size

from engine.datatypes.reading import Spectrum, Wave, only_ranges_bpm
from engine.live.events import Conditions, DetailEvent, Picture, RecorderEvent, WavesEvent
from engine.settings import Settings
from engine.text import clock
from tui.choices import Choice
from tui.hints import Hint
from tui.live.layout import SMALLEST, arrange, tabs_for
from tui.live.state import LiveState
from tui.live.widgets.camera_view import CameraPane
from tui.live.widgets.quality import DetailsPane, Figures, QualityPane
from tui.live.widgets.rate import RatePane
from tui.live.widgets.title_bar import TitleBar
from tui.widgets.pane import Pane
from tui.widgets.spectrum import SpectrogramPane, SpectrumPane
from tui.widgets.trend import Line, TrendPane
from tui.widgets.wave import PaneVital, WavePane

_VITALS: tuple[PaneVital, PaneVital] = ("heart", "breath")
_FIELD_PREFIXES = {"heart": "hr", "breath": "rr"}


@dataclass
class View:
    """What the user has chosen to see. A `message` takes the place of the hint for a moment."""

    settings: Settings = field(default_factory=Settings)
    tab: str | None = None
    camera: bool = False
    raw: bool = False
    paused: LiveState | None = None
    message: Hint | None = None
    changed: Choice | None = None
    breathing_only: bool = False
    bell: bool = False


class Dashboard:
    def __init__(self, view: View, refresh_per_s: float) -> None:
        self._view = view
        self.tabs: list[str] = []
        self._title, self._quality = TitleBar(id="title"), QualityPane(id="quality")
        self._rates = {vital: RatePane(vital, id=vital) for vital in _VITALS}
        self._waves = {"heart": WavePane("heart", id="pulse-wave"), "breath": WavePane("breath", id="breath-wave")}
        self._spectrum, self._spectrogram = SpectrumPane(id="spectrum"), SpectrogramPane(id="spectrogram")
        self._trends = {
            "heart": TrendPane("Heart trend", "heart", "bpm", id="heart-trend"),
            "breath": TrendPane("Breath trend", "breath", "/min", least_range=6, id="breath-trend"),
        }
        self._confidence = TrendPane("Confidence", "accent", "%", limits=(0, 100), id="quality-trend")
        self._details = DetailsPane(id="details")
        self.camera = CameraPane(refresh_per_s, id="camera")
        self.panes: list[Pane] = [
            *(self._title, *self._rates.values(), *self._waves.values(), self._spectrum, self._spectrogram),
            *(*self._trends.values(), self._confidence, self._details, self.camera, self._quality),
        ]

    @property
    def shows_waves(self) -> bool:
        return self._waves["breath"].display

    @property
    def tab_index(self) -> int | None:
        """None while the camera view takes the tabs' place, or there are no tabs."""
        if not self.tabs or (self._view.camera and "waves" in self.tabs):
            return None
        return self.tabs.index(self._view.tab) if self._view.tab in self.tabs else 0

    def lay_out(self, size: Size) -> None:
        """Below the smallest size, the screen shows as much of that layout as it can."""
        size = Size(max(size.width, SMALLEST.width), max(size.height, SMALLEST.height))
        view = self._view
        self.tabs = tabs_for(size, view.breathing_only)
        places = arrange(size, view.tab if view.tab in self.tabs else None, view.camera, view.breathing_only)
        for pane in self.panes:
            place: Region | None = places.get(pane.id or "")
            pane.display = place is not None
            if place is not None:
                pane.styles.offset, pane.styles.width, pane.styles.height = place.offset, place.width, place.height

    def show(self, state: LiveState, changed: Collection[type] | None = None) -> None:
        """Redraws what depends on the kinds of event that have `changed`, or else everything."""
        if self._view.paused is not None:
            self._view.paused.recording = state.recording
            if changed is not None and Conditions not in changed and RecorderEvent not in changed:
                return
            state, live = self._view.paused, state
        else:
            live = state
        everything = changed is None or DetailEvent in changed or Conditions in changed
        if everything or RecorderEvent in (changed or ()):
            self._title.show_state(state, live.conditions, self.tabs, self.tab_index)
        if everything:
            self._show_rates(state)
            self._show_plots(state)
        if everything or WavesEvent in (changed or ()):
            # Waves that no frame brought follow a change of settings.
            at_once = changed is None or (WavesEvent in changed and state.traces and state.traces.arrived_s is None)
            self._show_waves(state, lazy=not at_once)
        if self.camera.display and (changed is None or Picture in changed or Conditions in changed):
            picture, empty = (None, "No picture") if state.outage else (state.picture, "No picture yet")
            self.camera.show(picture, self._view.settings, at_once=changed is None, empty=empty)

    def show_numbers(self, state: LiveState) -> None:
        """Redraws the title and the rates, and leaves the plots as they are."""
        if self._view.paused is None:
            self._title.show_state(state, state.conditions, self.tabs, self.tab_index)
            self._show_rates(state)

    def show_headline(self, state: LiveState) -> None:
        """Redraws the quality pane alone."""
        state = self._view.paused or state
        figures = Figures() if self._details.display else state.figures()
        self._quality.show(self._headline(state), figures, self._view.settings, self._view.changed)

    def _headline(self, state: LiveState) -> Hint:
        if self._view.message is not None:
            return self._view.message
        if self._view.paused is not None:
            return Hint(f"Paused at {clock(state.t)}", "Only the panes: measuring goes on. z resumes.", "fair")
        if state.ended:
            return Hint(f"Ended at {clock(state.t)}", "The recording is over. s reviews it, q quits.", "dim")
        if state.outage:
            return Hint("No picture", state.outage, "poor")
        if state.conditions and state.conditions.log_problem and int(state.t) % 8 < 4:
            return Hint("Not saved", state.conditions.log_problem, "poor")
        headline, others = state.advice.headline, (state.advice.heart, state.advice.breath)
        if headline.role == "good" or state.conditions is None or not headline.advice:
            return headline
        # The rates' panes say why, so this one says only what to do.
        more = [hint.advice for hint in others if hint.role in ("fair", "poor") and hint.advice != headline.advice]
        return Hint(headline.advice, "".join(more[:1]), headline.role)

    def _show_rates(self, state: LiveState) -> None:
        stale = "paused" if self._view.paused is not None else "at the end" if state.ended else None
        for vital, pane in self._rates.items():
            pane.show(state.rate(vital, stale))
        self.show_headline(state)
        self._details.show(state.figures())

    def _show_plots(self, state: LiveState) -> None:
        self._spectrum.show(state.evidence.detail.spectrum if state.evidence else Spectrum(), state.bpm("heart"))
        self._spectrogram.show(list(state.spectra))
        t, span = state.series("t"), state.trend_span()
        for vital in _VITALS:
            if self._trends[vital].display:
                prefix = _FIELD_PREFIXES[vital]
                lines = [Line(t, state.series(f"true_{prefix}_bpm"), "dim", "true")]
                lines += [Line(t, state.series("strap_bpm"), "accent", "strap")] * (vital == "heart")
                lines = [line for line in lines if np.isfinite(line.values).any()]
                band = only_ranges_bpm(one.reading for one in state.measured) if vital == "heart" else None
                lines.append(Line(t, state.series(f"{prefix}_bpm"), vital, band=band))
                self._trends[vital].show(lines, span, notes_s=state.notes_s, wall_clock=state.wall_clock)
        if self._confidence.display:
            lines = [
                Line(t, 100 * state.series(f"{_FIELD_PREFIXES[vital]}_confidence"), vital, vital)
                for vital in reversed(_VITALS)
            ]
            self._confidence.show(lines, span, wall_clock=state.wall_clock)

    def _show_waves(self, state: LiveState, lazy: bool) -> None:
        traces = state.traces
        for vital in _VITALS:
            wave = Wave() if traces is None else traces.waves.pulse if vital == "heart" else traces.waves.breath
            hint = state.hint(vital)
            self._waves[vital].show(
                wave,
                traces.t if traces else 0.0,
                trusted=state.bpm(vital) is not None,
                raw=self._view.raw,
                empty="No signal" if hint.role == "good" else hint.state,
                lazy=lazy,
            )
