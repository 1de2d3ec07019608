"""Fits the heart rate's confidence to recordings, and shows how well it holds for a person who was left out.

Takes videos and traces that have a reference file beside them. To have enough wrong rates to learn from, each is
also read in single regions and from cold starts, and skin that holds only noise is added. A person is named by the
video's folder, or by a trace's name up to its first underscore.
"""

import argparse
import csv
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from engine.analysis import samples_in
from engine.model.gate import HEART_GATE
from engine.model.sample import COLUMNS, FACE_REGIONS, Series
from engine.native_log import native_noise_diverted
from engine.pulse.auto.confidence import TOLERANCE_BPM
from engine.pulse.classic.regions import ROIS
from engine.pulse.pipeline import SPAN_S, referee_of
from engine.pulse.traces import present_stretch, traces_of
from engine.settings import Settings

NOISE_CASES = 1500


@dataclass(frozen=True)
class Case:
    person: str
    kind: str
    signs: np.ndarray
    veto: float
    right: bool


def case_at(series: Series, t: float, span_s: float, roi: str, truth_bpm: float, person: str, kind: str) -> Case:
    kept = (series.t >= t - span_s) & (series.t < t)
    before = Series(series.t[kept], series.flags[kept], series.values[kept])
    referee = referee_of(traces_of(*present_stretch(before, ROIS[roi], t)))
    right = abs(referee.evidence.ridge.mean_rate_bpm(10) - truth_bpm) <= TOLERANCE_BPM
    return Case(person, kind, referee.signs, referee.believability, right)


def recorded(path: Path) -> Iterator[Case]:
    with samples_in(path, Settings(), print) as (info, stream):
        series = Series(
            *map(np.array, zip(*((sample.t, sample.flags, sample.values) for sample in stream), strict=True))
        )
    person = path.stem.partition("_")[0] if info.kind == "trace" else path.parent.name
    with path.with_suffix(".reference.csv").open() as file:
        reference = [(float(row["t"]), float(row["hr_bpm"])) for row in csv.DictReader(file)]
    for index, (t, truth_bpm) in enumerate(reference):
        yield case_at(series, t, SPAN_S, "combined", truth_bpm, person, info.kind)
        if index % 3 == 0:
            yield case_at(series, t, 5 + index % 4, "combined", truth_bpm, person, "cold start")
        if info.kind != "trace":
            yield case_at(series, t, SPAN_S, ("forehead", "cheeks", "nose")[index % 3], truth_bpm, person, "one region")


def noise(seed: int) -> Case:
    """White or drifting, in colour or in brightness, steady or with bursts."""
    random = np.random.default_rng(seed)
    count = 30 * int(random.choice([5, 5, 6, 7, 8, 10, 15, 20, 30]))
    shape = (count, len(FACE_REGIONS))
    steps = random.normal(size=(*shape, 4)) + random.normal(size=(*shape, 1)) * random.choice([0, 1, 3])
    if seed % 2:
        steps *= np.repeat(np.where(random.random(count // 30) < 0.2, 6, 1), 30)[:, None, None]
    colours = 0.1 * steps if seed % 3 == 0 else 0.03 * steps + 0.02 * np.cumsum(random.permuted(steps, axis=1), axis=0)
    colours[:, 0] = colours.mean(axis=1)
    values = np.full((count, len(COLUMNS)), np.nan)
    regions = 1 if seed % 5 == 0 else len(FACE_REGIONS)
    values[:, : 4 * regions] = (colours + np.array([170, 125, 105, 170]))[:, :regions].reshape(count, -1)
    series = Series(np.arange(count) / 30, np.zeros(count, int), values)
    return case_at(series, count / 30, SPAN_S, "combined", np.nan, f"noise {seed % 2}", "noise")


def fitted(signs: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Logistic regression by Newton's method."""
    weights = np.zeros(signs.shape[1])
    for _ in range(15):
        chance = 1 / (1 + np.exp(-signs @ weights))
        weights += np.linalg.solve(signs.T * (chance * (1 - chance)) @ signs, signs.T @ (right - chance))
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", type=Path)
    paths = [path for path in parser.parse_args().recordings if ".reference" not in path.name]
    cases = [case for path in paths for case in recorded(path)] + [noise(seed) for seed in range(NOISE_CASES)]
    person, kind, signs, veto, right = (
        np.array([getattr(case, name) for case in cases]) for name in Case.__match_args__
    )
    print("weights:", fitted(signs, right).round(2).tolist())
    chance = np.empty(len(cases))
    for left_out in set(person):
        own = person == left_out
        chance[own] = veto[own] / (1 + np.exp(-signs[own] @ fitted(signs[~own], right[~own])))
    print("with each person left out of the fit:")
    for low, high in ((0, 0.2), (0.2, 0.5), (0.5, 0.8), (0.8, 0.95), (0.95, 1.01)):
        inside = (chance >= low) & (chance < high) & (kind != "noise")
        print(f"  confidence {chance[inside].mean():.2f}: {right[inside].mean():.0%} of {inside.sum()} right")
    for name in sorted(set(kind)):
        opens = (kind == name) & (chance >= HEART_GATE.opens_at)
        print(f"  {name}: {opens.sum()} of {(kind == name).sum()} would open the gate, {right[opens].sum()} rightly")


if __name__ == "__main__":
    with native_noise_diverted():
        main()
