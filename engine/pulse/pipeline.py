"""From traces to a heart rate: filter, method, weighting and estimator, as the settings choose them."""

from dataclasses import replace

import numpy as np

from engine.pulse.beats import beat_times_s
from engine.pulse.estimators import ESTIMATORS, Evidence
from engine.pulse.filters import FILTERS
from engine.pulse.methods import METHODS
from engine.pulse.regions import WEIGHTINGS
from engine.pulse.traces import Traces
from engine.reading import Wave
from engine.settings import Settings

SPAN_S = 30.0
SHORTEST_S = 2.0
_AUTO = Settings()
_EVIDENCE_STAGES = ("method", "filter", "weighting", "band_bpm")


def gather_evidence(traces: Traces, settings: Settings, referee: Evidence | None = None) -> Evidence:
    """`traces` must last SHORTEST_S. The referee's signals are reused if the settings would give the same."""
    if referee is not None and all(getattr(settings, stage) == getattr(_AUTO, stage) for stage in _EVIDENCE_STAGES):
        return referee if settings.window_s == referee.window_s else replace(referee, window_s=settings.window_s)
    stages = FILTERS[settings.filter]
    # Every other method compares colours, and finds nothing in a grey picture.
    method = METHODS["green" if traces.grey else settings.method]
    raw = method(stages.colours(traces, settings.band_bpm)).reshape(-1, len(traces.regions), len(traces.t))
    signals = stages.signals(raw, settings.band_bpm)
    weights = WEIGHTINGS[settings.weighting](traces, signals).ravel()
    return Evidence(signals.reshape(len(weights), -1), weights / weights.sum(), settings.band_bpm, settings.window_s)


def referee_of(traces: Traces) -> Evidence:
    """The evidence of the `auto` pipeline, by which the rate of every pipeline is judged."""
    return gather_evidence(traces, _AUTO)


def estimate_rate_bpm(evidence: Evidence, settings: Settings) -> float:
    return float(np.clip(ESTIMATORS[settings.estimator](evidence), *settings.band_bpm))


def pulse_wave(traces: Traces, evidence: Evidence, settings: Settings) -> Wave:
    """The raw wave is the skin's green, in percent below its mean."""
    green = traces.colours[:, 1].mean(axis=0)
    ridge = evidence.ridge
    shape = FILTERS[settings.filter].shape(ridge.wave, float(ridge.rates_bpm.mean()))
    raw = 100 * (1 - (green + 1e-3) / (green.mean() + 1e-3))
    return Wave(traces.t, raw, shape, beat_times_s(traces.t, shape, ridge.phase))
