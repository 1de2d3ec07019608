"""Runs vision once over real recordings and random scenes, and keeps the samples for `training.fit`."""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import av
import numpy as np

from engine.analysis import samples_in
from engine.evaluation.contact import beat_times
from engine.model.arrays import FloatArray
from engine.model.sample import Series
from engine.native_log import native_noise_diverted
from engine.settings import Settings
from engine.vision.opencv import cv2
from training.clip import NO_BEATS, NO_REFERENCE, Clip, person_in, series_of
from training.scenes import photographed, simulated

_SIMULATED, _PHOTOGRAPHS_OF_EACH = 70, 8


def _contact_beats(video: Path) -> FloatArray:
    wave = np.loadtxt(video.with_name("ground_truth.txt"))[0]
    with av.open(video) as container:
        return beat_times(np.arange(len(wave)) / float(container.streams.video[0].average_rate or 30), wave)


def _recorded(path: Path, kind: str, person: str, original: Path | None = None) -> Clip:
    with samples_in(path, Settings(), lambda _: None) as (_, samples):
        series = series_of(samples)
    beside = path.with_suffix(".reference.csv")
    reference = np.loadtxt(beside, delimiter=",", skiprows=1) if beside.exists() else NO_REFERENCE
    return Clip(kind, person, series, _contact_beats(original) if original else NO_BEATS, reference)


def _contact(path: Path) -> Clip:
    """Its one column is the sensor's wave, as the skin's brightness would follow it."""
    t, _, wave = np.loadtxt(path, delimiter=",", skiprows=1).T
    series = Series(t, np.zeros(len(t), int), wave.mean() - wave[:, None])
    return Clip("contact", path.stem, series, beat_times(t, wave), NO_REFERENCE)


def _jobs(data: Path, copies: list[Path], seed: int) -> Iterator[tuple[str, Callable[[], Clip]]]:
    for kind in ("pixel", "lgi", "patches"):
        for path in sorted((data / kind).glob("*.csv")):
            if ".reference" not in path.name:
                yield f"{kind}-{path.stem}", partial(_recorded, path, kind, person_in(path))
    for path in sorted(data.glob("bidmc/record??.csv")):
        yield f"contact-{path.stem}", partial(_contact, path)
    for video in sorted(data.glob("ubfc/*/vid.mp4")):
        person = video.parent.name
        yield f"ubfc-{person}", partial(_recorded, video, "ubfc", person, video)
        for copy in (copy for folder in copies for copy in sorted(folder.glob(f"*/{person}.mp4"))):
            kind = copy.parent.name
            yield f"{kind}-{person}-{copy.parents[1].name}", partial(_recorded, copy, kind, person, video)
        for number in range(_PHOTOGRAPHS_OF_EACH):
            random = np.random.default_rng([seed, number, *person.encode()])
            yield f"photograph-{person}-{number}", partial(photographed, random, video, person)
    for number in range(2 * _SIMULATED):
        yield f"simulated-{number}", partial(simulated, np.random.default_rng([seed, number]), alive=number % 2 == 1)


def _keep(path: Path, job: Callable[[], Clip]) -> None:
    cv2.setNumThreads(1)
    job().save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="where the clips go; those that are there already are kept")
    parser.add_argument("data", type=Path, help="holds ubfc/, lgi/, pixel/, patches/ and bidmc/")
    parser.add_argument("copies", type=Path, nargs="*", help="folders of CONDITION/PERSON.mp4, made from ubfc/")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    with native_noise_diverted(), ProcessPoolExecutor() as pool:
        jobs = {args.work / f"{name}.npz": job for name, job in _jobs(args.data, args.copies, args.seed)}
        for done in [pool.submit(_keep, path, job) for path, job in jobs.items() if not path.exists()]:
            done.result()


if __name__ == "__main__":
    main()
