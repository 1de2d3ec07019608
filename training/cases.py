"""Draws the cases that the networks learn from: a span of samples, real or made up, with the truth about it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import FACE_REGIONS, HEAD, INDEX, PATCH_MIXES, Series
from engine.dsp import smoothed
from engine.evaluation.contact import SPAN_S
from engine.pulse.auto.comb import GROUPS_OF_PICTURES
from engine.pulse.classic.regions import ROIS
from engine.pulse.traces import Traces, present_stretch, traces_of
from training import clear, fingertips, pulses, synthetic
from training.clip import FACES, HEARTS, Clip
from training.curves import between, harmonics, one_of
from training.retiming import resampled, retimed
from training.rhythms import INTERRUPTED, USERS, Population, rhythm
from training.synthetic import HEAD_UNITS
from training.variants import brighten, crossed, residual, varied, with_less, with_mean_beat

_NO_PULSE = np.empty(0)
# Samples begin a little before a case does.
_SPARE_S = 0.2
# The pools that went through vision.
_FILMED = ("face", "residual", "moving", "moving residual", "scene", "photograph")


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


class Cases:
    """From these clips and from formulas."""

    def __init__(self, clips: Iterable[Clip], population: Population) -> None:
        self._population = population
        self._clips: dict[str, list[Clip]] = defaultdict(list)
        for clip in clips:
            self._clips["face" if clip.kind in FACES else clip.kind].append(clip)
        pools = self._clips
        self._hearts = {kind: [run for clip in pools[kind] for run in clip.runs()] for kind in HEARTS}
        pools["residual"], pools["moving residual"] = (list(map(residual, pools[kind])) for kind in ("face", "moving"))
        traces = pools["lgi"] + pools["finger"] + pools["pixel"]
        pools["trace"] = [clip for clip in traces if clip.runs()]
        pools["rated"] = [clip for clip in traces if len(clip.reference)]
        pools["real fingertip"] = [clip for clip in pools["finger"] if clip.runs()]
        pools["wave"] = pools["contact"] + pools["real fingertip"]
        # Each source: how it is drawn, and from which clips.
        self._sources: dict[str, tuple[Callable[[Generator, FloatArray, list[Clip]], _Drawn | None], str]] = {
            "formula": (self._formula, ""),
            "paced": (self._paced, ""),
            "clear": (self._clear, ""),
            "lamp": (self._lamp, ""),
            "lone lamp": (self._lone_lamp, ""),
            "lifeless": (self._lifeless, ""),
            "noise": (self._noise, ""),
            "fingertip": (self._fingertip, ""),
            "covered lens": (self._covered_lens, ""),
            "ending": (self._ending, ""),
            "comb": (self._comb, ""),
            "clear comb": (self._clear_comb, ""),
            "wave": (self._real_wave, "wave"),
            "wave on lens": (self._real_wave_on_lens, "wave"),
            "retimed": (self._retimed, "face"),
            "mean beat": (self._mean_beat_in_noise, "face"),
            "runs": (self._with_runs, "face"),
            "face": (self._as_recorded, "face"),
            "trace": (self._as_recorded, "trace"),
            "retimed trace": (self._retimed, "trace"),
            "finger": (self._as_recorded, "real fingertip"),
            "retimed finger": (self._retimed, "real fingertip"),
            "rated": (self._rated, "rated"),
            "residual": (self._in_real_noise, "residual"),
            "patches": (self._in_real_noise, "patches"),
            "moving": (self._as_recorded, "moving"),
            "retimed moving": (self._retimed, "moving"),
            "moving residual": (self._in_real_noise, "moving residual"),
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
                if drawn is not None and pool in _FILMED:
                    drawn = replace(drawn, series=with_less(random, drawn.series))
                if drawn is not None and (case := _case(random, source, drawn, span_s)) is not None:
                    return case

    def _beats_s(self, random: Generator, t: FloatArray, kind: str = "") -> FloatArray:
        """In a face that moves, a rare heart can seldom be read, and would only teach that anything is likely."""
        return rhythm(random, t[-1], self._hearts, USERS if kind == "moving" else self._population)

    def _pulse(self, random: Generator, t: FloatArray, kind: str = "") -> pulses.Pulse:
        return pulses.made_up(random, t, self._beats_s(random, t, kind))

    def _formula(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        pulse = self._pulse(random, t)
        return _Drawn(synthetic.traces(random, t, pulse, np.ones(len(t)), random.random() < 0.2), pulse.beats_s)

    def _paced(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        """A pacemaker keeps time as key frames do, perhaps near a comb's line. Half of these waves are sines."""
        near_comb = 56.25 * one_of(random, 1, 2, 2, 3) + one_of(random, -1, 1) * random.uniform(0.6, 5)
        rate_bpm = one_of(random, 60, 60, 70, 120, near_comb, between(random, 30, 50), between(random, 30, 200))
        beats_s = np.arange(random.random() - 4, t[-1] + 4, 60 / rate_bpm)
        sine = pulses.Pulse(beats_s, np.sin(2 * np.pi * pulses.turns_at(t, beats_s)))
        pulse = sine if random.random() < 0.5 else pulses.made_up(random, t, beats_s)
        return _Drawn(synthetic.traces(random, t, pulse, np.ones(len(t)), random.random() < 0.7), beats_s)

    def _clear(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        beats_s = clear.steady_beats_s(random, t[-1])
        if random.random() < 0.25:
            return _Drawn(clear.in_fingertip(random, t, beats_s), beats_s)
        return _Drawn(clear.on_skin(random, t, beats_s, is_blood=True), beats_s)

    def _lamp(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        return _Drawn(clear.on_skin(random, t, clear.steady_beats_s(random, t[-1]), is_blood=False), _NO_PULSE)

    def _lone_lamp(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        """The beat network is to follow a rhythm that stands alone. Its colour is for the confidence to judge."""
        beats_s = clear.steady_beats_s(random, t[-1])
        return _Drawn(clear.on_skin(random, t, beats_s, is_blood=False, alone=True), beats_s)

    def _lifeless(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        return _Drawn(synthetic.traces(random, t, self._pulse(random, t), np.zeros(len(t)), plain=False), _NO_PULSE)

    def _noise(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        return _Drawn(synthetic.traces(random, t, self._pulse(random, t), np.zeros(len(t)), plain=True), _NO_PULSE)

    def _fingertip(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        beats_s = self._beats_s(random, t)
        return _Drawn(fingertips.with_pulse(random, t, beats_s), beats_s)

    def _covered_lens(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        return _Drawn(fingertips.without_pulse(random, t), _NO_PULSE)

    def _ending(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        """A pulse that has been gone for some seconds. Some leave louder noise, through which the paths go on."""
        if random.random() < 0.5:
            present = 1.0 * (t < t[-1] - random.uniform(4, 20))
            return _Drawn(synthetic.traces(random, t, self._pulse(random, t), present, plain=False), None, 0)
        series = (self._clear if random.random() < 0.5 else self._formula)(random, t, []).series
        after = series.values[t >= t[-1] - random.uniform(7, 25), synthetic.COLOURS]
        grain = between(random, 0.1, 2) * random.normal(size=(len(after), len(FACE_REGIONS), 3))[..., [0, 1, 2, 0]]
        series.values[-len(after) :, synthetic.COLOURS] = after.mean(axis=0) + grain.reshape(len(after), -1)
        series.values[:, PATCH_MIXES] = np.nan
        return _Drawn(series, None, 0)

    def _comb(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        """A codec treats each frame by its place in a group, which can move the colours as blood does."""
        t = np.linspace(0, t[-1], len(t))
        pulse, alive = self._pulse(random, t), random.random() < 0.5
        series = synthetic.traces(random, t, pulse, np.full(len(t), float(alive)), random.random() < 0.6)
        turns = np.arange(len(t)) / one_of(random, 16, 32, *GROUPS_OF_PICTURES, 30)
        cycle = harmonics(
            turns, random.lognormal(0, 0.7, 6) / np.arange(1, 7) ** random.uniform(0, 2), random.random(6)
        )
        tint = random.normal([0.6, 1, 0.8], 0.25)[:, None]
        brighten(random, series, (between(random, 3e-4, 6e-3) * cycle / cycle.std() * tint)[None])
        return _Drawn(series, pulse.beats_s if alive else _NO_PULSE)

    def _clear_comb(self, random: Generator, t: FloatArray, _: list[Clip]) -> _Drawn:
        """As `_clear` in all but its rate."""
        t, frames = np.linspace(0, t[-1], len(t)), one_of(random, 8, 32 / 3, 16, 16, 32)
        beats_s = (np.arange(-2, len(t) / frames + 3) + random.random()) * frames * t[1]
        return _Drawn(clear.on_skin(random, t, beats_s, is_blood=True, alone=True), _NO_PULSE)

    def _real_wave(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        """A sensor's wave, with its weak early beats, in made-up skin."""
        if (pulse := _pulse_in(random, t, _any(random, clips))) is None:
            return None
        return _Drawn(synthetic.traces(random, t, pulse, np.ones(len(t)), random.random() < 0.5), pulse.beats_s)

    def _real_wave_on_lens(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        """Real upstrokes are steeper than most made-up ones."""
        pulse = _pulse_in(random, t, _any(random, clips))
        if pulse is None:
            return None
        return _Drawn(fingertips.seen(random, t, pulse.wave, random.uniform(10, 45)), pulse.beats_s)

    def _with_runs(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        """A still face, and a steady heart that is often interrupted."""
        draw = self._retimed if random.random() < 0.5 else self._mean_beat_in_noise
        return draw(random, t, clips, rhythm(random, t[-1] + _SPARE_S, {}, INTERRUPTED))

    def _retimed(
        self, random: Generator, t: FloatArray, clips: list[Clip], beats_s: FloatArray | None = None
    ) -> _Drawn | None:
        """Some take their head from another person."""
        beats_s = self._beats_s(random, t, clips[0].kind) if beats_s is None else beats_s
        knots = int(random.integers(2**31))
        played = []
        for clip in (_any(random, clips) for _ in range(1 + (random.random() < 0.3))):
            played.append(retimed(np.random.default_rng(knots), clip.series, _any_run(random, clip), beats_s, t))
        if played[0] is None:
            return None
        series, beats_s = played[0]
        if played[-1] is not None:
            series.values[:, HEAD] += played[-1][0].steadied().values[:, HEAD] - series.steadied().values[:, HEAD]
        rests = self._clips["moving residual" if clips[0].kind == "moving" else "residual"]
        if clips[0].kind in (*FACES, "moving") and random.random() < 0.5 and (other := self._bare(random, t, rests)):
            series = crossed(series, other.series, (1, random.uniform(-0.7, 0.7)))
        return _Drawn(varied(random, series), beats_s)

    def _mean_beat_in_noise(
        self, random: Generator, t: FloatArray, clips: list[Clip], beats_s: FloatArray | None = None
    ) -> _Drawn | None:
        """Retiming hurries the noise along with a run of short beats, which gives the run away. Here it does not."""
        clip = _any(random, clips)
        own, other = (self._bare(random, t, rests) for rests in ([residual(clip)], self._clips["residual"]))
        if own is None or other is None:
            return None
        series = crossed(own.series, other.series, (one_of(random, 0.9, -0.9), random.normal(0, 0.35)))
        beats_s = self._beats_s(random, series.t) if beats_s is None else beats_s
        return _Drawn(varied(random, with_mean_beat(random, series, clip, beats_s)), beats_s)

    def _as_recorded(self, random: Generator, t: FloatArray, clips: list[Clip]) -> _Drawn | None:
        clip = _any(random, clips)
        slowest = 0.8 if clip.kind == "moving" else 0.5
        speed = 1.0 if clip.kind == "scene" or random.random() < 0.3 else between(random, slowest, 1.4)
        drawn = _played(random, t, clip, speed)
        return drawn and _Drawn(drawn[0] if clip.kind == "scene" else varied(random, drawn[0]), drawn[1])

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
        if (bare := self._bare(random, t, clips)) is None or (other := self._bare(random, t, clips)) is None:
            return None
        angle = one_of(random, 0, np.pi) + random.normal(0, 0.5)
        series = varied(random, crossed(bare.series, other.series, (np.cos(angle), np.sin(angle))))
        t, values = series.t, series.values
        pulse, green = self._pulse(random, t, clips[0].kind), np.log(values[:, INDEX["skin_g"]] + 1)
        roughness = np.nanmedian(np.abs(green[2:] - green[:-2])) * np.sqrt(len(t) / t[-1] / 30)
        size = between(random, 8e-4, 3.5e-3) if clips[0].kind == "moving" else between(random, 0.6, 5) * roughness
        sizes = max(size, 2e-4) * random.lognormal(0, 0.3, (len(FACE_REGIONS), 1, 1))
        brighten(random, series, np.minimum(sizes, 0.03) * pulses.blood(random, t, pulse))
        recoil = one_of(random, 0, 3.5e-4, 3.5e-4) * random.lognormal(0, 0.6)
        values[:, HEAD] += recoil * pulses.recoil(random, t, pulse.beats_s).T * HEAD_UNITS
        return _Drawn(series, pulse.beats_s)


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


def _pulse_in(random: Generator, t: FloatArray, clip: Clip) -> pulses.Pulse | None:
    if (played := _played(random, t, clip, between(random, 0.7, 1.3))) is None:
        return None
    series, beats_s = played
    wave = -series.values[:, np.nanstd(np.diff(series.values[:, :3], axis=0), axis=0).argmax()]
    wave -= smoothed(wave, 2.5 * len(t) / t[-1])
    return pulses.Pulse(beats_s, 0.75 * wave / (wave.std() + 1e-9))


def _case(random: Generator, source: str, drawn: _Drawn, span_s: float) -> Case | None:
    series, beats_s, mean_bpm = drawn.series, drawn.beats_s, drawn.mean_bpm
    roi = ("forehead", "cheeks", "nose")[random.integers(3)] if random.random() < 0.1 else "combined"
    stretch, regions = present_stretch(series, ROIS[roi], series.t[-1])
    if len(stretch) < 2 or (traces := traces_of(stretch, regions)).duration_s < span_s:
        return None
    traces = traces.last(span_s)
    # Without colour, a rhythm that only its colour gives away could not be told from a pulse.
    if source not in ("lifeless", "lamp") and not traces.grey and random.random() < 0.1:
        traces = replace(traces, colours=traces.colours[:, [1] * 4], background=traces.background[1:2].repeat(3, 0))
        traces = replace(traces, patch_mixes=traces.patch_mixes[:0], grey=True)
    if beats_s is not None and len(beats_s):
        if beats_s[0] >= traces.t[0] - 0.04 or beats_s[-1] <= traces.t[-1] + 0.04:
            return None
        mean_bpm = counted_bpm(beats_s, max(traces.t[-1] - SPAN_S, traces.t[0]), traces.t[-1])
    return Case(source, traces, beats_s, mean_bpm or 0.0)
