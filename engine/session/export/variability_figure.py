"""The tachogram and the Poincaré plot of the beats that a summary's variability rests on."""

from typing import BinaryIO

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from engine.datatypes.variability import Interval, successive
from engine.datatypes.wall_clock import WallClock
from engine.session.export.figure import COLOURS, MUTED, STYLE, time_axis
from engine.session.replay.track import tachogram
from engine.summary.statistics import HEART

# With more points than this, a drawing would be larger than a picture of it.
_MOST_DRAWN = 2000


def draw_variability(intervals: list[Interval], file: BinaryIO, form: str) -> None:
    """There must be two successive intervals."""
    with rc_context(STYLE):
        figure = Figure(figsize=(11, 3.4), layout="constrained")
        over_time, poincare = figure.subplots(1, 2, width_ratios=(2.6, 1))
        dots = {"color": COLOURS[HEART], "marker": ".", "rasterized": len(intervals) > _MOST_DRAWN}
        over_time.plot(*tachogram(intervals), linewidth=0.9, markersize=3, **dots)
        over_time.set(title="Tachogram: the interval between each two beats", ylabel="ms", axisbelow=True)
        over_time.grid(axis="y")
        time_axis(over_time, intervals[0].t, intervals[-1].t, WallClock())
        limits = over_time.get_ylim()
        poincare.plot(limits, limits, color=MUTED, linewidth=0.6)
        poincare.plot(*np.array(successive(intervals)).T, linewidth=0, markersize=5, alpha=0.6, **dots)
        poincare.set(title="Poincaré plot", xlabel="interval, ms", ylabel="the next, ms", xlim=limits, ylim=limits)
        poincare.set_aspect("equal")
        figure.savefig(file, format=form, dpi=140)
