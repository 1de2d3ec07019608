"""Breathing on simulated people who breathe as the six patients in a folder of BIDMC waves did, in several places.

Frames go through the real vision and monitor. Every second from the 30th on is scored.

With --fit, the waves become samples without being rendered, some with their breaths made uneven. The confidence by
level is fitted to them. Each patient is scored by that alone, with weights that were fitted without them.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from engine.analysis import measured
from engine.breath import confidence, signals
from engine.breath.breaths import bands_to_try, find_breaths
from engine.breath.motion import Motion
from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Reading, Wave
from engine.datatypes.sample import MEMORY_S, Sample, Series
from engine.evaluation.metrics import TOLERANCE_BPM, Second, score
from engine.monitor.monitor import Monitor
from engine.native_log import native_noise_diverted
from engine.settings import Settings
from engine.simulator.scene import FACES, ContactWaves, Person, Scene
from engine.simulator.source import RR_SPAN_S, SimulatedSource
from engine.simulator.vitals import Drift
from engine.vision.sampler import Sampler

CASES = ("still", "sway and shifts", "lying", "close", "far, night vision", "turned away", "blanket")
RATES_BPM = (8, 11, 15, 20, 25, 35)
# The most by which the logarithms of lengths and depths vary, and the heartbeat's most share of a breath's depth.
UNEVEN = {"as recorded": (0, 0, 0), "other rates": (0, 0, 0), "swaying": (0.2, 0.25, 0.1), "uneven": (0.4, 0.45, 0.3)}
BREATHLESS = ("sway alone", "drift alone", "fidgeting alone")
T = np.arange(0, 75, 0.1)


def scene_of(case: str, path: Path, rate_bpm: float, random: np.random.Generator) -> Scene:
    own_bpm = 60 / np.diff(np.loadtxt(path.with_suffix(".breaths.csv"), skiprows=1)).mean()
    waves = ContactWaves(path, rate_bpm / own_bpm, 1)
    person = Person(str(random.choice(FACES)), recording=waves, breath_px=random.uniform(0.3, 1))
    shifts = tuple((start + random.uniform(0, 15), *random.uniform(-6, 6, 2)) for start in (10, 35))
    changes: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "sway and shifts": ({"sway_px": 2, "shifts": shifts}, {}),
        "lying": ({}, {"roll_deg": random.choice([45, 90, 180, 270])}),
        "close": ({"size": 0.45, "y": 0.48}, {}),
        "far, night vision": ({"size": 0.052, "y": 0.75}, {"width": 640, "height": 480, "night_vision": True}),
        "turned away": ({"averted": ((25, 45),)}, {}),
        "blanket": ({"blanket": True}, {"night_vision": True}),
    }
    of_person, of_scene = changes.get(case, ({}, {}))
    camera: dict[str, Any] = {
        "duration_s": 60,
        "width": 320,
        "height": 240,
        "fps": 10,
        "seed": int(random.integers(2**31)),
    }
    return Scene(replace(person, **of_person), **camera | of_scene)


def seconds_of(scene: Scene) -> list[Second]:
    source, settings = SimulatedSource(scene), Settings(chest_search=bool(scene.person and scene.person.blanket))
    with native_noise_diverted(), closing(Sampler(settings, lambda _: None)) as sampler:
        records = measured(filter(None, map(sampler.measure, source)), settings)
        readings = [record for record in records if isinstance(record, Reading) and record.t >= RR_SPAN_S]
    return [Second(truth, r.rr_guess_bpm, r.rr_bpm) for r in readings if (truth := source.truth(r.t).rr_bpm)]


def summary(seconds: list[Second]) -> str:
    result = score(seconds, TOLERANCE_BPM["rr"])
    return f"{result.right:.0%} {result.wrong:.1%}"


def drift(random: np.random.Generator, turn_s: float) -> FloatArray:
    return np.array(list(map(Drift(random), (T / turn_s).tolist())))


def breaths_of(path: Path, kind: str, random: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """A patient's wave at the times T, each breath stretched and scaled by itself, and the times of its marks."""
    t, wave, pulse = np.loadtxt(path, delimiter=",", skiprows=1).T
    wave, pulse = ((one - one.mean()) / np.ptp(np.percentile(one, (5, 95))) for one in (wave, pulse))
    marks_s = np.loadtxt(path.with_suffix(".breaths.csv"), skiprows=1)
    troughs_s = t[[start + wave[start:end].argmin() for start, end in pairwise(t.searchsorted(marks_s))]]
    of_length, of_depth, heartbeat = random.uniform(0.25, 1, 3) * UNEVEN[kind]
    lengths_s = np.diff(troughs_s) * np.exp(random.normal(0, of_length, len(troughs_s) - 1))
    if kind != "as recorded":
        lengths_s *= 60 / lengths_s.mean() / random.uniform(8, min(28, 0.75 * len(lengths_s)))
    edges_s = np.append(0, lengths_s.cumsum()) - random.uniform(0, lengths_s.sum() - T[-1])
    played_s = np.interp(T, edges_s, troughs_s)
    floor = np.interp(played_s, troughs_s, np.interp(troughs_s, t, wave))
    depths = np.exp(random.normal(0, of_depth, len(edges_s)))[edges_s.searchsorted(T)]
    rise = floor + (np.interp(played_s, t, wave) - floor) * depths + heartbeat * np.interp(T, t, pulse)
    return rise + 0.4 * of_depth * drift(random, 7), np.interp(marks_s[1:-1], troughs_s, edges_s)


def samples_of(path: Path, kind: str, random: np.random.Generator) -> tuple[list[Sample], FloatArray]:
    """With the times of the breaths."""
    rise, marks_s = breaths_of(path, kind, random) if kind in UNEVEN else (0 * T, np.empty(0))
    rise *= random.uniform(0.3, 1)
    if kind == "drift alone":
        rise = random.normal(0, 0.03, len(T)).cumsum()
    elif kind == "fidgeting alone":
        blur = np.exp(-0.5 * (np.arange(-50, 51) / random.uniform(3, 15)) ** 2)
        rise = np.convolve(random.normal(size=len(T) + 100), blur, "valid")
        rise *= random.uniform(0.05, 0.4) / rise.std()
    sway_px, noise_px = random.uniform(0.5, 2.5) * kind.startswith("sway"), random.uniform(0.004, 0.02)
    across, down = sway_px * drift(random, 2.5), 0.3 * sway_px * drift(random, 2.5)
    body = {"flow_left": rise - 0.3 * down, "flow_right": rise - 0.3 * down, "flow_side": 0.3 * across}
    head = {"head_x": across, "head_y": down - 0.4 * rise, "head_size": 100 + 0 * T}
    columns = {name: random.normal(one, noise_px if name in body else 0.03) for name, one in (body | head).items()}
    return [Sample.of(t, {name: one[at] for name, one in columns.items()}) for at, t in enumerate(T)], marks_s


def true_bpm(marks_s: FloatArray, now_s: float) -> float:
    """Without two breaths, a rate that no guess is near."""
    lengths_s = np.diff(marks_s[(marks_s >= max(now_s - RR_SPAN_S, 0)) & (marks_s <= now_s)])
    return 60 / float(lengths_s.mean()) if len(lengths_s) else -99.0


def examples_in(samples: list[Sample], marks_s: FloatArray) -> list[tuple[float, ...]]:
    """Whether a count is right, followed by its features."""
    rows, whole = (
        [],
        [np.array(part) for part in zip(*((one.t, one.flags, one.values) for one in samples), strict=True)],
    )
    for now_s in range(13, round(T[-1]), 5):
        motion = Motion(Series(*(part[now_s > T] for part in whole)).since(now_s - MEMORY_S), now_s, Wave())
        form = signals.flow(motion)[0]
        breaths = find_breaths(motion.t, form, next(bands_to_try(form.velocity)))
        if confidence.is_countable(breaths):
            is_right = abs(breaths.rate_bpm - true_bpm(marks_s, now_s)) <= TOLERANCE_BPM["rr"]
            rows.append((float(is_right), *confidence.features(breaths)))
    return rows


def fitted(examples: list[tuple[float, ...]]) -> tuple[float, ...]:
    """Logistic regression with a unit ridge, by Newton's method."""
    right, features = np.array(examples)[:, 0], np.array(examples)[:, 1:]
    weights = np.zeros(features.shape[1])
    for _ in range(15):
        chance = 1 / (1 + np.exp(-features @ weights))
        bend = (features.T * chance * (1 - chance)) @ features + np.eye(len(weights))
        weights += np.linalg.solve(bend, features.T @ (right - chance) - weights)
    return tuple(weights.round(1).tolist())


def readings_of(samples: list[Sample]) -> list[Reading]:
    monitor, readings = Monitor(), []
    for sample in samples:
        if sample.t < RR_SPAN_S - 5:
            monitor.preload(sample)
        else:
            readings += monitor.push(sample)
    return [reading for reading in readings if reading.t >= RR_SPAN_S]


def fit(records: list[Path], rounds: int, random: np.random.Generator) -> None:
    kinds = (*UNEVEN, *BREATHLESS)
    made = {(path, kind): [samples_of(path, kind, random) for _ in range(rounds)] for path in records for kind in kinds}
    examples = {
        path: [row for kind in kinds for one in made[path, kind] for row in examples_in(*one)] for path in records
    }
    print("weights:", fitted(list(chain(*examples.values()))))
    for kind in kinds:
        scored = []
        for path in records:
            seconds = []
            weights = fitted(list(chain(*(examples[one] for one in records if one != path))))
            with patch.multiple(confidence, WEIGHTS=weights, odds_by_rhythm=lambda _: confidence.HOPELESS):
                for samples, marks_s in made[path, kind]:
                    readings = readings_of(samples)
                    seconds += [Second(true_bpm(marks_s, r.t), r.rr_guess_bpm, r.rr_bpm) for r in readings]
            scored.append(seconds)
        print(f"{kind}: {summary(list(chain(*scored)))}", *map(summary, scored), sep=" | ", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared/data/bidmc")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=3, help="scenes for each patient and case")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--fit", action="store_true")
    given = parser.parse_args()
    if not given.data.is_dir():
        parser.error(f"{given.data} is no folder")
    records, random = sorted(given.data.glob("record??.csv")), np.random.default_rng(given.seed)
    print("right and wrong: of all, then of", *(path.stem for path in records))
    if given.fit:
        fit(records, given.rounds, random)
        return
    with ProcessPoolExecutor(given.jobs) as pool:
        for case in CASES:
            rates = [rate for _ in range(given.rounds) for rate in random.permutation(RATES_BPM)]
            scenes = [scene_of(case, *pair, random) for pair in zip(records * given.rounds, rates, strict=True)]
            by_scene = list(pool.map(seconds_of, scenes))
            scored = [list(chain(*by_scene[first :: len(records)])) for first in range(len(records))]
            together = [second for seconds in scored for second in seconds]
            print(f"{case}: {summary(together)}", *map(summary, scored), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
