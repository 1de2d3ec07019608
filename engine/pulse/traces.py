"""Samples of one unbroken stretch of skin, resampled to even times."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.datatypes.arrays import BoolArray, FloatArray
from engine.datatypes.sample import CAMERA, HEAD, INDEX, PATCH_MIXES, Flag, Series
from engine.dsp import quantile
from engine.pulse.clock import evened
from engine.pulse.fingertip import mixed_channels

RATE_HZ = 30.0
# Skin that is missing for longer than this is gone, and what came before it is forgotten.
LONGEST_GAP_S = 0.8
_RECENT_S = 4.0
_FASTEST_HEART_BPM = 220.0
# No skin in white light has less green than this, beside its brightest channel.
_LEAST_GREEN, _CEILING = 0.2, 250
# A codec goes on refining a repeated picture. So a frame is a repeat if it changes by less than this share of the
# most that any just before it did, or by next to nothing.
_REPEAT_SHARE, _REPEAT_S, _REPEAT_CHANGE = 0.4, 0.4, 0.02
_MANY_REPEATS = 0.45
# Where nearly all are repeats, a few refinements that pass for new pictures would let an alias through.
_MOSTLY_REPEATS, _REFINED_SHARE = 0.78, 0.65
# The picture jumps where it changes by so many times what this share of the frames stays under.
_JUMP, _USUAL_SHARE = 1.3, 0.8
_BACKGROUND = range(INDEX["wall_r"], INDEX["wall_b"] + 1)
_HEAD, _CAMERA = range(HEAD.start, HEAD.stop), range(CAMERA.start, CAMERA.stop)
_PATCH_MIXES = range(PATCH_MIXES.start, PATCH_MIXES.stop)


@dataclass(frozen=True, eq=False)
class Traces:
    """Time runs along the last axis, at RATE_HZ, up to the newest sample.

    `colours` is (regions, RGBV, time) in levels. `background` is (RGB, time) in levels. `head` is (4, time): how far
    shifting sideways, shifting down, scaling and rolling move the face's rim, in face widths and without the
    camera's motion, which `camera` holds likewise. `patch_mixes` is (3, time), in shares of the level. These four have
    no rows where they were not measured. `jumps` is 0 except where the face changes far more than usual within one
    frame, as at a codec's key frames.
    `frames_per_s` counts new pictures only, and `sent_per_s` their repeats too. `grey` traces have one colour's worth
    of light, in all channels; that of a `fingertip` is a mix of them, and `clock_jitter_s` was taken out of its frames'
    times.
    """

    t: FloatArray
    regions: tuple[str, ...]
    colours: FloatArray
    background: FloatArray
    head: FloatArray
    camera: FloatArray
    patch_mixes: FloatArray
    jumps: FloatArray
    frames_per_s: float
    sent_per_s: float
    grey: bool
    fingertip: bool
    clock_jitter_s: float

    @property
    def duration_s(self) -> float:
        return len(self.t) / RATE_HZ

    def may_be_an_alias(self, rate_bpm: float) -> bool:
        """Too few frames make a fast heart look like a slow one."""
        return 60 * self.frames_per_s - rate_bpm < _FASTEST_HEART_BPM

    def last(self, span_s: float) -> "Traces":
        return self._part(slice(-int(span_s * RATE_HZ), None))

    def until(self, end: int) -> "Traces":
        return self._part(slice(end))

    def _part(self, kept: slice) -> "Traces":
        rows = ("t", "colours", "background", "head", "camera", "patch_mixes", "jumps")
        return replace(self, **{name: getattr(self, name)[..., kept] for name in rows})


def _seen(series: Series, region: str) -> BoolArray:
    return np.minimum(np.minimum(series[f"{region}_r"], series[f"{region}_g"]), series[f"{region}_b"]) >= 0


def present_stretch(series: Series, regions: tuple[str, ...], now_s: float) -> tuple[Series, tuple[str, ...]]:
    """The samples since this person's skin came into view, and the regions that have been in view for most of them.

    The whole skin stands in for regions of the face that are missing, as in a trace file.
    """
    on_face = regions != ("box",)
    rows = np.flatnonzero(_seen(series, "skin" if on_face else "box"))
    if len(rows) and now_s - series.t[rows[-1]] <= LONGEST_GAP_S:
        breaks = np.diff(series.t[rows], prepend=-np.inf) > LONGEST_GAP_S
        breaks[1:] |= np.diff(series.flags[rows] & Flag.FINGERTIP) != 0
        if on_face:
            breaks |= series.flags[rows] & Flag.NEW_FACE > 0
        rows = rows[np.flatnonzero(breaks)[-1] :]
    else:
        rows = rows[:0]
    kept = slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] < len(rows) else rows  # A slice is no copy.
    stretch = Series(series.t[kept], series.flags[kept], series.values[kept])
    usable = tuple(region for region in regions if np.count_nonzero(_seen(stretch, region)) > 0.9 * len(rows))
    return stretch, usable or (("skin",) if on_face else regions)


def traces_of(stretch: Series, regions: tuple[str, ...]) -> Traces:
    """`stretch` must hold at least two samples."""
    colour_columns = [INDEX[f"{region}_{channel}"] for region in regions for channel in "rgbv"]
    camera_columns = _CAMERA if (stretch.flags & Flag.STEADIED.value).any() else ()
    has_patches = "skin" in regions and np.isfinite(stretch["patch_pbv"]).mean() > 0.9
    columns = [*colour_columns, *(_PATCH_MIXES if has_patches else ()), *camera_columns, *_BACKGROUND, *_HEAD]
    values = stretch.steadied().upright().values.T[columns]
    missing = np.isnan(values)
    measured = missing[-7:].sum(axis=1) < 0.1 * len(stretch)
    values = _without_steps(values, missing, stretch.flags & (Flag.REDRAWN | Flag.NEW_FACE) > 0)
    count = int((stretch.t[-1] - stretch.t[0]) * RATE_HZ + 1e-3) + 1
    t = stretch.t[-1] - np.arange(count)[::-1] / RATE_HZ
    fingertip = bool(stretch.flags[-1] & Flag.FINGERTIP)
    captured_s = evened(stretch.t) if fingertip else stretch.t
    even = _resampled(t, captured_s, values)
    colours, mixes, camera, background, head = np.split(even, [len(colour_columns), -7 - len(camera_columns), -7, -4])
    units = np.array([*[max(head[2].mean(), 1.0)] * 2, max(2 * head[2].mean(), 1.0), 2 * np.degrees(1)])[:, None]
    colours, background = np.maximum(colours, 0).reshape(len(regions), 4, count), np.maximum(background, 0)
    recent = stretch.since(stretch.t[-1] - _RECENT_S)
    only = _only_channel(colours[0, :3, -int(RATE_HZ) :].mean(axis=1))
    if fingertip and count > 3:
        colours, measured[:] = np.tile(mixed_channels(colours[0, :3], RATE_HZ), (len(regions), 4, 1)), False
    elif only is not None:
        colours, background = colours[:, [only] * 4], background[[only] * 3]
    grey = fingertip or only is not None or bool(np.mean(recent.flags & Flag.GREY > 0) > 0.5)
    return Traces(
        t,
        regions,
        colours,
        background if measured[-7:-4].all() else background[:0],
        head / units if measured[-4:].all() else head[:0],
        camera / units[: len(camera)] if measured[-4:].all() else camera[:0],
        mixes[:0] if grey else mixes / 100,
        # A fingertip's picture jumps with each beat.
        np.zeros(count) if fingertip else _jumps(t, stretch),
        _pictures_per_s(recent, colour_columns),
        float((len(stretch) - 1) / (stretch.t[-1] - stretch.t[0])),
        grey,
        fingertip,
        float(np.std(captured_s - stretch.t)) if fingertip else 0.0,
    )


def _only_channel(colour: FloatArray) -> int | None:
    """The channel to read where next to no green gets through, as under a red lamp."""
    if colour[1] >= _LEAST_GREEN * colour.max():
        return None
    return int(np.argmax(np.where(colour < _CEILING, colour, -1)))


def _jumps(grid_s: FloatArray, stretch: Series) -> FloatArray:
    """Each at the nearest time of the grid. The root keeps one large jump from outweighing the rest."""
    change = np.nan_to_num(stretch["frame_change"])
    sizes = np.sqrt(np.maximum(change - _JUMP * quantile(change, _USUAL_SHARE), 0))
    nearest = np.rint((stretch.t - grid_s[0]) * RATE_HZ).astype(int).clip(0, len(grid_s) - 1)
    return np.asarray(np.bincount(nearest, sizes, len(grid_s)), float)


def _pictures_per_s(recent: Series, colour_columns: list[int]) -> float:
    """Slow network cameras and screen recordings repeat each picture until the next is ready."""
    frames_per_s = float((len(recent) - 1) / (recent.t[-1] - recent.t[0]))
    change, share, least = recent["frame_change"][1:], _REPEAT_SHARE, _REPEAT_CHANGE
    if np.isnan(change).mean() > 0.5:
        # Mean colours stand still at each crest of a pulse, so they must be stiller to count as a repeat.
        change, share, least = np.nansum(np.abs(np.diff(recent.values[:, colour_columns], axis=0)), axis=1), 0.1, 0
    reach = max(round(_REPEAT_S * frames_per_s), 1)
    largest = sliding_window_view(np.concatenate([np.zeros(reach), np.nan_to_num(change[:-1])]), reach).max(axis=1)
    repeats = float(np.mean(change <= np.maximum(share * largest, least)))
    if share == _REPEAT_SHARE and _MOSTLY_REPEATS < repeats < 1:
        repeats = float(np.mean(change <= np.maximum(_REFINED_SHARE * largest, least)))
    # A codec's key frame also dwarfs the frames after it, but only a few. Nothing new at all is a photograph.
    return frames_per_s * (1 - repeats) if _MANY_REPEATS < repeats < 1 else frames_per_s


def _without_steps(values: FloatArray, missing: BoolArray, redrawn: BoolArray) -> FloatArray:
    """Holds each row level where it is missing or was redrawn, keeping its newest value."""
    if not (redrawn[1:].any() or missing.any()):
        return values
    steps = np.diff(values, prepend=values[:, :1])
    steps[np.isnan(steps) | redrawn] = 0
    path = steps.cumsum(axis=1)
    newest = values[np.arange(len(values)), -1 - missing[:, ::-1].argmin(axis=1), None]
    level: FloatArray = path - path[:, -1:] + np.where(np.isnan(newest), 0, newest)
    return level


def _resampled(grid_s: FloatArray, t: FloatArray, values: FloatArray) -> FloatArray:
    """By straight lines between the samples."""
    place = np.interp(grid_s, t, np.arange(len(t)))
    before = np.minimum(place.astype(int), len(t) - 2)
    start, even = values.take(before, axis=1), values.take(before + 1, axis=1)
    even -= start
    even *= place - before
    even += start
    return np.asarray(even)
