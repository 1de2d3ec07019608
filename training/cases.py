"""Draws the cases that the networks learn from: a span of samples, real or made up, with the truth about it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import FACE_REGIONS, HEAD, INDEX, Series
from engine.dsp import smoothed
from engine.evaluation.contact import SPAN_S
from engine.pulse.classic.regions import ROIS
from engine.pulse.traces import Traces, present_stretch, traces_of
from training import fingertips, pulses, synthetic
from training.clip import FACES, HEARTS, Clip
from training.curves import between, noise, one_of
from training.retiming import resampled, retimed
from training.rhythms import rhythm
from training.synthetic import BACKGROUND, COLOURS, HEAD_UNITS

_NO_PULSE = np.empty(0)
# Samples begin a little before a case does.
_SPARE_S = 0.2


@dataclass(frozen=True, eq=False)
class Case:
    """`beats_s` is empty without a pulse, and None where the beats are not known.

    `mean_bpm` is the true rate of the last 10 s, and 0 without a pulse.
    """

    source: str
    traces: Traces
    beats_s: FloatArray | None
    mean_bpm: float


@dataclass(frozen=True, eq=False)
class _Drawn:
    series: Series
    beats_s: FloatArray | None
    mean_bpm: float | None = None


def counted_bpm(beats_s: FloatArray, start_s: float, end_s: float) -> float:
    return float(60 * np.diff(pulses.turns_at(np.array([start_s, end_s]), beats_s))[0] / (end_s - start_s))


def _brighten(values: FloatArray, change: FloatArray) -> None:
    """By shares (regions or 1, RGB, time)."""
    shares = np.broadcast_to(change, (len(FACE_REGIONS), *change.shape[1:]))[:, [0, 1, 2, 0]]
    values[:, COLOURS] *= 1 + shares.reshape(-1, len(values)).T


def _residual(clip: Clip) -> Clip:
    """What a face's samples hold beside its mean beat: real noise, motion and compression."""
    known = clip.beats_s[np.isfinite(clip.beats_s)]
    angles = 2 * np.pi * np.arange(1, 5)[:, None] * pulses.turns_at(clip.series.t, known)
    tones, values = np.vstack([np.cos(angles), np.sin(angles)]), clip.series.values
    changes = np.nan_to_num(np.diff(values, axis=0))
    changes = np.clip(changes, *np.percentile(changes, (2, 98), axis=0))
    mean_beat = np.linalg.lstsq(np.diff(tones).T, changes, rcond=None)[0]
    return Clip("residual", clip.person, replace(clip.series, values=values - tones.T @ mean_beat))


class Cases:
    """From these clips and from formulas."""

    def __init__(self, clips: Iterable[Clip]) -> None:
        self._clips: dict[str, list[Clip]] = defaultdict(list)
        for clip in clips:
            self._clips["face" if clip.kind in FACES else clip.kind].append(clip)
        pools = self._clips
        self._hearts = {kind: [run for clip in pools[kind] for run in clip.runs()] for kind in HEARTS}
        pools["residual"] = [_residual(clip) for clip in pools["face"]]
        traces = pools["lgi"] + pools["finger"] + pools["pixel"]
        pools["trace"] = [clip for clip in traces if clip.runs()]
        pools["rated"] = [clip for clip in traces if len(clip.reference)]
        pools["wave"] = pools["contact"] + [clip for clip in pools["finger"] if clip.runs()]
        # Each source: how it is drawn, and from which clips.
        self._sources: dict[str, tuple[Callable[[Generator, FloatArray, list[Clip]], _Drawn | None], str]] = {
            "formula": (self._formula, ""),
            "paced": (self._paced, ""),
            "lifeless": (self._lifeless, ""),
            "noise": (self._noise, ""),
            "fingertip": (self._fingertip, ""),
            "covered lens": (self._covered_lens, ""),
            "ending": (self._ending, ""),
            "wave": (self._real_wave, "wave"),
            "retimed": (self._retimed, "face"),
            "face": (self._as_recorded, "face"),
            "trace": (self._as_recorded, "trace"),
            "retimed trace": (self._retimed, "trace"),
            "rated": (self._rated, "rated"),
            "residual": (self._in_real_noise, "residual"),
            "patches": (self._in_real_noise, "patches"),
            "bare patches": (self._bare, "patches"),
            "photograph": (self._bare, "photograph"),
            "scene": (self._as_recorded, "scene"),
        }

    def draw(self, random: Generator, span_s: float, shares: Mapping[str, float]) -> Case:
        """From a source of `shares`, among those that there are clips for."""
        names = [name for name in shares if not self._sources[name][1] or self._clips[self._sources[name][1]]]
        limits = np.cumsum([shares[name] for name in names])
        while True:
            source = names[int(np.searchsorted(limits, random.random() * limits[-1]))]
            make, pool = self._sources[source]
            for _ in range(4):
                drawn = make(random, synthetic.times(random, span_s + _SPARE_S), self._clips[pool])
                if drawn is not None and (case := _case(random, source, drawn, span_s)) is not None:
                    return case

    def _pulse(self, random: Generator, t: FloatArray) -> pulses.Pulse:
        return pulses.made_up(random, t, rhythm(random, t[-1], self._hearts))

    def _formula(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        pulse = self._pulse(random, t)
        return _Drawn(synthetic.traces(random, t, pulse, np.ones(len(t)), random.random() < 0.2), pulse.beats_s)

    def _paced(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        """A pacemaker keeps time as key frames do. Half of these waves are smoothed to a sine."""
        beats_s = np.arange(random.random() - 4, t[-1] + 4, 60 / one_of(random, 60, 60, 60, 70, 120))
        sine = pulses.Pulse(beats_s, np.sin(2 * np.pi * pulses.turns_at(t, beats_s)))
        pulse = sine if random.random() < 0.5 else pulses.made_up(random, t, beats_s)
        return _Drawn(synthetic.traces(random, t, pulse, np.ones(len(t)), random.random() < 0.7), beats_s)

    def _lifeless(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        return _Drawn(synthetic.traces(random, t, self._pulse(random, t), np.zeros(len(t)), plain=False), _NO_PULSE)

    def _noise(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        return _Drawn(synthetic.traces(random, t, self._pulse(random, t), np.zeros(len(t)), plain=True), _NO_PULSE)

    def _fingertip(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        beats_s = rhythm(random, t[-1], self._hearts)
        return _Drawn(fingertips.with_pulse(random, t, beats_s), beats_s)

    def _covered_lens(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        return _Drawn(fingertips.without_pulse(random, t), _NO_PULSE)

    def _ending(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        """A pulse that has been gone for some seconds."""
        present = 1.0 * (t < t[-1] - random.uniform(4, 20))
        return _Drawn(synthetic.traces(random, t, self._pulse(random, t), present, plain=False), None, 0)

    def _real_wave(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        """A sensor's wave, with its weak early beats, in made-up skin."""
        if (drawn := _played(random, t, _any(random, clips), between(random, 0.7, 1.3))) is None:
            return None
        series, beats_s = drawn
        wave = -series.values[:, np.nanstd(np.diff(series.values[:, :3], axis=0), axis=0).argmax()]
        wave -= smoothed(wave, 2.5 * len(t) / t[-1])
        pulse = pulses.Pulse(beats_s, 0.75 * wave / (wave.std() + 1e-9))
        return _Drawn(synthetic.traces(random, t, pulse, np.ones(len(t)), random.random() < 0.5), beats_s)

    def _retimed(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        """Some take their head from another person."""
        beats_s, knots = rhythm(random, t[-1], self._hearts), int(random.integers(2**31))
        played = []
        for clip in (_any(random, clips) for _ in range(1 + (random.random() < 0.3))):
            played.append(retimed(np.random.default_rng(knots), clip.series, _any_run(random, clip), beats_s, t))
        if played[0] is None:
            return None
        series, beats_s = played[0]
        if played[-1] is not None:
            series.values[:, HEAD] += played[-1][0].steadied().values[:, HEAD] - series.steadied().values[:, HEAD]
        return _Drawn(_varied(random, series), beats_s)

    def _as_recorded(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        clip = _any(random, clips)
        speed = 1.0 if clip.kind == "scene" or random.random() < 0.3 else between(random, 0.5, 1.4)
        drawn = _played(random, t, clip, speed)
        return drawn and _Drawn(drawn[0] if clip.kind == "scene" else _varied(random, drawn[0]), drawn[1])

    def _rated(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        """A trace of which only the rate is known."""
        clip = _any(random, clips)
        end_s, rate_bpm = clip.reference[random.integers(len(clip.reference))]
        kept = (clip.series.t >= end_s - t[-1]) & (clip.series.t <= end_s)
        series = Series(clip.series.t[kept], clip.series.flags[kept], clip.series.values[kept])
        return _Drawn(series, None, rate_bpm) if t[-1] > SPAN_S and len(series) else None

    def _bare(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        """Real noise at another speed, half of it backwards."""
        whole, speed = _any(random, clips).series, one_of(random, 1, between(random, 0.6, 1.4))
        if (room_s := whole.t[-1] - whole.t[0] - speed * t[-1] - 0.2) < 0:
            return None
        start_s, way = whole.t[0] + random.uniform(0, room_s), int(one_of(random, 1, -1))
        kept = np.flatnonzero((whole.t >= start_s) & (whole.t <= start_s + speed * t[-1] + 0.2))[::way]
        if len(kept) < 4 * t[-1]:
            return None
        own_t = way * (whole.t[kept] - whole.t[kept[0]]) / speed
        return _Drawn(Series(own_t, np.roll(whole.flags[kept], way < 0), whole.values[kept]), _NO_PULSE)

    def _in_real_noise(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        if (bare := self._bare(random, t, clips)) is None:
            return None
        t, values = bare.series.t, bare.series.values
        pulse, green = self._pulse(random, t), np.log(values[:, INDEX["skin_g"]] + 1)
        roughness = np.nanmedian(np.abs(green[2:] - green[:-2])) * np.sqrt(len(t) / t[-1] / 30)
        sizes = max(between(random, 0.6, 5) * roughness, 2e-4) * random.lognormal(0, 0.3, (len(FACE_REGIONS), 1, 1))
        _brighten(values, np.minimum(sizes, 0.03) * pulses.blood(random, t, pulse))
        values[:, HEAD] += 3.5e-4 * random.lognormal(0, 0.6) * pulses.recoil(random, t, pulse.beats_s).T * HEAD_UNITS
        return _Drawn(bare.series, pulse.beats_s)


def _any(random: Generator, clips: list[Clip]) -> Clip:
    return clips[random.integers(len(clips))]


def _any_run(random: Generator, clip: Clip) -> FloatArray:
    runs = clip.runs()
    lengths = np.array([len(run) for run in runs])
    return runs[random.choice(len(runs), p=lengths / lengths.sum())]


def _played(random: Generator, t: FloatArray, clip: Clip, speed: float) -> tuple[Series, FloatArray] | None:
    """A span of known beats, at another speed."""
    run = _any_run(random, clip)
    run = run[(run > clip.series.t[0] - 1) & (run < clip.series.t[-1] + 1)]
    if len(run) < 4 or (room_s := run[-2] - run[1] - speed * t[-1]) <= 0:
        return None
    start_s = run[1] + random.uniform(0, room_s)
    return resampled(clip.series, t, start_s + speed * t), (run - start_s) / speed


def _varied(random: Generator, series: Series) -> Series:
    """Few people have been filmed, so each also stands for others: with other recoils, regions, colours and noise."""
    t, values = series.t, series.values
    mean = np.nan_to_num(values[len(values) // 2])
    if random.random() < 0.6:
        mixing = np.diag([one_of(random, 1, -1), 1, one_of(random, 1, 1, -1), one_of(random, 1, -1)])
        mixing = mixing * random.lognormal(0, 0.3, 4) + random.normal(0, 0.2, (4, 4))
        steadied = series.steadied()
        moves = resampled(steadied, t, t + random.normal(0, 0.03)).values[:, HEAD] - mean[HEAD]
        values[:, HEAD] += mean[HEAD] + moves / HEAD_UNITS @ mixing * HEAD_UNITS - steadied.values[:, HEAD]
    if random.random() < 0.5:
        regions = np.log(values[:, COLOURS].reshape(len(t), -1, 4) + 1)
        level = np.log(mean[COLOURS].reshape(-1, 4) + 1)
        changes = (regions - level) * random.lognormal(0, 0.12, 4) * random.lognormal(0, 0.4)
        values[:, COLOURS] = np.exp(level + np.clip(changes, -1, 1)).reshape(len(t), -1) - 1
    if random.random() < 0.4:
        grain = noise(random, t, 3, one_of(random, 0, 0, 1))
        _brighten(values, between(random, 5e-5, 6e-4) * (grain + one_of(random, 0, 2) * grain[:1])[None] / 1.5)
        values[:, HEAD] += between(random, 2e-5, 3e-4) * random.normal(size=(len(t), 4)) * HEAD_UNITS
    for columns in (HEAD, BACKGROUND):
        if random.random() < 0.1:
            values[:, columns] = np.nan
    return series


def _case(random: Generator, source: str, drawn: _Drawn, span_s: float) -> Case | None:
    series, beats_s, mean_bpm = drawn.series, drawn.beats_s, drawn.mean_bpm
    roi = ("forehead", "cheeks", "nose")[random.integers(3)] if random.random() < 0.1 else "combined"
    stretch, regions = present_stretch(series, ROIS[roi], series.t[-1])
    if len(stretch) < 2 or (traces := traces_of(stretch, regions)).duration_s < span_s:
        return None
    traces = traces.last(span_s)
    # Without colour, a rhythm that only its colour gives away could not be told from a pulse.
    if source != "lifeless" and not traces.grey and random.random() < 0.1:
        traces = replace(traces, colours=traces.colours[:, [1] * 4], background=traces.background[1:2].repeat(3, 0))
        traces = replace(traces, grey=True)
    if beats_s is not None and len(beats_s):
        if beats_s[0] >= traces.t[0] - 0.04 or beats_s[-1] <= traces.t[-1] + 0.04:
            return None
        mean_bpm = counted_bpm(beats_s, max(traces.t[-1] - SPAN_S, traces.t[0]), traces.t[-1])
    return Case(source, traces, beats_s, mean_bpm or 0.0)
