"""Samples of one unbroken stretch of skin, laid on an even grid of times."""

from dataclasses import dataclass

import numpy as np

from engine.model.arrays import BoolArray, FloatArray
from engine.model.sample import INDEX, Flag, Series

RATE_HZ = 30.0
# Skin that is missing for longer than this is gone, and what came before it is forgotten.
LONGEST_GAP_S = 0.8
_WALL = slice(INDEX["wall_r"], INDEX["wall_b"] + 1)
_HEAD = slice(INDEX["head_x"], INDEX["head_roll"] + 1)


@dataclass(frozen=True, eq=False)
class Traces:
    """Time runs along the last axis, at RATE_HZ, up to the newest sample.

    `colours` is (regions, RGBV, time) in levels. `wall` is (RGB, time) in levels. `head` is (4, time): how far
    shifting sideways, shifting down, scaling and rolling move the face's rim, in face widths. Both have no rows
    where they were not measured.
    """

    t: FloatArray
    regions: tuple[str, ...]
    colours: FloatArray
    wall: FloatArray
    head: FloatArray
    frames_per_s: float
    grey: bool

    @property
    def duration_s(self) -> float:
        return len(self.t) / RATE_HZ


def _seen(series: Series, region: str) -> BoolArray:
    first = INDEX[f"{region}_r"]
    return np.asarray((series.values[:, first : first + 3] >= 0).all(axis=1))


def present_stretch(series: Series, regions: tuple[str, ...], now_s: float) -> tuple[Series, tuple[str, ...]]:
    """The samples since this person's skin came into view, and the regions that have been in view for most of them.

    The whole skin stands in for regions of the face that are missing, as in a trace file.
    """
    on_face = regions != ("box",)
    rows = np.flatnonzero(_seen(series, "skin" if on_face else "box"))
    if len(rows) and now_s - series.t[rows[-1]] <= LONGEST_GAP_S:
        breaks = np.diff(series.t[rows], prepend=-np.inf) > LONGEST_GAP_S
        if on_face:
            breaks |= series.flags[rows] & Flag.NEW_FACE > 0
        rows = rows[np.flatnonzero(breaks)[-1] :]
    else:
        rows = rows[:0]
    stretch = Series(series.t[rows], series.flags[rows], series.values[rows])
    usable = tuple(region for region in regions if _seen(stretch, region).sum() > 0.9 * len(rows))
    return stretch, usable or (("skin",) if on_face else regions)


def traces_of(stretch: Series, regions: tuple[str, ...]) -> Traces:
    """`stretch` must hold at least two samples."""
    colour_columns = [INDEX[f"{region}_{channel}"] for region in regions for channel in "rgbv"]
    values = np.hstack([stretch.values[:, colour_columns], stretch.values[:, _WALL], stretch.values[:, _HEAD]])
    measured = np.isfinite(values).mean(axis=0) > 0.9
    values = _without_steps(values, stretch.flags & (Flag.REDRAWN | Flag.NEW_FACE) > 0)
    count = int((stretch.t[-1] - stretch.t[0]) * RATE_HZ + 1e-3) + 1
    t = stretch.t[-1] - np.arange(count)[::-1] / RATE_HZ
    even = _resampled(t, stretch.t, values)
    colours, wall, head = np.split(even, [-7, -4])
    head = head / np.array([*[max(head[2].mean(), 1.0)] * 2, max(2 * head[2].mean(), 1.0), 2 * np.degrees(1)])[:, None]
    recent = stretch.since(stretch.t[-1] - 3)
    return Traces(
        t,
        regions,
        np.maximum(colours, 0).reshape(len(regions), 4, count),
        np.maximum(wall, 0) if measured[-7:-4].all() else wall[:0],
        head if measured[-4:].all() else head[:0],
        (len(recent) - 1) / (recent.t[-1] - recent.t[0]),
        bool(np.mean(recent.flags & Flag.GREY > 0) > 0.5),
    )


def _without_steps(values: FloatArray, redrawn: BoolArray) -> FloatArray:
    """Holds each column level where it is missing or was redrawn, keeping its newest value."""
    missing = np.isnan(values)
    if not (redrawn[1:].any() or missing.any()):
        return values
    steps = np.diff(values, axis=0, prepend=values[:1])
    steps[np.isnan(steps) | redrawn[:, None]] = 0
    path = np.cumsum(steps, axis=0)
    newest = values[len(values) - 1 - np.argmin(missing[::-1], axis=0), np.arange(values.shape[1])]
    level: FloatArray = path - path[-1] + np.where(np.isnan(newest), 0, newest)
    return level


def _resampled(grid_s: FloatArray, t: FloatArray, values: FloatArray) -> FloatArray:
    """Straight lines between the rows of `values`, as (columns, grid)."""
    place = np.interp(grid_s, t, np.arange(len(t)))
    before = np.minimum(place.astype(int), len(t) - 2)
    start = values[before]
    return np.ascontiguousarray((start + (place - before)[:, None] * (values[before + 1] - start)).T)
