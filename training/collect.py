"""Runs vision once over the public recordings, their degraded copies and random scenes, and keeps the samples."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from engine.analysis import samples_in
from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import COLUMNS, Series
from engine.errors import SourceError
from engine.native_log import native_noise_diverted
from engine.settings import Settings
from engine.vision.opencv import cv2
from training.clip import HEARTS, Clip, person_in, seen_in
from training.degradations import DEGRADATIONS, degraded, fps_of, pictures_in
from training.moving import with_pulse
from training.scenes import photographed, simulated
from training.upstrokes import aligned, along_reference, contact_upstrokes, without_slips

SEEDS = (1, 2, 3)
_SIMULATED_PEOPLE, _SIMULATED_PHOTOGRAPHS, _PHOTOGRAPHS_OF_EACH, _MOVING_COPIES = 60, 60, 6, 4
_PHOTOGRAPHS_IN_H264 = 3
_TABLES = (*(f"hearts/{kind}" for kind in HEARTS), "contact", "finger", "lgi", "pixel", "patches")


def _table(path: Path) -> FloatArray:
    """Rows under a header. A missing file has none."""
    try:
        return np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2) if path.exists() else np.empty((0, 2))
    except ValueError as error:
        raise SourceError(f"{path}: not a table of numbers") from error


def _reference(path: Path) -> FloatArray:
    rows = _table(path.with_suffix(".reference.csv"))[:, :2]
    return np.asarray(rows[np.isfinite(rows[:, 1])])


def _samples(path: Path) -> Series:
    with samples_in(path, Settings(), lambda _: None) as (_, samples):
        return Series.of(samples)


def _face(video: Path, condition: str = "ubfc", seed: int = 0) -> Clip:
    person = person_in(video)
    if condition == "ubfc":
        series = _samples(video)
    else:
        random = np.random.default_rng([seed, *(condition + person).encode()])
        series = seen_in(degraded(pictures_in(video), fps_of(video), DEGRADATIONS[condition](random), random))
    # Sample n of the contact pulse belongs to frame n.
    wave, reference = np.loadtxt(video.with_name("ground_truth.txt"))[0], _reference(video)
    beats_s = without_slips(contact_upstrokes(np.arange(len(wave)) / fps_of(video), wave))
    beats_s = aligned(beats_s[~(beats_s > series.t[-1])], series, (-0.2, 0.2))
    return Clip(condition, person, series, beats_s, reference[reference[:, 0] <= series.t[-1]], seed)


def _trace(path: Path, kind: str) -> Clip:
    clip = Clip(kind, person_in(path), _samples(path), reference=_reference(path))
    if len(marked_s := _table(path.with_suffix(".beats.csv"))[:, 0]):
        return replace(clip, beats_s=aligned(without_slips(marked_s), clip.series, (-0.4, 0.2)))
    return replace(clip, beats_s=along_reference(clip.series, clip.reference)) if len(clip.reference) else clip


def _contact(path: Path) -> Clip:
    """The sensor's wave as the colour of a well-lit face, at 30 frames a second."""
    sensor_s, wave = _table(path).T
    t = np.arange(0, sensor_s[-1], 1 / 30)
    blood = np.interp(t, sensor_s, (wave - wave.mean()) / wave.std())[:, None] * [0.43, 1, 0.69]
    colours = [180, 130, 110] * (1 - 0.002 * blood) + np.random.default_rng(0).normal(0, 0.03, blood.shape)
    values = np.full((len(t), len(COLUMNS)), np.nan)
    values[:, :4] = colours[:, [0, 1, 2, 0]].round(2)
    series, beats_s = Series(t, np.zeros(len(t), int), values), _table(path.with_suffix(".beats.csv"))[:, 0]
    beats_s = aligned(beats_s if path.stem.startswith("af") else without_slips(beats_s), series, (0, 0.75))
    return Clip("contact", path.stem, series, beats_s, _reference(path))


def _heart(path: Path) -> Clip:
    return Clip(path.parent.name, person_in(path), beats_s=_table(path)[:, 0])


def _jobs(data: Path) -> Iterator[tuple[str, Callable[[], Clip]]]:
    for folder in _TABLES:
        kind = Path(folder).name
        for path in sorted(path for path in (data / folder).glob("*.csv") if len(path.suffixes) == 1):
            read = _heart if kind in HEARTS else _contact if kind == "contact" else partial(_trace, kind=kind)
            yield f"{kind}-{path.stem}", partial(read, path)
    videos = {person_in(video): video for video in sorted(data.glob("ubfc/*/vid.mp4"))}
    for person, video in videos.items():
        yield f"ubfc-{person}", partial(_face, video)
    for video in sorted(data.glob("moving/*.mp4")):
        person = person_in(video)
        for number in range(_MOVING_COPIES + 1):
            random = np.random.default_rng([number, *person.encode()])
            yield f"moving-{person}-{number}", partial(with_pulse, random, video, moves=number < _MOVING_COPIES)
        yield f"photograph-{person}", partial(photographed, np.random.default_rng([*person.encode()]), video, person)
    for number in range(_PHOTOGRAPHS_IN_H264):
        for video in (*videos.values(), *sorted(data.glob("moving/*.mp4"))):
            person = person_in(video)
            random = np.random.default_rng([number, *f"h264{person}".encode()])
            yield f"photograph-{person}-h264-{number}", partial(photographed, random, video, person, in_h264=True)
    for number in range(_SIMULATED_PEOPLE + _SIMULATED_PHOTOGRAPHS):
        alive = number % (1 + _SIMULATED_PHOTOGRAPHS // _SIMULATED_PEOPLE) == 0
        yield f"simulated-{number}", partial(simulated, np.random.default_rng(number), alive)
    for seed in SEEDS:
        for person, video in videos.items():
            for condition in DEGRADATIONS:
                yield f"{condition}-{person}-{seed}", partial(_face, video, condition, seed)
            for number in range(_PHOTOGRAPHS_OF_EACH // len(SEEDS)):
                random = np.random.default_rng([seed, number, *person.encode()])
                yield f"photograph-{person}-{seed}-{number}", partial(photographed, random, video, person)


def _keep(path: Path, job: Callable[[], Clip]) -> None:
    cv2.setNumThreads(1)
    job().save(path)


def require_data(data: Path) -> None:
    for folder in ("ubfc", "moving", *_TABLES):
        if not (data / folder).is_dir():
            raise SourceError(f"{data / folder}: no such folder; docs/training.md says what it holds")


def collect(data: Path, clips: Path) -> None:
    """Clips that are there already are kept."""
    require_data(data)
    clips.mkdir(parents=True, exist_ok=True)
    with native_noise_diverted(), ProcessPoolExecutor() as pool:
        jobs = {clips / f"{name}.npz": job for name, job in _jobs(data)}
        for done in [pool.submit(_keep, path, job) for path, job in jobs.items() if not path.exists()]:
            done.result()
