"""From traces to a heart rate: filter, method, weighting and estimator, as the settings choose them."""

import numpy as np

from engine.model.arrays import FloatArray
from engine.model.reading import Wave
from engine.pulse.auto.cleaning import changes_of
from engine.pulse.auto.confidence import Referee
from engine.pulse.beats import Beats
from engine.pulse.classic.estimators import ESTIMATORS, Evidence
from engine.pulse.classic.filters import FILTERS
from engine.pulse.classic.methods import METHODS
from engine.pulse.classic.regions import WEIGHTINGS
from engine.pulse.stages import Stages
from engine.pulse.traces import Traces

SPAN_S = 30.0
SHORTEST_S = 2.0
_AUTO = Stages()


def pulse_signals(traces: Traces, stages: Stages, colours: FloatArray | None = None) -> FloatArray:
    """(projections, regions, time). `colours` spares the filter's first stage, if that has been run."""
    chosen = FILTERS[stages.filter]
    colours = chosen.colours(traces, stages.band_bpm) if colours is None else colours
    # Every other method compares colours, and finds nothing in a grey picture.
    method = METHODS["green" if traces.grey else stages.method]
    return chosen.signals(method(colours).reshape(-1, len(traces.regions), len(traces.t)), stages.band_bpm)


def _evidence(traces: Traces, stages: Stages, colours: FloatArray | None = None) -> Evidence:
    signals = pulse_signals(traces, stages, colours)
    weights = WEIGHTINGS[stages.weighting](traces, signals).ravel()
    return Evidence(signals.reshape(len(weights), -1), weights / weights.sum(), stages.band_bpm, stages.window_s)


def referee_of(traces: Traces) -> Referee:
    """`traces` must last SHORTEST_S."""
    changes = changes_of(traces, _AUTO.band_bpm)
    return Referee(traces, changes, _evidence(traces, _AUTO, changes.colours))


def gather_evidence(traces: Traces, stages: Stages, referee: Referee) -> Evidence:
    """The signals that the settings make of the traces. Stages that their referee has run are reused."""
    if (stages.filter, stages.band_bpm) != (_AUTO.filter, _AUTO.band_bpm):
        return _evidence(traces, stages)
    if (stages.method, stages.weighting, stages.window_s) != (_AUTO.method, _AUTO.weighting, _AUTO.window_s):
        return _evidence(traces, stages, referee.changes.colours)
    return referee.evidence


def estimate_rate_bpm(evidence: Evidence, stages: Stages) -> float:
    return float(np.clip(ESTIMATORS[stages.estimator](evidence), *stages.band_bpm))


def pulse_wave(traces: Traces, wave: FloatArray, beats: Beats, rate_bpm: float, stages: Stages) -> Wave:
    """A ridge's wave as it is drawn. The raw wave beside it is the skin's green, in percent below its mean."""
    green = traces.colours[:, 1].mean(axis=0) + 1e-3
    shape = FILTERS[stages.filter].shape(wave, rate_bpm)
    return Wave(traces.t, 100 * (1 - green / green.mean()), shape, beats.times_s)
