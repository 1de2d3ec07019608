"""Checks what a program passes in. Each error names the argument."""

import logging
import math
import os
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.errors import ArgumentError
from engine.recording import Job
from engine.settings import PRESETS, Adjustments, Settings
from engine.sources.part import Part

_logger = logging.getLogger("pulsetty")
_logger.addHandler(logging.NullHandler())
log_warning = _logger.warning


def _described(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with the shape {value.shape}"
    return f"{type(value).__name__} {value!r:.40}" if isinstance(value, str | Real) else type(value).__name__


def wrong(name: str, wanted: str, value: object) -> ArgumentError:
    return ArgumentError(f"{name} must be {wanted}, not {_described(value)}")


def checked_settings(settings: object) -> Settings | None:
    if isinstance(settings, str) and settings in PRESETS:
        raise ArgumentError(f"settings must be a Settings, not a name: give PRESETS[{settings!r}]")
    if not (settings is None or isinstance(settings, Settings)):
        raise wrong("settings", "a Settings", settings)
    return settings


def checked_path(name: str, path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise wrong(name, "a path", path)
    return os.fsdecode(path)


def checked_number(name: str, value: Any, may_be_infinite: bool = False) -> float:
    """Of any type that has a float's value, such as a Fraction or NumPy's."""
    is_number = hasattr(value, "__float__") and not isinstance(value, bool) and np.ndim(value) == 0
    if not is_number or math.isnan(value) or (math.isinf(value) and not may_be_infinite):
        raise wrong(name, "a finite number", value)
    return float(value)


def checked_notify(notify: object) -> None:
    if not callable(notify):
        raise wrong("notify", "a function that takes a text", notify)


def job_of(settings: object, fps: Any, notify: object, face: Any, start: Any, end: Any, track: Any) -> Job:
    checked_notify(notify)
    if not (track is None or isinstance(track, int | np.integer)):
        raise wrong("track", "a whole number", track)
    part = Part(checked_number("start", start), checked_number("end", end, may_be_infinite=True))
    part = replace(part, track=None if track is None else int(track))
    fps = None if fps is None else checked_number("fps", fps)
    return Job(Adjustments.to(checked_settings(settings)), fps, face, part=part)


def checked_picture(name: str, frame: object, bgr: bool) -> Image:
    """A copy in RGB, since a camera's loop may write into the same array again."""
    picture = np.asarray(frame) if hasattr(frame, "__array_interface__") else frame
    if (
        not isinstance(picture, np.ndarray)
        or (picture.dtype, picture.shape[2:]) != (np.uint8, (3,))
        or not picture.size
    ):
        raise wrong(name, "an array of uint8 with the shape (height, width, 3)", picture)
    from engine.vision.opencv import cv2

    return np.asarray(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)) if bgr else np.array(picture, order="C")


def checked_numbers(name: str, values: object, wanted: str, columns: tuple[int, ...]) -> FloatArray:
    """With any number of rows, each of the shape `columns`."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise wrong(name, wanted, values) from None
    if array.ndim == 0 or array.shape[1:] != columns or not len(array):
        raise wrong(name, wanted, array if array.ndim else values)
    return array


def checked_times(t: object) -> FloatArray:
    times = checked_numbers("t", t, "a row of times in seconds", ())
    if len(bad := np.flatnonzero(~np.isfinite(times) | (np.diff(times, prepend=times[0]) < 0))):
        raise ArgumentError(f"t must be finite and never go back, but t[{bad[0]}] is {times[bad[0]]:g}")
    if len(times) > 1 and not 0 < (step_s := np.ptp(times) / (len(times) - 1)) <= 2:
        raise ArgumentError(f"t must be in seconds, but its steps are {step_s:g} long")
    return times
