"""A comparison with a strap or a watch: as a chart and sentences, and as fields for programs."""

import shutil
import textwrap
from collections.abc import Iterator

import numpy as np

from engine.evaluation.metrics import TOLERANCE_BPM, columns_of, limits_of_agreement, score
from engine.evaluation.sensor.comparison import Comparison
from tui.cli.printing.plots import plot, signs


def comparison_fields(comparison: Comparison) -> dict[str, object]:
    rmssd_ms, reference_ms = comparison.rmssd_ms
    offset_s = round(comparison.alignment.offset_s, 2) + 0.0
    return {"offset_s": offset_s, "rmssd_ms": rmssd_ms, "reference_rmssd_ms": reference_ms}


def alignment_in_words(comparison: Comparison) -> str:
    return f"Aligned by {comparison.alignment.by}, at an offset of {comparison.alignment.offset_s:+.1f} s."


def comparison_lines(comparison: Comparison) -> Iterator[str]:
    columns, (ours, theirs) = shutil.get_terminal_size().columns, signs()
    seconds = list(zip(sorted(comparison.truth), comparison.seconds, strict=True))
    true, shown = [(t, one.true) for t, one in seconds], [(t, one.shown) for t, one in seconds if one.shown]
    yield from (f" bpm {ours} pulsetty   {theirs} reference", *plot({theirs: true, ours: shown}, columns), "")
    for sentence in _sentences(comparison):
        yield textwrap.fill(sentence, min(max(columns - 1, 40), 100))


def _sentences(comparison: Comparison) -> Iterator[str]:
    result, tolerance = score(comparison.seconds, TOLERANCE_BPM["hr"]), TOLERANCE_BPM["hr"]
    true, _, shown = columns_of(comparison.seconds)
    errors = (shown - true)[np.isfinite(shown)]
    yield alignment_in_words(comparison)
    within = "" if result.within is None else f", and was within {tolerance:g} bpm in {result.within:.0%} of those"
    yield f"A rate was shown in {result.shown:.0%} of the {result.seconds} s that both cover{within}."
    if len(errors) > 1:
        low, bias, high = (round(value, 1) + 0.0 for value in limits_of_agreement(errors))
        yield f"Its bias is {bias:+.1f} bpm, and the 95% limits of agreement are {low:+.1f} to {high:+.1f} bpm."
    if not comparison.sensor.has_beats:
        yield (
            "This reference has rates and no beats. A watch smooths its rate and lags, and is not the truth: "
            "part of the difference is its own. A chest strap's intervals are."
        )
        return
    ours_ms, theirs_ms = comparison.rmssd_ms
    if ours_ms is None or theirs_ms is None:
        yield "Too few beats were timed well enough to compare RMSSD."
    else:
        beats = len(comparison.same_beats[0])
        yield f"RMSSD is {ours_ms:.0f} ms, and the reference's {theirs_ms:.0f} ms, over the same {beats} beats."
    if faults := comparison.faults:
        yield f"The reference lost or doubled a beat {'once' if faults == 1 else f'{faults} times'}, which is left out."
