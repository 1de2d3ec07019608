"""Samples with the truth about them, as they are kept between the steps of training."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.model.arrays import FloatArray
from engine.model.sample import Sample, Series


@dataclass(frozen=True, eq=False)
class Clip:
    """`kind` names the set that it is from. `person` is empty for nobody real.

    `beats_s` holds the times of the beats, where they are known. `reference` has rows of a time and the mean rate
    over the 10 s before it. With neither, there is no pulse to be found.
    """

    kind: str
    person: str
    series: Series
    beats_s: FloatArray
    reference: FloatArray

    def save(self, path: Path) -> None:
        fields = {name: getattr(self, name) for name in ("kind", "person", "beats_s", "reference")}
        np.savez(path, **fields, **vars(self.series))

    @classmethod
    def load(cls, path: Path) -> "Clip":
        with np.load(path) as stored:
            series = Series(stored["t"], stored["flags"], stored["values"])
            return cls(str(stored["kind"]), str(stored["person"]), series, stored["beats_s"], stored["reference"])


NO_BEATS, NO_REFERENCE = np.empty(0), np.empty((0, 2))


def person_in(recording: Path) -> str:
    """One name for each person in all sets and copies: subject3/vid.mp4 and subject03.csv, p1_gym and p1_talk."""
    name = recording.parent.name if recording.stem == "vid" else recording.stem
    return re.sub(r"(?<=^subject)0|(?<=^p\d)_.*", "", name)


def series_of(samples: Iterable[Sample]) -> Series:
    return Series(*map(np.array, zip(*((sample.t, sample.flags, sample.values) for sample in samples), strict=True)))
