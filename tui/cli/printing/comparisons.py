"""A comparison with a strap or a watch: as a chart and sentences, and as fields for programs."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterator

import click
import numpy as np

from engine.evaluation.metrics import TOLERANCE_BPM, columns_of, limits_of_agreement, score
from engine.evaluation.sensor.comparison import Comparison
from engine.text import clock

_ROWS, _GUTTER, _WIDEST, _LEAST_RANGE_BPM = 11, 5, 100, 10


def comparison_fields(comparison: Comparison) -> dict[str, object]:
    rmssd_ms, reference_ms = comparison.rmssd_ms
    offset_s = round(comparison.alignment.offset_s, 2) + 0.0
    return {"offset_s": offset_s, "rmssd_ms": rmssd_ms, "reference_rmssd_ms": reference_ms}


def alignment_in_words(comparison: Comparison) -> str:
    return f"Aligned by {comparison.alignment.by}, at an offset of {comparison.alignment.offset_s:+.1f} s."


def comparison_lines(comparison: Comparison) -> Iterator[str]:
    width = min(shutil.get_terminal_size().columns - 1, _WIDEST)
    yield from _chart(comparison, max(width - _GUTTER, 20))
    yield ""
    for sentence in _sentences(comparison):
        yield textwrap.fill(sentence, max(width, 40))


def _chart(comparison: Comparison, width: int) -> Iterator[str]:
    has_signs = (getattr(sys.stdout, "encoding", None) or "").lower().startswith("utf")
    theirs, ours = "─●" if has_signs else "-o"
    if "NO_COLOR" not in os.environ:
        ours = click.style(ours, fg="red")
    t, (true, _, shown) = np.array(sorted(comparison.truth)), columns_of(comparison.seconds)
    low, high = np.nanmin([true, shown]), np.nanmax([true, shown])
    step = int(np.ceil((max(high - low, _LEAST_RANGE_BPM - 1) + 1) / (_ROWS - 1)))
    top = round((low + high) / 2) + step * (_ROWS // 2)
    cells = [[" "] * width for _ in range(_ROWS)]
    for x, at in enumerate(np.linspace(t[0], t[-1], width)):
        near = np.abs(t - at) <= max(np.ptp(t) / width / 2, 0.5)
        for values, sign in ((true, theirs), (shown, ours)):
            if np.isfinite(values[near]).any():
                cells[int(np.clip(round((top - np.nanmean(values[near])) / step), 0, _ROWS - 1))][x] = sign
    yield f" bpm {ours} pulsetty   {theirs} reference"
    for row, signs in enumerate(cells):
        yield f"{'' if row % 2 else top - row * step:>{_GUTTER - 1}} {''.join(signs)}".rstrip()
    yield f"{'':{_GUTTER}}{clock(t[0])}".ljust(_GUTTER + width - len(clock(t[-1]))) + clock(t[-1])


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
