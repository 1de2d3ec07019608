"""Which cameras there are, and why one cannot be opened."""

import re
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from engine.sources.camera.device import Device

_MOST_PROBED = 8


def is_camera(spec: str | None) -> bool:
    """None, a number that is no file's name, or a video device."""
    if spec is None or spec.startswith(("/dev/video", "/dev/v4l/")):
        return True
    return re.fullmatch(r"[0-9]{1,3}", spec) is not None and not Path(spec).is_file()


def cameras() -> list[Device]:
    """Every camera, usable or not. Outside Linux each is opened for a moment, which takes about a second."""
    if sys.platform == "linux":
        from engine.sources.camera import linux

        return linux.cameras()
    return list(_probed(0))


def next_camera(current_name: str) -> str | None:
    """What to give `open_source` for the free camera after the source of this name; None if there is no other."""
    named = re.fullmatch(r"camera (\d+)", current_name)
    current = int(named[1]) if named else -1
    if sys.platform == "linux":
        others = [device.number for device in cameras() if device.state == "free" and device.number != current]
    else:  # Opening the camera in use would disturb it.
        others = [0] * (current > 0) + [device.number for device in islice(_probed(current + 1), 1)]
    return str(min(others, key=lambda number: (number < current, number))) if others else None


def ask_camera_permission(spec: str | None) -> None:
    """Call on the main thread before opening a source on another: macOS shows its prompt from no other."""
    if sys.platform == "darwin" and is_camera(spec):
        from engine.sources.camera import macos

        macos.ask_permission()


def _probed(first: int) -> Iterator[Device]:
    """OpenCV has no list of cameras, but macOS and Windows number them without gaps."""
    from engine.vision.opencv import cv2

    if sys.platform == "darwin":
        from engine.sources.camera import macos

        if (denied := macos.denial()) is not None:
            yield denied
            return
    for number in range(first, _MOST_PROBED):
        capture = cv2.VideoCapture(number, cv2.CAP_AVFOUNDATION if sys.platform == "darwin" else cv2.CAP_MSMF)
        opened, works = capture.isOpened(), capture.grab()
        capture.release()
        if not opened:
            return
        cure = "close the program that uses it, and check the camera's privacy settings"
        yield Device(number, "", "free") if works else Device(number, "", "busy", f"gives no picture: {cure}")
