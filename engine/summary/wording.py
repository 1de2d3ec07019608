"""A summary's variability in words, the same in every place that shows it. Free of NumPy."""

from engine.datatypes.summary import Summary
from engine.datatypes.variability import BEATS_LEFT_OUT, NOISY_BEATS, TOO_FEW_BEATS
from engine.text import plain

MEANINGS = {
    "RMSSD": "root mean square of successive differences of the intervals",
    "SDNN": "standard deviation of the intervals between normal beats",
    "pNN50": "share of successive intervals that differ by over 50 ms",
    "LF": "power of the low-frequency swings, 0.04 to 0.15 Hz",
    "HF": "power of the high-frequency swings, 0.15 to 0.4 Hz",
    "LF/HF": "their ratio",
}
_REASONS = {
    TOO_FEW_BEATS: "Too few beats could be timed: hold still, and measure for longer.",
    BEATS_LEFT_OUT: "Too many beats were early or doubtful: rest, and measure again.",
    NOISY_BEATS: "The beats are too noisy or uneven to time: rest the finger lightly.",
}
TRY_A_FINGERTIP = "The pulse in the face is too noisy to time: cover the lens with a fingertip."


def variability_figures(summary: Summary) -> dict[str, str]:
    """Those that it has, by their abbreviations."""
    figures = zip(
        (summary.rmssd_ms, summary.sdnn_ms, summary.pnn50_percent, summary.lf_ms2, summary.hf_ms2, summary.lf_hf_ratio),
        ("{:.0f} ms", "{:.0f} ms", "{:.0f}%", "{:.0f} ms²", "{:.0f} ms²", "{:.1f}"),
        MEANINGS,
        strict=True,
    )
    return {name: form.format(value) for value, form, name in figures if value is not None}


def beats_used(summary: Summary) -> str:
    if summary.beats is None:
        return "medians of the readings"
    return f"{summary.beats} beats used, {summary.beats_left_out or 0:.0%} left out"


def variability_line(summary: Summary) -> str:
    figures = ", ".join(f"{name} {value}" for name, value in variability_figures(summary).items())
    return f"{figures} ({beats_used(summary)})"


def why_no_variability(summary: Summary) -> str:
    if summary.hrv_reason == NOISY_BEATS and summary.site == "face":
        return TRY_A_FINGERTIP
    return _REASONS.get(summary.hrv_reason, f"{plain(summary.hrv_reason)}.")
