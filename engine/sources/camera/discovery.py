"""Which cameras there are, which of them the user means, and why one cannot be opened."""

import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from engine.datatypes.frame import Notify
from engine.errors import SourceError
from engine.sources.camera.device import Device

RAW_ADVICE = "serve the camera through libcamera: pipe rpicam-vid into `pulsetty live -`, or use v4l2-relayd"
_MOST_PROBED = 8


def is_camera(spec: str | None) -> bool:
    """None, a video device, or a number or part of a camera's name that is no file's name."""
    if spec is None or spec.startswith(("/dev/video", "/dev/v4l/")):
        return True
    if spec in ("", "demo", "-") or re.search(r"[/\\]", spec):
        return False
    if re.fullmatch(r"[0-9]{1,3}", spec):
        return not Path(spec).is_file()
    return any(spec.casefold() in device.model.casefold() for device in _listed()) and not Path(spec).exists()


def cameras() -> list[Device]:
    """Every camera, usable or not. Outside Linux each is opened for a moment, which takes about a second."""
    return _listed() if sys.platform == "linux" else list(_probed(0))


def candidates(spec: str | None) -> list[Device]:
    """The cameras that a spec may mean, the likeliest first; at least one. Raises SourceError."""
    found = _listed()
    if sys.platform != "linux" and not found:  # The system gave no list, so a number must be tried.
        found = [Device(int(spec) if spec and spec.isdecimal() else 0, "", "free")]
    usable = sorted(
        (device for device in found if not device.raw),
        key=lambda device: (device.is_infrared, not device.is_built_into_a_mac),
    )
    if spec is None and usable:
        return usable
    if spec is None and not found:
        raise SourceError("No camera found")
    if spec is None:
        raise SourceError(f"No camera found, only the raw nodes of a sensor ({found[0].model}): {RAW_ADVICE}")
    if spec.isdecimal() or spec.startswith("/dev/"):
        meant = [device for device in found if device.number == _number_in(spec)]
    else:
        meant = [device for device in usable if spec.casefold() in device.model.casefold()]
        meant = [device for device in meant if device.is_infrared == meant[0].is_infrared]
    if len(meant) > 1:
        raise SourceError(f"{spec}: could be {' or '.join(device.full_name for device in meant)}; give the number")
    if not meant:
        raise SourceError(f"{spec}: no such camera; {cameras_in_words()}")
    return meant


def cameras_in_words() -> str:
    """Those that are there, to end a message with."""
    there = ", ".join(device.full_name for device in _listed() if not device.raw)
    return f"found: {there}" if there else "no camera was found"


def next_camera(current_name: str) -> str | None:
    """What to give `open_source` for the free camera after the source of this name; None if there is no other."""
    named = re.fullmatch(r"camera (\d+)", current_name)
    current = int(named[1]) if named else -1
    if (found := _listed()) or sys.platform == "linux":
        others = [one.number for one in found if one.state == "free" and not one.raw and one.number != current]
    else:  # Opening the camera in use would disturb it.
        others = [0] * (current > 0) + [device.number for device in islice(_probed(current + 1), 1)]
    return str(min(others, key=lambda number: (number < current, number))) if others else None


def ask_camera_permission(spec: str | None, notify: Notify) -> None:
    """Call on the main thread before opening a source on another: macOS shows its prompt from no other."""
    if sys.platform == "darwin" and is_camera(spec):
        from engine.sources.camera import macos

        macos.ask_permission(notify)


def _number_in(spec: str) -> int | None:
    if spec.isdecimal():
        return int(spec)
    if sys.platform != "linux":
        return None
    from engine.sources.camera import linux

    return linux.number_of(Path(spec))


def _listed() -> list[Device]:
    """Without starting any. Only Linux tells which are busy."""
    if sys.platform == "linux":
        from engine.sources.camera import linux

        return linux.cameras()
    from engine.sources.camera import enumerated

    return enumerated.cameras()


def _probed(first: int) -> Iterator[Device]:
    """macOS and Windows number their cameras without gaps."""
    from engine.sources.camera.enumerated import target_of
    from engine.vision.opencv import cv2

    if sys.platform == "darwin":
        from engine.sources.camera import macos

        if (denied := macos.denial()) is not None:
            yield denied
            return
    listed = _listed()
    for device in (listed or [Device(number, "", "free") for number in range(_MOST_PROBED)])[first:]:
        capture = cv2.VideoCapture(*target_of(device))
        opened, works = capture.isOpened(), capture.grab()
        capture.release()
        if not (opened or listed):
            return
        advice = "close the program that uses it, and check the camera's privacy settings"
        yield device if works else replace(device, state="busy", trouble=f"gives no picture: {advice}")
