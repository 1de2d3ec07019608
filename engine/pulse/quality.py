"""The conditions of a measurement, and which of them to blame when it fails."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.dsp import moving_mean
from engine.model.arrays import FloatArray
from engine.model.reading import Quality, Status
from engine.model.sample import Series
from engine.pulse.classic.estimators import FilteredSignals
from engine.pulse.spectra import snr_db
from engine.pulse.traces import RATE_HZ, Traces

_RECENT_S = 3.0
_DARK_LEVEL = 45.0
_BRIGHT_LEVEL = 248.0
# A fingertip needs less light than a face. One that shifts changes its level by this share, beside the pulse.
_DARK_FINGERTIP, _RESTLESS_FINGERTIP = 25.0, 0.04
_CLIPPED_SHARE = 0.3
_RESTLESS_WIDTHS_PER_S = 0.15
_RESTLESS_FRAME_CHANGE = 8.0
_SLOW_FRAMES_PER_S = 12.0
_GRADES = ((0.8, "Excellent"), (0.6, "Good"), (0.4, "Fair"), (0.0, "Poor"))


def _mean(values: FloatArray) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None


def conditions(traces: Traces, stretch: Series) -> Quality:
    """What can be said of the last seconds without looking for a pulse."""
    count = int(_RECENT_S * RATE_HZ)
    # Over a tenth of a second, so that the tracker's own tremor does not count.
    moves = np.diff(traces.head[:, -count::3]) * RATE_HZ / 3
    return Quality(
        frames_per_s=traces.frames_per_s,
        light=float(traces.colours[0, :3, -count // 3 :].mean(axis=-1).max()),
        motion=_mean(np.linalg.norm(moves, axis=0)) if len(moves) else None,
        frame_change=_mean(stretch.since(stretch.t[-1] - _RECENT_S)["frame_change"]),
        grey=traces.grey and not traces.fingertip,
    )


def obstacle(quality: Quality, traces: Traces, stretch: Series) -> Status | None:
    """The likeliest reason for a pulse not being found. Never a reason to withhold one that was."""
    if traces.fingertip:
        return _fingertip_obstacle(traces, np.array([stretch[f"skin_{channel}"][-1] for channel in "rgb"]))
    # Dark skin in good light has a lit background beside it.
    if max(quality.light or 0, traces.background[:, -1].max(initial=0)) < _DARK_LEVEL:
        return "too_dark"
    if stretch["clipped"][-1] > _CLIPPED_SHARE or traces.colours[0, 1, -1] > _BRIGHT_LEVEL:
        return "overexposed"
    if (quality.motion or 0) > _RESTLESS_WIDTHS_PER_S or (quality.frame_change or 0) > _RESTLESS_FRAME_CHANGE:
        return "motion"
    return "low_frame_rate" if traces.frames_per_s < _SLOW_FRAMES_PER_S else None


def _fingertip_obstacle(traces: Traces, colour: FloatArray) -> Status | None:
    if colour.max() < _DARK_FINGERTIP:
        return "too_dark"
    if colour.max() > _BRIGHT_LEVEL and not ((colour > _DARK_FINGERTIP) & (colour < _BRIGHT_LEVEL)).any():
        return "overexposed"
    levels = moving_mean(traces.last(2 * _RECENT_S).colours[0, 1], 1.5 * RATE_HZ)
    if np.ptp(levels) > _RESTLESS_FINGERTIP * levels.mean():
        return "motion"
    return "low_frame_rate" if traces.frames_per_s < _SLOW_FRAMES_PER_S else None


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
