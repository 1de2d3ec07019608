"""The heart's rate through a stretch that is over, where each moment is judged by what came after it too."""

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.gate import HEART_GATE
from engine.dsp import moving_mean
from engine.pulse.auto.confidence import ConfidenceModel
from engine.pulse.auto.posterior import COUNTED_S
from engine.pulse.auto.signals import BAND_BPM, skin_of
from engine.pulse.traces import RATE_HZ, Traces

# A rate is the mean over so many seconds before and after its time.
REACH_S = 2.5


def offline_rates(traces: Traces, at_s: FloatArray) -> FloatArray:
    """A count over 10 s may be too unsure to show where that over COUNTED_S is not. NaN where neither is sure."""
    rates_bpm = np.full(len(at_s), np.nan)
    parts = int(np.ceil(traces.duration_s / COUNTED_S))
    for end in np.linspace(0, len(traces.t), parts + 1).astype(int)[1:]:
        part = traces.until(end).last(traces.duration_s / parts)
        model = ConfidenceModel(skin_of(part))
        mean_bpm = model.posterior.mean_rate_bpm(part.duration_s)
        trusted = HEART_GATE.passes(model.confidence(mean_bpm, part.duration_s), was_open=False)
        if trusted and BAND_BPM[0] <= mean_bpm <= BAND_BPM[1] and not part.may_be_an_alias(mean_bpm):
            local_bpm = moving_mean(model.posterior.instant_rates_bpm, 2 * REACH_S * RATE_HZ)
            rates_bpm = np.where(
                np.abs(at_s - part.t.mean()) <= part.duration_s / 2, np.interp(at_s, part.t, local_bpm), rates_bpm
            )
    return rates_bpm
