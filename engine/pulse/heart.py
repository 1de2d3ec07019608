"""The heart at one moment: its rate, whether that can be shown, and the evidence."""

from dataclasses import dataclass, field, replace

import numpy as np

from engine.datatypes.gate import HEART_GATE
from engine.datatypes.reading import Candidate, Cause, Finding, Quality, Spectrum, Status, Wave
from engine.datatypes.sample import Flag, Series
from engine.datatypes.variability import Interval, Variability, variability_of
from engine.pulse.auto.confidence import FIRST_READING_S, ConfidenceModel
from engine.pulse.auto.evidence import Earlier
from engine.pulse.auto.posterior import COUNTED_S, BeatPosterior
from engine.pulse.auto.signals import skin_of
from engine.pulse.beats import Beats, crests_s, timed_beats
from engine.pulse.classic.methods import METHODS
from engine.pulse.classic.regions import ROIS
from engine.pulse.classic.smoothers import RATES_REMEMBERED, SMOOTHERS
from engine.pulse.diagnosis import diagnose, status_for, without_skin
from engine.pulse.pipeline import (
    SHORTEST_S,
    estimate_rate_bpm,
    filtered_signals,
    pulse_signals,
    pulse_wave,
)
from engine.pulse.quality import conditions, scored
from engine.pulse.spectra import snr_db
from engine.pulse.stages import Stages
from engine.pulse.traces import LONGEST_GAP_S, Traces, present_stretch, traces_of

# Until this time, a rate that is not shown is put down to warming up.
_WARM_S = 8.0
# Drifting noise now and then swings evenly a few times, exactly as a slow pulse does.
_FEWEST_BEATS = 5
_WAVE_S = 15.0
# A reading's own wave is drawn while it lacks no more than a frame.
_SAME_WAVE_S = 0.09
# Skin that has been missing for longer shows no rate, although its past is kept a little longer still.
_BLINK_S = 0.25
# What came before the counted seconds is inferred this often. It reaches back no further than a replay's MEMORY_S.
_EARLIER_EVERY_S = 15


@dataclass(frozen=True, eq=False)
class Heart:
    """`rates_bpm` holds the last few rates before smoothing. The next second gets them, and what was shown.

    `range_bpm` is None unless it can be trusted. `intervals` are the normal ones in the window of a trusted rate.
    `earlier` is kept only to spare the next second some work.
    """

    status: Status
    guess_bpm: float | None = None
    confidence: float = 0.0
    warm_up: float = 0.0
    rates_bpm: tuple[float, ...] = ()
    snr_db: float | None = None
    variability: Variability | None = None
    wave: Wave = field(default_factory=Wave)
    spectrum: Spectrum = field(default_factory=Spectrum)
    quality: Quality = field(default_factory=Quality)
    posterior: BeatPosterior | None = None
    in_view: bool = True
    beats: Beats = field(default_factory=Beats)
    intervals: tuple[Interval, ...] = ()
    range_bpm: tuple[float, float] | None = None
    earlier: Earlier | None = None
    findings: tuple[Finding, ...] = ()

    @property
    def cause(self) -> Cause | None:
        return None if self.status == "ok" else self.findings[0].cause if self.findings else "unknown"


def _in_view(series: Series, now_s: float, roi: str) -> tuple[Series, Traces | None]:
    stretch, regions = present_stretch(series.since(now_s - COUNTED_S), ROIS[roi], now_s)
    return stretch, traces_of(stretch, regions) if len(stretch) > 1 else None


def _earlier(series: Series, now_s: float, traces: Traces, roi: str, known: Earlier | None) -> Earlier | None:
    """None unless the skin has been in view for all the counted seconds."""
    if traces.duration_s < COUNTED_S - 1:
        return None
    end_s = (now_s // _EARLIER_EVERY_S - 1) * _EARLIER_EVERY_S
    if known is not None and known.end_s == end_s:
        return known
    _, then = _in_view(series.before(end_s), end_s, roi)
    return Earlier.of(skin_of(then), end_s) if then is not None and then.duration_s >= FIRST_READING_S else None


def _can_be_judged(rate_bpm: float, model: ConfidenceModel, stages: Stages) -> bool:
    traces = model.skin.traces
    if traces.duration_s < max(FIRST_READING_S, 60 * _FEWEST_BEATS / rate_bpm) or traces.may_be_an_alias(rate_bpm):
        return False
    if model.follows_key_frames:
        return False
    # A pipeline gives the edge of its band for a heart that lies beyond it.
    return stages.band_bpm[0] <= model.posterior.mean_rate_bpm(stages.window_s) <= stages.band_bpm[1]


def _confidence(rate_bpm: float, model: ConfidenceModel, stages: Stages) -> float:
    return model.confidence(rate_bpm, stages.window_s) if _can_be_judged(rate_bpm, model, stages) else 0.0


def _range_bpm(rate_bpm: float, model: ConfidenceModel, stages: Stages, was_open: bool) -> tuple[float, float] | None:
    if not _can_be_judged(rate_bpm, model, stages):
        return None
    found = model.range_around(rate_bpm, stages.window_s)
    return (found.low_bpm, found.high_bpm) if HEART_GATE.passes(found.confidence, was_open) else None


def read_heart(series: Series, now_s: float, stages: Stages, before: Heart) -> Heart:
    """From the samples before `now_s`, and the heart as it was read a second earlier."""
    if len(series) and series.flags[-1] & Flag.SOURCE_LOST:
        return Heart("source_lost")
    stretch, traces = _in_view(series, now_s, stages.roi)
    if not len(series.since(now_s - LONGEST_GAP_S)):
        return Heart("low_frame_rate", findings=(Finding("low_frame_rate", len(series.since(now_s - 4)) / 4, 1),))
    if not len(stretch) or series.t[-1] - stretch.t[-1] > _BLINK_S:
        findings = without_skin(Flag(series.flags[-1]))
        return Heart(status_for(findings) or "no_face", in_view=False, findings=findings)
    if traces is None:
        return Heart("warming_up")
    quality = conditions(traces, stretch)
    warm_up = float(np.interp(traces.duration_s, (0, FIRST_READING_S, _WARM_S), (0, 0.85, 1)))
    if traces.duration_s < SHORTEST_S:
        return Heart("warming_up", warm_up=warm_up, quality=quality)
    if traces.duration_s < SHORTEST_S + 1:
        before = Heart("warming_up")

    model = ConfidenceModel(skin_of(traces), _earlier(series, now_s, traces, stages.roi, before.earlier))
    filtered, region_weights = filtered_signals(traces, stages, model)
    rates_bpm = (*before.rates_bpm, estimate_rate_bpm(filtered, stages))[-RATES_REMEMBERED:]
    guess_bpm = SMOOTHERS[stages.smoother](rates_bpm, model.confidence(rates_bpm[-1], stages.window_s))
    # A method that gives a flat signal has measured nothing, wherever its guess may fall.
    confidence = _confidence(guess_bpm, model, stages) if filtered.signals.any() else 0.0
    status: Status = "ok"
    findings = ()
    if not HEART_GATE.passes(confidence, was_open=before.status == "ok"):
        findings = diagnose(traces, stretch)
        status = status_for(findings, traces.frames_per_s) or (
            "uneven_beats" if model.sees_uneven_beats else "weak_signal"
        )
        if traces.duration_s < (_WARM_S if status in ("weak_signal", "uneven_beats") else FIRST_READING_S):
            status = "warming_up"
    posterior = filtered.posterior
    beats = timed_beats(model.skin, model.posterior) if status == "ok" else Beats()
    marks_s = crests_s(traces.t, posterior.phase, beats)
    intervals = beats.normal_intervals()
    variability = variability_of(intervals)
    seen = filtered.mixed()
    spectrum_bpm, power = seen.spectrum
    return Heart(
        status,
        guess_bpm,
        confidence,
        warm_up,
        rates_bpm,
        snr_db(power, spectrum_bpm, guess_bpm),
        None if isinstance(variability, str) else variability,
        pulse_wave(traces, posterior.wave, marks_s, posterior.mean_rate_bpm(_WAVE_S), stages),
        Spectrum(spectrum_bpm, power / (power.max() + 1e-30)),
        scored(quality, traces, region_weights, seen, rates_bpm),
        posterior,
        beats=beats,
        range_bpm=_range_bpm(guess_bpm, model, stages, was_open=before.range_bpm is not None),
        earlier=model.earlier,
        findings=findings,
        # Only the next interval tells whether the last one ends on an early beat.
        intervals=tuple(one for one in intervals if now_s - stages.window_s < one.t < beats.times_s[-1]),
    )


def present_wave(series: Series, now_s: float, stages: Stages, latest: Heart) -> Wave:
    """The pulse up to the newest sample, along the beats of the latest reading."""
    if len(latest.wave.t) and now_s - latest.wave.t[-1] < _SAME_WAVE_S:
        return latest.wave
    _, traces = _in_view(series.since(now_s - _WAVE_S), now_s, stages.roi)
    if traces is None or traces.duration_s < SHORTEST_S or latest.posterior is None:
        return Wave()
    wave, phase = latest.posterior.continued(pulse_signals(traces, stages), traces.t[-1] - latest.wave.t[-1])
    marks_s = crests_s(traces.t, phase, latest.beats)
    return pulse_wave(traces, wave, marks_s, latest.posterior.mean_rate_bpm(_WAVE_S), stages)


def candidates(series: Series, now_s: float, stages: Stages, with_box: bool) -> list[Candidate]:
    """Every method in every region that is measured, with the other stages as they are."""
    found = []
    for roi in ROIS:
        if roi == "box" and not with_box:
            continue
        _, traces = _in_view(series, now_s, roi)
        if traces is None or traces.duration_s < FIRST_READING_S:
            found += [Candidate(method, roi, None, 0.0) for method in METHODS]
            continue
        model = ConfidenceModel(skin_of(traces))
        for method in METHODS:
            chosen = replace(stages, method=method)
            rate_bpm = estimate_rate_bpm(filtered_signals(traces, chosen, model)[0], chosen)
            confidence = _confidence(rate_bpm, model, stages)
            shown_bpm = round(rate_bpm, 1) if HEART_GATE.passes(confidence, was_open=False) else None
            found.append(Candidate(method, roi, shown_bpm, round(confidence, 2)))
    return found
