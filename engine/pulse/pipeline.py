"""From traces to a heart rate: filter, method, weighting and estimator, as the settings choose them."""

import numpy as np

from engine.arrays import FloatArray
from engine.pulse.beats import Beats
from engine.pulse.cleaning import changes_of
from engine.pulse.confidence import Referee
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


def _evidence(traces: Traces, colours: FloatArray, settings: Settings) -> Evidence:
    # Every other method compares colours, and finds nothing in a grey picture.
    method = METHODS["green" if traces.grey else settings.method]
    raw = method(colours).reshape(-1, len(traces.regions), len(traces.t))
    signals = FILTERS[settings.filter].signals(raw, settings.band_bpm)
    weights = WEIGHTINGS[settings.weighting](traces, signals).ravel()
    return Evidence(signals.reshape(len(weights), -1), weights / weights.sum(), settings.band_bpm, settings.window_s)


def referee_of(traces: Traces) -> Referee:
    """`traces` must last SHORTEST_S."""
    changes = changes_of(traces, _AUTO.band_bpm)
    return Referee(traces, changes, _evidence(traces, changes.colours, _AUTO))


def gather_evidence(traces: Traces, settings: Settings, referee: Referee | None = None) -> Evidence:
    """The signals that the settings make of the traces. Stages that a referee of the same traces ran are reused."""
    if referee is None or (settings.filter, settings.band_bpm) != (_AUTO.filter, _AUTO.band_bpm):
        return _evidence(traces, FILTERS[settings.filter].colours(traces, settings.band_bpm), settings)
    if (settings.method, settings.weighting, settings.window_s) != (_AUTO.method, _AUTO.weighting, _AUTO.window_s):
        return _evidence(traces, referee.changes.colours, settings)
    return referee.evidence


def estimate_rate_bpm(evidence: Evidence, settings: Settings) -> float:
    return float(np.clip(ESTIMATORS[settings.estimator](evidence), *settings.band_bpm))


def pulse_wave(traces: Traces, evidence: Evidence, beats: Beats, settings: Settings) -> Wave:
    """The raw wave is the skin's green, in percent below its mean."""
    green = traces.colours[:, 1].mean(axis=0)
    ridge = evidence.ridge
    shape = FILTERS[settings.filter].shape(ridge.wave, float(ridge.rates_bpm.mean()))
    raw = 100 * (1 - (green + 1e-3) / (green.mean() + 1e-3))
    return Wave(traces.t, raw, shape, beats.times_s)
