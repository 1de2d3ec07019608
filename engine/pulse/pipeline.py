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


def pulse_signals(traces: Traces, settings: Settings, colours: FloatArray | None = None) -> FloatArray:
    """(projections, regions, time). `colours` spares the filter's first stage, if that has been run."""
    stages = FILTERS[settings.filter]
    colours = stages.colours(traces, settings.band_bpm) if colours is None else colours
    # Every other method compares colours, and finds nothing in a grey picture.
    method = METHODS["green" if traces.grey else settings.method]
    return stages.signals(method(colours).reshape(-1, len(traces.regions), len(traces.t)), settings.band_bpm)


def _evidence(traces: Traces, settings: Settings, colours: FloatArray | None = None) -> Evidence:
    signals = pulse_signals(traces, settings, colours)
    weights = WEIGHTINGS[settings.weighting](traces, signals).ravel()
    return Evidence(signals.reshape(len(weights), -1), weights / weights.sum(), settings.band_bpm, settings.window_s)


def referee_of(traces: Traces) -> Referee:
    """`traces` must last SHORTEST_S."""
    changes = changes_of(traces, _AUTO.band_bpm)
    return Referee(traces, changes, _evidence(traces, _AUTO, changes.colours))


def gather_evidence(traces: Traces, settings: Settings, referee: Referee) -> Evidence:
    """The signals that the settings make of the traces. Stages that their referee has run are reused."""
    if (settings.filter, settings.band_bpm) != (_AUTO.filter, _AUTO.band_bpm):
        return _evidence(traces, settings)
    if (settings.method, settings.weighting, settings.window_s) != (_AUTO.method, _AUTO.weighting, _AUTO.window_s):
        return _evidence(traces, settings, referee.changes.colours)
    return referee.evidence


def estimate_rate_bpm(evidence: Evidence, settings: Settings) -> float:
    return float(np.clip(ESTIMATORS[settings.estimator](evidence), *settings.band_bpm))


def pulse_wave(traces: Traces, wave: FloatArray, beats: Beats, rate_bpm: float, settings: Settings) -> Wave:
    """A ridge's wave as it is drawn. The raw wave beside it is the skin's green, in percent below its mean."""
    green = traces.colours[:, 1].mean(axis=0) + 1e-3
    shape = FILTERS[settings.filter].shape(wave, rate_bpm)
    return Wave(traces.t, 100 * (1 - green / green.mean()), shape, beats.times_s)
