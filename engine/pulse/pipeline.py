"""From traces to a heart rate: filter, method, weighting and estimator, as the settings choose them."""

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Wave
from engine.dsp import standardised
from engine.pulse.auto.confidence import ConfidenceModel
from engine.pulse.auto.posterior import BeatPosterior, infer_beats
from engine.pulse.auto.signals import BAND_BPM, PROJECTIONS, PulseSignals, skin_of
from engine.pulse.classic.estimators import ESTIMATORS, FilteredSignals
from engine.pulse.classic.filters import FILTERS
from engine.pulse.classic.methods import METHODS
from engine.pulse.classic.own_method import own_signals
from engine.pulse.classic.regions import WEIGHTINGS, by_signal
from engine.pulse.stages import Stages
from engine.pulse.traces import RATE_HZ, Traces

SHORTEST_S = 2.0


def _is_auto(stages: Stages) -> bool:
    """Whether the signals are the confidence model's own, whatever is done with them afterwards."""
    return (stages.method, stages.filter, stages.weighting) == (Stages.method, Stages.filter, Stages.weighting)


def _classic_signals(traces: Traces, stages: Stages) -> tuple[FloatArray, FloatArray]:
    """(signals, time), and their weights as (projections, regions), which sum to 1."""
    chosen = FILTERS[stages.filter]
    colours = chosen.colours(traces, stages.band_bpm)
    if isinstance(stages.method, str):
        # Every other method compares colours, and finds nothing in a grey picture.
        projected = METHODS["green" if traces.grey else stages.method](colours, RATE_HZ)
    else:
        projected = own_signals(stages.method, colours)
    signals = chosen.signals(projected.reshape(-1, len(traces.regions), len(traces.t)), stages.band_bpm)
    weights = WEIGHTINGS[stages.weighting](traces, signals)
    return signals.reshape(weights.size, -1), weights / weights.sum()


def _as_signals(signals: FloatArray, weights: FloatArray) -> PulseSignals:
    return PulseSignals.of_one(weights.ravel() @ standardised(signals))


def pulse_signals(traces: Traces, stages: Stages) -> FloatArray:
    """What a posterior's mix applies to."""
    return (skin_of(traces).inputs if _is_auto(stages) else _as_signals(*_classic_signals(traces, stages))).pulse


def filtered_signals(traces: Traces, stages: Stages, model: ConfidenceModel) -> tuple[FilteredSignals, FloatArray]:
    """The signals that the stages make of the traces, and how much each region counts in them."""
    band_bpm = stages.band_bpm
    if _is_auto(stages):
        inputs, region_weights = model.skin.inputs, model.skin.region_weights
        signals = inputs.pulse[:PROJECTIONS]
    else:
        signals, weights = _classic_signals(traces, stages)
        inputs, region_weights = _as_signals(signals, weights), weights.sum(axis=0)

    def weigh() -> FloatArray:
        return by_signal(traces, signals) if inputs is model.skin.inputs else weights.ravel()

    def infer() -> BeatPosterior:
        if inputs is not model.skin.inputs:
            return infer_beats(inputs)
        is_inside = band_bpm[0] <= model.posterior.mean_rate_bpm(stages.window_s) <= band_bpm[1]
        return model.posterior if is_inside or band_bpm == BAND_BPM else infer_beats(inputs.within(band_bpm))

    return FilteredSignals(signals, weigh, band_bpm, stages.window_s, infer), region_weights


def estimate_rate_bpm(filtered: FilteredSignals, stages: Stages) -> float:
    return float(np.clip(ESTIMATORS[stages.estimator](filtered), *stages.band_bpm))


def pulse_wave(traces: Traces, wave: FloatArray, marks_s: FloatArray, rate_bpm: float, stages: Stages) -> Wave:
    """A posterior's wave as it is drawn. The raw wave beside it is the skin's green, in percent below its mean."""
    green = traces.colours[:, 1].mean(axis=0) + 1e-3
    shape = FILTERS[stages.filter].shape(wave, rate_bpm)
    return Wave(traces.t, 100 * (1 - green / green.mean()), shape, marks_s)
