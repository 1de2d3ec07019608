"""Draws the cases that the networks learn from: a span of samples, real or made up, with the truth about it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import median_filter

from engine.model.arrays import FloatArray
from engine.model.sample import INDEX, REGIONS, Flag, Series
from engine.pulse.auto.confidence import JUDGED_S
from engine.pulse.classic.regions import ROIS
from engine.pulse.traces import RATE_HZ, Traces, present_stretch, traces_of
from training import synthetic
from training.clip import Clip
from training.synthetic import between

SPANS_S = (4.6, 6, 8, 11, 15, 21, 30, 42, 59)
FOLDS = 2
# How often each source is drawn from. Every other kind of clip is a real video, or a copy of one.
_SHARES = {
    "formula": 0.42,
    "video": 0.31,
    "pixel": 0.06,
    "lgi": 0.05,
    "patches": 0.05,
    "photograph": 0.07,
    "scene": 0.04,
}
_COLOURS = slice(4 * len(REGIONS))
_LOCAL_S = 2.4
# The share of the made-up cases without a pulse that hold no other rhythm either.
_PLAIN = 0.6

# The mean rate between two times: 0 where there is no pulse, NaN where it is not known.
Truth = Callable[[FloatArray, FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Case:
    """`rates_bpm` is the true rate around each of the traces' times, `mean_bpm` that of their end. As in Truth."""

    source: str
    traces: Traces
    rates_bpm: FloatArray
    mean_bpm: float


def folds_of(clips: list[Clip]) -> dict[str, int]:
    """Each real person's fold. The people of each set are dealt out in turn, the videos first."""
    folds: dict[str, int] = {}
    for kind in ("ubfc", "pixel", "lgi", "patches", "contact"):
        people = sorted({clip.person for clip in clips if clip.kind == kind} - set(folds))
        folds |= {person: place % FOLDS for place, person in enumerate(people)}
    return folds


def load_clips(work: Path) -> list[Clip]:
    return [Clip.load(path) for path in sorted(work.glob("*.npz"))]


def _counted(t: FloatArray, turns: FloatArray) -> Truth:
    def truth(start: FloatArray, end: FloatArray) -> FloatArray:
        start, end = (np.clip(edge, t[0], t[-1]) for edge in (start, end))
        rates_bpm = 60 * (np.interp(end, t, turns) - np.interp(start, t, turns)) / np.maximum(end - start, 1e-9)
        return np.where(end > start, rates_bpm, np.nan)

    return truth


def _turns(beats_s: FloatArray) -> FloatArray:
    """The number of beats at each. Where a sensor skipped samples, one or two intervals count as their share of one."""
    intervals_s = np.diff(beats_s)
    return np.cumsum([0, *intervals_s / median_filter(intervals_s, 5, mode="mirror")])


def _recorded(clip: Clip) -> Truth:
    """Seconds that a reference leaves out are those in which its sensor failed."""
    counted = _counted(clip.beats_s, _turns(clip.beats_s))

    def truth(start: FloatArray, end: FloatArray) -> FloatArray:
        if not len(clip.reference):
            return counted(start, end)
        stamps, rates_bpm = clip.reference.T
        at = (start + end + JUDGED_S) / 2
        if len(clip.beats_s):
            known = np.abs(np.clip(at, JUDGED_S, int(clip.series.t[-1]))[..., None] - stamps).min(axis=-1) < 1
            return np.where(known, counted(start, end), np.nan)
        return np.where(np.abs(at[..., None] - stamps).min(axis=-1) < 1.5, np.interp(at, stamps, rates_bpm), np.nan)

    return truth


class Cases:
    """From all clips but those of the people in one fold."""

    def __init__(self, clips: list[Clip], left_out: int | None) -> None:
        folds = folds_of(clips)
        self._clips: dict[str, list[Clip]] = {}
        for clip in clips:
            if left_out is None or folds.get(clip.person) != left_out:
                source = clip.kind if clip.kind in (*_SHARES, "contact") else "video"
                self._clips.setdefault(source, []).append(clip)

    def draw(self, random: Generator, span_s: float, lifeless: float, only_noise: bool = False) -> Case:
        """`lifeless` is the share of the made-up cases that have no pulse."""
        while True:
            source, grey = random.choice(list(_SHARES), p=list(_SHARES.values())), random.random() < 0.12
            if only_noise or source == "formula":
                source, alive = "noise" if only_noise else source, not only_noise and random.random() > lifeless
                series, truth = self._from_formulas(random, span_s, alive, grey, 1.0 if only_noise else _PLAIN)
            elif (drawn := self._from_clip(random, span_s, self._clips[source])) is not None:
                series, truth = drawn
            else:
                continue
            if grey:
                series.values[:, _COLOURS] = np.repeat(series.values[:, _COLOURS][:, 1::4], 4, axis=1)
                series = replace(series, flags=series.flags | Flag.GREY)
            roi = random.choice(["combined"] * 12 + ["forehead", "cheeks", "nose"])
            stretch, regions = present_stretch(series, ROIS[roi], series.t[-1])
            if len(stretch) > 1 and (traces := traces_of(stretch, regions)).duration_s >= span_s:
                traces = traces.last(span_s)
                t = traces.t
                rates_bpm = truth(t - _LOCAL_S / 2, t + _LOCAL_S / 2)
                mean_bpm = float(truth(t[-int(JUDGED_S * RATE_HZ) :][:1], t[-1:])[0])
                if (
                    np.isfinite(rates_bpm).any()
                    and not ((rates_bpm > 225) | ((rates_bpm > 0) & (rates_bpm < 35))).any()
                ):
                    return Case(source, traces, rates_bpm, mean_bpm)

    def _from_formulas(
        self, random: Generator, span_s: float, alive: bool, grey: bool, plain: float
    ) -> tuple[Series, Truth]:
        t = synthetic.times(random, span_s)
        heart, present = synthetic.heartbeat(random, t, self._clips["contact"]), np.full(len(t), float(alive))
        if alive and span_s > 15 and random.random() < 0.04:
            present = 1.0 * ((t > random.uniform(t[0], t[-1])) == (random.random() < 0.5))
        counted = _counted(t, heart.turns)
        series = synthetic.traces(random, t, heart, present, grey, plain=not alive and random.random() < plain)

        def truth(start: FloatArray, end: FloatArray) -> FloatArray:
            first, last = np.interp(start, t, present), np.interp(end, t, present)
            return np.where(first == last, counted(start, end) * last, np.nan)

        return series, truth

    def _from_clip(self, random: Generator, span_s: float, clips: list[Clip]) -> tuple[Series, Truth] | None:
        """A real span at another speed, which moves its heart about the band. Some swing or run backwards."""
        clip = clips[random.integers(len(clips))]
        speed = between(random, 0.52, 1.5) if random.random() < 0.8 else 1.0
        whole, needed_s = clip.series, (span_s + 0.3) * speed
        if needed_s > whole.t[-1] - whole.t[0]:
            return None
        start_s, way = random.uniform(whole.t[0], whole.t[-1] - needed_s), random.choice([1, -1])
        kept = np.flatnonzero((whole.t >= start_s) & (whole.t <= start_s + needed_s))[::way]
        if len(kept) < 4 * span_s:
            return None
        then_s, values = whole.t[kept], whole.values[kept]
        t = way * then_s / speed
        if clip.kind != "photograph" and random.random() < 0.35:
            t = t[0] + np.cumsum(np.diff(t, prepend=t[0]) / np.maximum(1 + synthetic.swing(random, t), 0.5))
        series = Series(t, np.roll(whole.flags[kept], way < 0), values)
        for columns in (synthetic.HEAD, synthetic.WALL):
            if clip.kind != "photograph" and random.random() < 0.12:
                values[:, columns] = np.nan
        if random.random() < 0.3:
            grain = synthetic.noise(random, t, 3, random.choice([0, 0, 1]))
            _brighten(values, between(random, 1e-4, 1e-3) * (grain + random.choice([0, 2]) * grain[:1]) / 1.5)
        if len(clip.beats_s) or len(clip.reference):
            recorded = _recorded(clip)

            def truth(start: FloatArray, end: FloatArray) -> FloatArray:
                start, end = (np.clip(edge, t[0], t[-1]) for edge in (start, end))
                first, last = (np.interp(edge, t, then_s) for edge in (start, end)[::way])
                return recorded(first, last) * (last - first) / (end - start)

            return series, truth
        if random.random() < 0.65:
            return series, lambda start, _: np.zeros_like(start)
        heart = synthetic.heartbeat(random, t, self._clips["contact"])
        roughness = np.nanmedian(np.abs(np.diff(np.log(values[:, INDEX["skin_g"]] + 1))))
        _brighten(values, max(between(random, 0.15, 3) * roughness, 3e-4) * synthetic.blood(random, t, heart))
        return series, _counted(t, heart.turns)


def _brighten(values: FloatArray, change: FloatArray) -> None:
    """Every region, by shares (RGB, time)."""
    values[:, _COLOURS] *= 1 + np.tile(change[[0, 1, 2, 0]].T, len(REGIONS))
