"""Samples with the truth about them, as they are kept between the steps of training."""

import re
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.frame import Frame
from engine.datatypes.sample import COLUMNS, Series
from engine.settings import Settings
from engine.vision.sampler import Sampler
from training.files import whole_file

FOLDS = 2
HEARTS = ("bigeminy", "early", "fibrillation", "sinus", "swinging")
CONDITIONS = ("call", "evening", "far", "handheld", "webcam")
FACES = ("ubfc", *CONDITIONS)
NO_SAMPLES = Series(np.empty(0), np.empty(0, int), np.empty((0, len(COLUMNS))))


@dataclass(frozen=True, eq=False)
class Clip:
    """`kind` names the set that it is from. `person` is empty for nobody real.

    `beats_s` holds the times of the pulse's upstrokes, with a NaN wherever some are not known. `reference` has rows of
    a time and the mean rate over the 10 s before it. With neither, there is no pulse to be found.
    """

    kind: str
    person: str
    series: Series = NO_SAMPLES
    beats_s: FloatArray = field(default_factory=lambda: np.empty(0))
    reference: FloatArray = field(default_factory=lambda: np.empty((0, 2)))
    seed: int = 0

    def runs(self) -> list[FloatArray]:
        """The unbroken runs of beats."""
        runs = (run[np.isfinite(run)] for run in np.split(self.beats_s, np.flatnonzero(np.isnan(self.beats_s))))
        return [run for run in runs if len(run) > 8]

    def save(self, path: Path) -> None:
        with whole_file(path) as file:
            np.savez(file, **(vars(self) | vars(self.series) | {"series": list(COLUMNS)}))

    @classmethod
    def load(cls, path: Path) -> "Clip":
        with np.load(path) as stored:
            values = np.full((len(stored["t"]), len(COLUMNS)), np.nan)
            values[:, [list(COLUMNS).index(name) for name in stored["series"]]] = stored["values"]
            series = Series(stored["t"], stored["flags"], values)
            truth = stored["beats_s"], stored["reference"]
            return cls(str(stored["kind"]), str(stored["person"]), series, *truth, int(stored["seed"]))


def load_clips(folder: Path) -> list[Clip]:
    return [Clip.load(path) for path in sorted(folder.glob("*.npz"))]


def person_in(recording: Path) -> str:
    """One name for a person in all sets: subject3/vid.mp4, subject03.csv and ubfc_subject3.csv; p1_gym and p1_talk.

    Welltory does not say who is who, so its recordings count as one person's.
    """
    name = (recording.parent.name if recording.stem == "vid" else recording.stem).removeprefix("ubfc_")
    return re.sub(r"(?<=^subject)0|(?<=^p\d)_.*|(?<=^oximetry\d)_.*|(?<=^welltory).*", "", name)


def folds_of(clips: list[Clip]) -> dict[str, int]:
    """Each real person's fold. The people of each set are dealt out in turn: the faces first, then the rare hearts."""
    folds: dict[str, int] = {}
    for kind in ("ubfc", "moving", *HEARTS, "contact", "finger", "pixel", "lgi", "patches"):
        people = sorted({clip.person for clip in clips if clip.kind == kind} - set(folds))
        folds |= {person: place % FOLDS for place, person in enumerate(people)}
    return folds


def seen_in(frames: Iterable[Frame]) -> Series:
    with closing(Sampler(Settings(), print)) as sampler:
        return Series.of(sample for frame in frames if (sample := sampler.measure(frame)) is not None)
