"""What the live screen knows, gathered from the worker's events, and what it makes of that for the panes."""

import statistics
from collections import deque
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Reading, Spectrum
from engine.datatypes.wall_clock import WallClock
from engine.live.events import Conditions, DetailEvent, Ended, Event, Picture, ReadingEvent, RecorderEvent, WavesEvent
from engine.settings import Settings
from engine.text import FILE_KINDS
from tui.hints import Advice, Hint, advice_for, advice_on
from tui.live.widgets.quality import Figures
from tui.live.widgets.rate import Rate
from tui.widgets.spectrum import SPECTROGRAM_S
from tui.widgets.wave import PaneVital

TREND_SPANS_S = (60, 120, 300, 600)
_RECENT_S = 30
# After these it may be another person, so the 30 s figures start again.
_BREAKS = ("no_face", "source_lost", "warming_up")
_NO_FACE, _NO_FACE_S, _FACE_BACK_S = ("no_face", "too_dark"), 10, 2


@dataclass
class LiveState:
    """Every history in it has a fixed length."""

    conditions: Conditions | None = None
    evidence: DetailEvent | None = None
    traces: WavesEvent | None = None
    picture: Picture | None = None
    recording: RecorderEvent | None = None
    ended: bool = False
    breathing_only: bool = False
    settings: Settings = field(default_factory=Settings)
    measured: deque[ReadingEvent] = field(default_factory=lambda: deque(maxlen=TREND_SPANS_S[-1]))
    spectra: deque[tuple[int, Spectrum]] = field(default_factory=lambda: deque(maxlen=SPECTROGRAM_S))
    notes_s: deque[float] = field(default_factory=lambda: deque(maxlen=100))
    latencies_s: deque[float] = field(default_factory=lambda: deque(maxlen=15))

    def take(self, event: Event, now_s: float) -> None:
        """`now_s` is on the worker's clock."""
        match event:
            case Conditions():
                self.conditions = event
            case ReadingEvent():
                self.measured.append(event)
                self.breathing_only = self._is_breathing_only()
            case DetailEvent(detail):
                self.evidence = event
                if self.spectra and self.spectra[-1][0] == detail.reading.t:
                    self.spectra.pop()
                self.spectra.append((detail.reading.t, detail.spectrum))
            case WavesEvent():
                self.traces = event
                if event.arrived_s is not None:
                    self.latencies_s.append(now_s - event.arrived_s)
            case Picture():
                self.picture = event
            case RecorderEvent():
                self.recording = event
            case Ended():
                self.ended = True

    def _is_breathing_only(self) -> bool:
        """Slow to become so and quick to end, so that a head that turns away does not move the panes about."""
        lately = [measured.reading for measured in islice(reversed(self.measured), _NO_FACE_S)]
        if self.breathing_only:
            return any(one.status in (*_NO_FACE, "source_lost") for one in lately[:_FACE_BACK_S])
        has_no_face = len(lately) == _NO_FACE_S and all(one.status in _NO_FACE for one in lately)
        return has_no_face and (self.settings.needs_nobody or all(one.rr_bpm is not None for one in lately))

    def frozen(self) -> "LiveState":
        """A copy that later events leave alone."""
        return replace(
            self, measured=self.measured.copy(), spectra=self.spectra.copy(), latencies_s=self.latencies_s.copy()
        )

    @property
    def t(self) -> float:
        """The session's clock, in seconds."""
        return max(self.traces.t if self.traces else 0.0, self.measured[-1].reading.t if self.measured else 0)

    @property
    def wall_clock(self) -> WallClock:
        """For the trends, which show the time of day once the session is long."""
        return self.conditions.wall_clock.if_long(self.t) if self.conditions else WallClock()

    @property
    def outage(self) -> str | None:
        return self.conditions.outage if self.conditions else None

    @property
    def reading(self) -> Reading | None:
        return self.evidence.detail.reading if self.evidence else None

    @property
    def advice(self) -> Advice:
        if self.conditions is None:
            return Advice(*[Hint("Starting", "Opening source and models", "dim")] * 3)
        if self.outage:
            return advice_for("source_lost", "source_lost", self.settings)
        if self.evidence is None:
            return advice_for("warming_up", "warming_up", self.settings)
        detail, is_recording = self.evidence.detail, self.conditions.source.kind in FILE_KINDS
        return advice_on(detail.reading, self.settings, is_recording, detail.findings)

    def hint(self, vital: PaneVital) -> Hint:
        """Why a rate is withheld, or that it is not."""
        return self.advice.heart if vital == "heart" else self.advice.breath

    def bpm(self, vital: PaneVital) -> float | None:
        """The rate that can be trusted now."""
        if self.reading is None or self.outage:
            return None
        return self.reading.hr_bpm if vital == "heart" else self.reading.rr_bpm

    def series(self, name: str) -> FloatArray:
        """A field of the readings, or a true or a strap's rate, through time; NaN for None."""
        rows = (
            self.measured if name.startswith(("true_", "strap_")) else (measured.reading for measured in self.measured)
        )
        return np.array([getattr(row, name) for row in rows], dtype=float)

    def trend_span(self) -> tuple[float, float]:
        """The shortest of the spans that holds the session, and from then on the last ten minutes."""
        span_s = next((span_s for span_s in TREND_SPANS_S if self.t <= span_s), TREND_SPANS_S[-1])
        return max(int(self.t) - span_s, 0), max(int(self.t), span_s)

    def figures(self) -> Figures:
        if self.evidence is None:
            return Figures()
        latency_s = statistics.median(self.latencies_s) if self.latencies_s else None
        return Figures(self.evidence.detail.quality, self.evidence.detail.reading.snr_db, latency_s)

    def rate(self, vital: PaneVital, stale: str | None) -> Rate:
        hint = self.hint(vital)
        if self.evidence is None:
            return Rate(hint, warm_up=0.0, stale=stale)
        detail, reading, heart = self.evidence.detail, self.evidence.detail.reading, vital == "heart"
        latest = self.measured[-1] if self.measured else ReadingEvent(reading)
        history, bpm = self.series("hr_bpm" if heart else "rr_bpm"), self.bpm(vital)
        warming_up = (reading.status if heart else reading.rr_status) == "warming_up"
        variability = (
            None if reading.rmssd_ms is None or reading.sdnn_ms is None else (reading.rmssd_ms, reading.sdnn_ms)
        )
        # A guess may outlast the motion that it was made from.
        is_unseen = self.outage or (not heart and reading.rr_status == "no_breathing")
        return Rate(
            hint,
            bpm,
            confidence=0.0 if is_unseen else reading.hr_confidence if heart else reading.rr_confidence,
            warm_up=(detail.hr_warm_up if heart else detail.rr_warm_up) if warming_up else None,
            history=history,
            recent=None if bpm is None else self._recent(vital, history, bpm),
            true_bpm=latest.true_hr_bpm if heart else latest.true_rr_bpm,
            variability_ms=variability if heart and bpm is not None else None,
            stale=stale,
            strap_bpm=latest.strap_bpm if heart else None,
            range_bpm=reading.only_range_bpm if heart and not self.outage else None,
        )

    def _recent(self, vital: PaneVital, history: FloatArray, bpm: float) -> tuple[float, float, float]:
        """The rate on show stands in for the last reading's, from which it differs just after a change of settings."""
        rates = [bpm]
        for age_s in range(2, min(_RECENT_S, len(history)) + 1):
            reading = self.measured[-age_s].reading
            if (reading.status if vital == "heart" else reading.rr_status) in _BREAKS:
                break
            rates.append(history[-age_s])
        return float(np.nanmean(rates)), float(np.nanmin(rates)), float(np.nanmax(rates))
