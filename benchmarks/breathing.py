"""Breathing error on simulated people who breathe as the six patients in a folder of BIDMC waves did.

Frames go through the real vision and monitor. Every second from the 30th on is scored.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from engine.analysis import measured
from engine.model.reading import Reading
from engine.native_log import native_noise_diverted
from engine.settings import Settings
from engine.simulator.scene import FACES, Person, Recording, Scene
from engine.simulator.source import RR_SPAN_S, SimulatedSource
from engine.vision.sampler import Sampler

RATES_BPM = ((6, 15, 30), (8, 20, 40), (11, 25, 35))
TRAVELS_PX = (0.3, 0.6, 1.0, 0.45)


def scenes(folder: Path, seed: int) -> dict[str, list[Scene]]:
    records = [path for path in sorted(folder.glob("*.csv")) if not path.name.endswith(".breaths.csv")]
    random = np.random.default_rng(seed)
    still, moving = [], []
    looks = zip(cycle(TRAVELS_PX), cycle(random.permutation(FACES).repeat(2).tolist()))
    for path, rates_bpm in zip(records, cycle(RATES_BPM)):
        own_bpm = 60 / np.diff(np.loadtxt(path.with_suffix(".breaths.csv"), skiprows=1)).mean()
        for rate_bpm in rates_bpm:
            travel_px, face = next(looks)
            person = Person(face, recording=Recording(path, rate_bpm / own_bpm, 1), breath_px=travel_px)
            shifts = tuple((start + random.uniform(0, 15), *random.uniform(-6, 6, 2)) for start in (10, 35))
            scene = Scene(person, duration_s=60, width=320, height=240, fps=12, seed=int(random.integers(2**31)))
            still.append(scene)
            moving.append(replace(scene, person=replace(person, sway_px=2, shifts=shifts)))
    return {"still": still, "sway and shifts": moving}


def seconds_of(scene: Scene) -> list[tuple[float, bool, float]]:
    """For each second the guess's error, whether it was shown, and its confidence."""
    source = SimulatedSource(scene)
    with native_noise_diverted(), closing(Sampler(Settings(), print)) as sampler:
        records = measured(filter(None, map(sampler.measure, source)), Settings())
        readings = [record for record in records if isinstance(record, Reading) and record.t >= RR_SPAN_S]
    return [
        (abs(reading.rr_guess_bpm - truth) if reading.rr_guess_bpm else 30, bool(reading.rr_bpm), reading.rr_confidence)
        for reading in readings
        if (truth := source.truth(reading.t).rr_bpm)
    ]


def summary(seconds: np.ndarray) -> str:
    errors, shown = seconds[:, 0], seconds[:, 1] > 0
    close = f"error {errors[shown].mean():.2f}  close {np.mean(errors[shown] <= 2):.1%}" if shown.any() else ""
    return f"all {errors.mean():.2f}  shown {shown.mean():.0%}  {close}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared/data/bidmc")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    if not given.data.is_dir():
        parser.error(f"{given.data} is no folder")
    everything = []
    with ProcessPoolExecutor(given.jobs) as pool:
        for name, group in scenes(given.data, given.seed).items():
            scored = [np.array(seconds) for seconds in pool.map(seconds_of, group)]
            print(f"{name}: {summary(np.vstack(scored))}")
            for index in range(0, len(group), len(RATES_BPM[0])):
                record = group[index].person.recording.path.stem
                print(f"  {record}: {summary(np.vstack(scored[index : index + len(RATES_BPM[0])]))}")
            everything += scored
    errors, _, confidences = np.vstack(everything).T
    for low, high in ((0, 0.5), (0.5, 0.8), (0.8, 0.95), (0.95, 1.01)):
        if (within := (low <= confidences) & (confidences < high)).any():
            right = np.mean(errors[within] <= 2)
            print(f"confidence {low} to {min(high, 1)}: {within.sum()} s, {right:.0%} within 2 a minute")


if __name__ == "__main__":
    main()
