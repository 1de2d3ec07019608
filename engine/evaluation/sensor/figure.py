"""A comparison as one figure: both rates through time, the intervals, and the Bland-Altman plot."""

import numpy as np
from matplotlib.figure import Figure

from engine.datatypes.reading import only_ranges_bpm
from engine.evaluation.bland_altman import draw_agreement
from engine.evaluation.sensor.comparison import Comparison
from engine.session.replay.track import tachogram
from engine.summary.variability import intervals_of

_OURS, _THEIRS = "#c2334d", "#444b55"


def comparison_figure(comparison: Comparison) -> Figure:
    figure = Figure(figsize=(11, 7), dpi=130, layout="constrained")
    axes = figure.subplot_mosaic("RR;IA")
    readings, sensor, zero_s = comparison.readings, comparison.sensor, comparison.alignment.zero_s
    t = np.array([one.t for one in readings])
    axes["R"].plot(t, [comparison.truth.get(at, np.nan) for at in t], color=_THEIRS, label="reference")
    axes["R"].plot(t, np.array([one.hr_bpm for one in readings], float), ".-", ms=3, color=_OURS, label="pulsetty")
    lows, highs = only_ranges_bpm(readings)
    axes["R"].fill_between(t, lows, highs, color=_OURS, alpha=0.2, linewidth=0, step="mid")
    axes["R"].set(title=f"Heart rate, aligned by {comparison.alignment.by}", xlabel="s", ylabel="bpm")
    axes["R"].legend(frameon=False)
    if sensor.has_beats:
        during = (sensor.t >= zero_s) & (sensor.t <= zero_s + t[-1])
        axes["I"].plot(
            sensor.t[during] - zero_s, np.where(sensor.is_sound, sensor.ibi_ms, np.nan)[during], color=_THEIRS
        )
    if own := intervals_of(readings):
        axes["I"].plot(*tachogram(own), ".", ms=4, color=_OURS)
    axes["I"].set(
        title="Intervals" + ("" if sensor.has_beats else " (the reference has none)"), xlabel="s", ylabel="ms"
    )
    draw_agreement(axes["A"], comparison.seconds, "Agreement", "bpm")
    axes["A"].legend(fontsize=7)
    for each in axes.values():
        each.spines[["top", "right"]].set_visible(False)
    return figure
