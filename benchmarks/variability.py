"""Heart rate variability against a chest strap's beats, and of simulated faces that are given real hearts."""

import argparse
import tempfile
from collections.abc import Iterable
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from engine.analysis import samples_in
from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.monitor.monitor import Monitor
from engine.native_log import native_noise_diverted
from engine.settings import Settings
from engine.simulator.scene import ContactWaves, Person, Scene
from engine.simulator.source import SimulatedSource
from engine.summary.answer import summary_of
from engine.summary.seconds import Second
from engine.summary.variability import intervals_of
from engine.vision.sampler import Sampler
from training.clip import person_in
from training.pulses import ejected
from training.weights import leave_out

COLUMNS = (
    *("recordings", "seconds with RMSSD, from the 30th", "its mean error", "its bias"),
    *("whole recordings with RMSSD", "their mean error", "swing of the rate: true, and mean error"),
)
_FACE_S, _BREATH_S = 50, 10
# The share of a well-lit room's light, and x264's constant rate factor, if the video is compressed.
_CONDITIONS = ((1.0, None), (0.3, None), (0.1, None), (1.0, 12), (1.0, 18), (1.0, 23))

Measured = tuple[list[Reading], FloatArray]


def rmssd_ms(beats_s: FloatArray, start_s: float, end_s: float) -> float:
    return float(1000 * np.sqrt(np.mean(np.diff(beats_s[(beats_s > start_s) & (beats_s <= end_s)], 2) ** 2)))


def swing_bpm(ends_s: FloatArray, lengths_s: FloatArray, start_s: float) -> float:
    """As guided breathing takes it, for one breath at six a minute. NaN where beats are missing."""
    turns = 2 * np.pi * (ends_s - lengths_s / 2 - start_s) / _BREATH_S
    if lengths_s[own := (turns >= 0) & (turns < 2 * np.pi)].sum() < 0.88 * _BREATH_S:
        return np.nan
    waves = np.column_stack([np.cos(turns), np.sin(turns), turns**0])[own]
    return float(2 * np.hypot(*np.linalg.lstsq(waves, 60 / lengths_s[own], None)[0][:2]))


def readings_of(samples: Iterable[Sample]) -> list[Reading]:
    monitor = Monitor()
    return [reading for sample in samples for reading in monitor.push(sample)]


def _mean(values: Iterable[float]) -> str:
    known = [value for value in values if np.isfinite(value)]
    return f"{np.mean(known):.1f}" if known else "–"


def report(name: str, recordings: list[Measured]) -> None:
    errors, whole, swings = [], [], [(np.nan, np.nan)]
    for readings, true_s in recordings:
        errors += [(one.rmssd_ms or np.nan) - rmssd_ms(true_s, one.t - 30, one.t) for one in readings if one.t >= 30]
        summary = summary_of([Second.of(one, 0, 10) for one in readings])
        whole.append((summary.rmssd_ms or np.nan) - rmssd_ms(true_s, 0, readings[-1].t))
        ends_s, lengths_ms, _ = np.array(intervals_of(readings)).reshape(-1, 3).T
        for start_s in range(_BREATH_S, readings[-1].t - _BREATH_S, _BREATH_S):
            true_bpm = swing_bpm(true_s[1:], np.diff(true_s), start_s)
            swings.append((true_bpm, abs(swing_bpm(ends_s, lengths_ms / 1000, start_s) - true_bpm)))
    cells = (
        *(name, f"{np.isfinite(errors).mean():.0%}", _mean(map(abs, errors)), _mean(errors)),
        *(
            f"{np.isfinite(whole).sum()} of {len(whole)}",
            _mean(map(abs, whole)),
            ", ".join(map(_mean, zip(*swings, strict=True))),
        ),
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def fingertip(trace: Path, work: Path | None) -> Measured:
    if work:
        leave_out(work, person_in(trace))
    with samples_in(trace, Settings(), lambda _: None) as (_, samples):
        return readings_of(samples), np.loadtxt(trace.with_suffix(".beats.csv"), skiprows=1)


def face(heart: Path, light: float, crf: int | None, seed: int) -> Measured:
    """The camera's gain makes up for the light, and raises the noise with it."""
    beats_s, t = np.loadtxt(heart, skiprows=1), np.arange(0, _FACE_S + 1, 0.005)
    beats_s -= beats_s[2]
    with tempfile.TemporaryDirectory() as folder:
        waves = np.column_stack([t, np.sin(np.pi * t / 2), ejected(np.random.default_rng(seed), t, beats_s)])
        np.savetxt(path := Path(folder, "waves.csv"), waves, delimiter=",", header="t,resp,ppg", comments="")
        np.savetxt(path.with_suffix(".breaths.csv"), np.arange(1, _FACE_S, 4), header="t", comments="")
        person = Person(recording=ContactWaves(path))
        source = SimulatedSource(Scene(person, duration_s=_FACE_S, light=light, gain=1 / light, seed=seed))
        if crf is None:
            with closing(Sampler(Settings(), print)) as sampler:
                return readings_of(filter(None, map(sampler.measure, source))), beats_s
        _compress(source, crf, video := Path(folder, "face.mp4"))
        with samples_in(video, Settings(), print) as (_, samples):
            return readings_of(samples), beats_s


def _compress(source: SimulatedSource, crf: int, video: Path) -> None:
    with av.open(video, "w") as container:
        stream = container.add_stream("libx264", Fraction(source.scene.fps), {"crf": str(crf), "preset": "veryfast"})
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height = source.scene.width, source.scene.height
        for frame in source:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame.rgb, format="rgb24")))
        container.mux(stream.encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", nargs="*", type=Path, help="of fingertips, each with a NAME.beats.csv beside it")
    parser.add_argument("--hearts", nargs="*", type=Path, default=[], help="times of beats, for the simulated faces")
    parser.add_argument(
        "--left-out", type=Path, metavar="WORK", help="read the traces with weights that never met them"
    )
    args = parser.parse_args()
    print(f"| {' | '.join(COLUMNS)} |\n|" + " --- |" * len(COLUMNS))
    for light, crf in _CONDITIONS if args.hearts else ():
        name = f"face, {light:.0%} light, {f'CRF {crf}' if crf else 'not compressed'}"
        report(name, [face(heart, light, crf, seed) for seed, heart in enumerate(args.hearts)])
    if args.traces:
        report("fingertips", [fingertip(trace, args.left_out) for trace in args.traces])


if __name__ == "__main__":
    with native_noise_diverted():
        main()
