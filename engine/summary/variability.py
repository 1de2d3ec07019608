"""A recording's heart rate variability, from the beats that its readings carry. Free of NumPy up to two minutes."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import TYPE_CHECKING, Any

from engine.datatypes.summary import Summary
from engine.datatypes.variability import (
    NOISY_BEATS,
    SHORTEST_S,
    TOO_FEW_BEATS,
    Interval,
    clean,
    covered_s,
    variability_of,
)
from engine.summary.seconds import Second

if TYPE_CHECKING:
    from engine.datatypes.reading import Reading

# No spectrum is tried with less.
_SPECTRUM_FROM_S = 90.0


def intervals_of(seconds: "Iterable[Second | Reading]") -> list[Interval]:
    return [
        Interval(t, ms, one.beat_noise_ms or 0.0)
        for one in seconds
        for t, ms in zip(one.beats_s, one.ibi_ms, strict=True)
    ]


def _of_one_site(seconds: "Sequence[Second | Reading]") -> list[Interval]:
    """A fingertip's alone, if it is still there or was for long enough. It is put on where a face will not do."""
    finger = intervals_of(one for one in seconds if one.site == "fingertip")
    is_enough = covered_s(finger) >= SHORTEST_S or (bool(finger) and seconds[-1].site == "fingertip")
    return finger if is_enough else intervals_of(seconds)


def clean_s(seconds: "Sequence[Second | Reading]") -> float:
    """How much time the beats cover that variability would rest on."""
    return covered_s(clean(_of_one_site(seconds)))


def intervals_behind(summary: Summary, readings: "Sequence[Reading]") -> list[Interval]:
    """Those to draw beside its variability. Readings do not say whose they are, so of several people there are none."""
    return clean(_of_one_site(readings)) if summary.beats and summary.people == 1 else []


def variability_fields(seconds: Sequence[Second]) -> dict[str, Any]:
    """Those fields of a Summary."""
    if not (intervals := _of_one_site(seconds)):
        return _of_readings_without_beats(seconds)
    if isinstance(found := variability_of(intervals), str):
        return {"hrv_reason": found if found != TOO_FEW_BEATS else _why_few(seconds)}
    fields = {name: round(getattr(found, name), 1) for name in ("rmssd_ms", "sdnn_ms", "pnn50_percent")}
    fields |= {"hrv_reason": "ok", "beats": found.beats, "beats_left_out": round(found.left_out, 2)}
    if covered_s(used := clean(intervals)) >= _SPECTRUM_FROM_S:
        from engine.summary.frequency_bands import band_powers_ms2

        if (powers := band_powers_ms2(used)) is not None:
            lf_ms2, hf_ms2 = (round(power, 1) for power in powers)
            fields |= {"lf_ms2": lf_ms2, "hf_ms2": hf_ms2, "lf_hf_ratio": round(lf_ms2 / hf_ms2, 2) if hf_ms2 else None}
    return fields


def _why_few(seconds: Sequence[Second]) -> str:
    """A rate that was shown for long without its beats being timed was read from a noisy pulse, or an uneven one."""
    shown_s = sum(one.hr_bpm is not None for one in seconds)
    return NOISY_BEATS if shown_s >= 1.5 * SHORTEST_S else TOO_FEW_BEATS


def _of_readings_without_beats(seconds: Sequence[Second]) -> dict[str, Any]:
    """Older logs hold each second's figures alone. They keep the medians that were shown for them."""
    pairs = [(one.rmssd_ms, one.sdnn_ms) for one in seconds if one.rmssd_ms is not None and one.sdnn_ms is not None]
    if not pairs:
        return {"hrv_reason": _why_few(seconds)}
    rmssd_ms, sdnn_ms = (round(median(values), 1) for values in zip(*pairs, strict=True))
    return {"hrv_reason": "ok", "rmssd_ms": rmssd_ms, "sdnn_ms": sdnn_ms}
