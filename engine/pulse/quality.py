"""The conditions of a measurement, and the classic scores of its signal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Quality
from engine.datatypes.sample import Series
from engine.pulse.classic.estimators import FilteredSignals
from engine.pulse.diagnosis import speed
from engine.pulse.spectra import snr_db
from engine.pulse.traces import RATE_HZ, Traces

_RECENT_S = 3.0
_GRADES = ((0.8, "Excellent"), (0.6, "Good"), (0.4, "Fair"), (0.0, "Poor"))


def _mean(values: FloatArray) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None


def conditions(traces: Traces, stretch: Series) -> Quality:
    """What can be said of the last seconds without looking for a pulse."""
    count = int(_RECENT_S * RATE_HZ)
    return Quality(
        frames_per_s=traces.frames_per_s,
        light=float(traces.colours[0, :3, -count // 3 :].mean(axis=-1).max()),
        motion=speed(traces.head[:, -count:]) if len(traces.head) else None,
        frame_change=_mean(stretch.since(stretch.t[-1] - _RECENT_S)["frame_change"]),
        grey=traces.grey and not traces.fingertip,
    )


def _share(value: float, worst: float, best: float) -> float:
    return float(np.clip((value - worst) / (best - worst), 0, 1))


def scored(
    quality: Quality, traces: Traces, region_weights: FloatArray, filtered: FilteredSignals, rates_bpm: Sequence[float]
) -> Quality:
    """With the regions' weights and the two classic scores, given the last few rates."""
    spectrum_bpm, power = filtered.spectrum
    snr = _share(snr_db(power, spectrum_bpm, rates_bpm[-1]), -5, 10)
    wave = filtered.wave
    pair = min(len(wave), int(2 * RATE_HZ))
    strengths = wave[len(wave) % pair :].reshape(-1, pair).std(axis=1)
    spectral = (
        0.4 * snr
        + 0.3 * _share(float(np.std(rates_bpm)), 10, 0)
        + 0.2 * _share(filtered.support(rates_bpm[-1]), 0, 0.8)
        + 0.1 * _share(strengths.std() / (strengths.mean() + 1e-12), 0.5, 0)
    )
    # A sine's kurtosis is 1.5, noise's 3, and bursts raise it further. A pulse moves the green by well under 1%.
    green = traces.colours[0, 1, -len(wave) :] + 1
    kurtosis = _share(abs(float((wave**4).mean()) - 1.5), 3, 0)
    variance = _share(float(green.std() / green.mean()), 0.03, 0.003)
    return replace(
        quality,
        region_weights=dict(zip(traces.regions, region_weights.tolist(), strict=True)),
        spectral_score=spectral,
        spectral_grade=next(word for least, word in _GRADES if spectral >= least),
        shape_score=0.5 * snr + 0.25 * kurtosis + 0.25 * variance,
    )
