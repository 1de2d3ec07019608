"""Finds recordings that have a truth, in each known layout, and reads that truth."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.frame import Notify
from engine.errors import SourceError
from engine.evaluation.reference import SUFFIX, Truth, VitalName, read_reference
from engine.session.replay.replay import is_session_log
from engine.sources.folders import VIDEO_SUFFIXES, paths_under
from engine.sources.tables.trace import Trace, is_trace
from engine.sources.video.file import open_video
from engine.sources.video.images import images_in, times_in_names

# What a search through folders takes for a recording. A file that is named outright may have any suffix.
_RECORDINGS = (*VIDEO_SUFFIXES, ".csv", ".tsv", ".jsonl")
_LONGEST_S = 24 * 3600


@dataclass(frozen=True)
class Recording:
    path: Path
    truth_path: Path
    layout: Literal["reference", "ubfc1", "ubfc2", "pure"]
    aligned: Truth | None = None  # The heart rates of a sensor's record, in place of any in the file.

    @property
    def may_be_of_training(self) -> bool:
        """Whether it seems to be from UBFC-rPPG or LGI-PPGI, by its layout or its path."""
        is_named = re.search(r"ubfc|(?<![a-z])lgi(?![a-z])", self.path.absolute().as_posix().lower()) is not None
        return is_named or self.layout.startswith("ubfc") or (self.path.parent / "ground_truth.txt").exists()


def find_recordings(path: Path) -> list[Recording]:
    """The recording that `path` is, or all those in the folders under it. Raises SourceError if there is none."""
    if not os.path.lexists(path):
        raise SourceError(f"{path}: no such file or folder")
    try:
        found = [recording] if (recording := _with_truth(path)) else list(_under(path))
    except OSError as error:
        raise SourceError(f"{error.filename}: cannot be read: {error.strerror}") from error
    if not found and path.is_dir():
        raise SourceError(f"{path}: holds no recording with a NAME{SUFFIX}, and no UBFC-rPPG or PURE data")
    if not found:
        raise SourceError(f"{path}: has no {path.stem}{SUFFIX} beside it; give a strap's file with --reference")
    return found


def _under(root: Path) -> Iterator[Recording]:
    return filter(None, map(_with_truth, paths_under(root, _RECORDINGS)))


def _with_truth(path: Path) -> Recording | None:
    stem = path.name if path.is_dir() else path.stem
    candidates = [Recording(path, path.parent / f"{stem}{SUFFIX}", "reference")]
    if path.is_dir():
        if not images_in(path):
            return None
        candidates.append(Recording(path, path.parent / f"{stem}.json", "pure"))
    elif path.suffix.lower() in VIDEO_SUFFIXES:
        candidates.append(Recording(path, path.parent / "ground_truth.txt", "ubfc2"))
        candidates.append(Recording(path, path.parent / "gtdump.xmp", "ubfc1"))
    return next((candidate for candidate in candidates if candidate.truth_path.is_file()), None)


def truth_of(recording: Recording, vital: VitalName, notify: Notify, fps: float | None = None) -> Truth:
    """Raises SourceError. The data sets' rates come from their pulse waves: the oximeters' own rates drop out."""
    path, source = recording.truth_path, recording.path
    if recording.aligned is not None:
        return recording.aligned
    if recording.layout == "reference":
        has_clock = not is_session_log(source) and is_trace(source)
        truth = read_reference(path, vital, notify, Trace(source, lambda _: None, fps).origin_s if has_clock else 0.0)
    elif vital == "rr":
        raise SourceError(f"{path}: this data set has no breathing sensor")
    else:
        from engine.evaluation.contact import rates_by_second

        truth = rates_by_second(*_pulse_wave(recording, fps))
    if not truth:
        raise SourceError(f"{path}: holds no true {'heart' if vital == 'hr' else 'breathing'} rate")
    return truth


def _pulse_wave(recording: Recording, fps: float | None) -> tuple[FloatArray, FloatArray]:
    """Seconds since the first frame, increasing, and the contact pulse."""
    path = recording.truth_path
    read, name = {
        "ubfc1": (_ubfc1, "UBFC-rPPG's table of time, rate, oxygen and pulse"),
        "ubfc2": (_ubfc2, "UBFC-rPPG's three rows of numbers"),
        "pure": (_pure, "PURE's record of the oximeter"),
    }[recording.layout]
    try:
        t, wave = read(path.read_text(encoding="utf-8-sig"), recording.path, fps)
    except OSError as error:
        raise SourceError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise SourceError(f"{path}: not {name}") from error
    sound = np.isfinite(wave) & (np.abs(t) < _LONGEST_S)
    t, first = np.unique(t[sound], return_index=True)
    return t, wave[sound][first]


def _ubfc1(text: str, video: Path, fps: float | None) -> tuple[FloatArray, FloatArray]:
    """The oximeter runs at its own rate, with times in milliseconds."""
    table = np.array([line.split(",")[:4] for line in text.splitlines() if line.strip()], dtype=float)
    return table[:, 0] / 1000, table[:, 3]


def _ubfc2(text: str, video: Path, fps: float | None) -> tuple[FloatArray, FloatArray]:
    """Sample n belongs to frame n. The row of times can be wrong by tens of seconds, so the video's rate stands in."""
    wave = np.array(text.strip().splitlines()[0].split(), dtype=float)
    with closing(open_video(video, lambda _: None)) as source:
        rate = fps or source.stated_fps
    if rate is None:
        raise SourceError(f"{video}: states no frame rate; give it with --fps")
    return np.arange(len(wave)) / rate, wave


def _pure(text: str, folder: Path, fps: float | None) -> tuple[FloatArray, FloatArray]:
    """Oximeter and camera share one clock, in nanoseconds; the images' names hold it too."""
    record = json.loads(text)
    packages = record["/FullPackage"]
    named = times_in_names(images_in(folder))
    start_s = named[0] if named else record["/Image"][0]["Timestamp"] / 1e9
    t = np.array([package["Timestamp"] for package in packages], dtype=float) / 1e9 - start_s
    return t, np.array([package["Value"]["waveform"] for package in packages], dtype=float)
