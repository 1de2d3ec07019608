"""From traces to a heart rate: filter, method, weighting and estimator, as the settings choose them."""

from functools import partial

import numpy as np

from engine.dsp import standardised
from engine.model.arrays import FloatArray
from engine.model.reading import Wave
from engine.pulse.auto.confidence import Referee
from engine.pulse.auto.cues import BAND_BPM, Cues, skin_of
from engine.pulse.auto.ridge import COUNTED_S, follow_ridge
from engine.pulse.beats import Beats
from engine.pulse.classic.estimators import ESTIMATORS, Evidence
from engine.pulse.classic.filters import FILTERS
from engine.pulse.classic.methods import METHODS
from engine.pulse.classic.regions import WEIGHTINGS, by_signal
from engine.pulse.stages import Stages
from engine.pulse.traces import Traces

SHORTEST_S = 2.0


def _is_auto(stages: Stages) -> bool:
    """Whether the signals are the referee's own, whatever is done with them afterwards."""
    return (stages.method, stages.filter, stages.weighting) == (Stages.method, Stages.filter, Stages.weighting)


def _classic_signals(traces: Traces, stages: Stages) -> tuple[FloatArray, FloatArray]:
    """(signals, time), and their weights as (projections, regions), which sum to 1."""
    chosen = FILTERS[stages.filter]
    # Every other method compares colours, and finds nothing in a grey picture.
    method = METHODS["green" if traces.grey else stages.method]
    projected = method(chosen.colours(traces, stages.band_bpm)).reshape(-1, len(traces.regions), len(traces.t))
    signals = chosen.signals(projected, stages.band_bpm)
    weights = WEIGHTINGS[stages.weighting](traces, signals)
    return signals.reshape(weights.size, -1), weights / weights.sum()


def _as_cues(signals: FloatArray, weights: FloatArray) -> Cues:
    return Cues.of_one(weights.ravel() @ standardised(signals))


def pulse_signals(traces: Traces, stages: Stages) -> FloatArray:
    """What a ridge's mix applies to."""
    return (skin_of(traces).cues if _is_auto(stages) else _as_cues(*_classic_signals(traces, stages))).pulse


def gather_evidence(traces: Traces, stages: Stages, referee: Referee) -> tuple[Evidence, FloatArray]:
    """The signals that the stages make of the traces, and how much each region counts in them."""
    band_bpm, traces = stages.band_bpm, traces.last(COUNTED_S)
    if _is_auto(stages):
        cues, region_weights = referee.skin.cues, referee.skin.region_weights
        signals = cues.pulse[:, -len(traces.t) :]
        weights = by_signal(traces, signals)
    else:
        signals, weights = _classic_signals(traces, stages)
        cues, region_weights = _as_cues(signals, weights), weights.sum(axis=0)
    is_referees = cues is referee.skin.cues and band_bpm == BAND_BPM
    follow = (lambda: referee.ridge) if is_referees else partial(follow_ridge, cues, band_bpm)
    return Evidence(signals, weights.ravel() / weights.sum(), band_bpm, stages.window_s, follow), region_weights


def estimate_rate_bpm(evidence: Evidence, stages: Stages) -> float:
    return float(np.clip(ESTIMATORS[stages.estimator](evidence), *stages.band_bpm))


def pulse_wave(traces: Traces, wave: FloatArray, beats: Beats, rate_bpm: float, stages: Stages) -> Wave:
    """A ridge's wave as it is drawn. The raw wave beside it is the skin's green, in percent below its mean."""
    green = traces.colours[:, 1].mean(axis=0) + 1e-3
    shape = FILTERS[stages.filter].shape(wave, rate_bpm)
    return Wave(traces.t, 100 * (1 - green / green.mean()), shape, beats.times_s)
