"""A camera, through OpenCV."""

import sys
import time
from collections.abc import Generator
from functools import partial
from pathlib import Path

from engine.errors import SourceError
from engine.model.arrays import Image
from engine.model.frame import Frame, Notify, Source, SourceInfo
from engine.sources.camera.device import Device
from engine.sources.camera.discovery import cameras
from engine.sources.camera.exposure import ExposureLock
from engine.sources.camera.options import CameraOptions
from engine.sources.feed import Feed
from engine.sources.timeline import MIN_STEP_S
from engine.vision.opencv import cv2

DEFAULT_FPS = 30.0
PATIENCE_S = 1.0
_ELSE = "Try `pulsetty demo`, which needs none, or `pulsetty doctor`."
# One read fails on a torn JPEG, on a signal, or on macOS while the camera wakes.
_FAILED_READS = 3
# The driver's time of a frame is believed if it is no older than this when the frame arrives.
_OLDEST_S = 1.0
_MJPG = cv2.VideoWriter.fourcc(*"MJPG")


def open_camera(spec: str | None, options: CameraOptions, notify: Notify) -> Source:
    """`spec` is a number, a device's path, or None for the first camera. Raises SourceError with the cure."""
    number, target = _choose(spec)
    name = f"camera {number}"
    backend = {"linux": cv2.CAP_V4L2, "darwin": cv2.CAP_AVFOUNDATION}.get(sys.platform, cv2.CAP_MSMF)

    def connect() -> Generator[Frame, None, None]:
        capture = cv2.VideoCapture(target, backend)
        try:
            if not capture.isOpened():
                raise SourceError(f"{name}: not found, or cannot be opened")
            if shortfall := _set_mode(capture, options):
                notify(f"{name}: {shortfall}")
            yield from _frames(capture, name, ExposureLock(capture, name, notify) if options.lock_exposure else None)
        except cv2.error as error:
            raise SourceError(f"{name}: its driver failed ({error.err})") from error
        finally:
            capture.release()

    try:
        # The thread empties the driver's queue and only the newest frame waits, so none is ever stale.
        return Feed(SourceInfo(name, "camera"), connect, PATIENCE_S, backlog=1, lossless=False)
    except SourceError as error:
        raise SourceError(f"{error}. {_ELSE}") from error


def _choose(spec: str | None) -> tuple[int, int | str]:
    """The camera's number, and what OpenCV is to open."""
    if sys.platform != "linux":
        if spec is not None and not spec.isdigit():
            raise SourceError(f"{spec}: cameras go by number on this system. {_ELSE}")
        if sys.platform == "darwin":
            from engine.sources.camera import macos

            _require_free(macos.denial())
        return int(spec or 0), int(spec or 0)
    from engine.sources.camera import linux

    found = cameras()
    if not found:
        raise SourceError(f"No camera found. {_ELSE}")
    if spec is None:
        device = next((device for device in found if device.state == "free"), found[0])
    else:
        number = int(spec) if spec.isdigit() else linux.number_of(Path(spec))
        matching = [device for device in found if device.number == number]
        if not matching:
            there = ", ".join(str(device.number) for device in found)
            raise SourceError(f"{spec}: no such camera; the cameras here are numbered {there}")
        device = matching[0]
    _require_free(device)
    return device.number, str(linux.lasting_path(device.number))


def _require_free(device: Device | None) -> None:
    if device is not None and device.state != "free":
        raise SourceError(f"{device.name}: {device.trouble}. {_ELSE}")


def _set_mode(capture: cv2.VideoCapture, options: CameraOptions) -> str | None:
    """Returns what the camera gives instead, if the user's wish is not met."""
    fps = options.fps or DEFAULT_FPS

    def ask() -> tuple[int, int, float]:
        # The rate comes last: V4L2 and AVFoundation fit it to the format and size of the moment.
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, options.width)
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, options.height)
        capture.set(cv2.CAP_PROP_FPS, fps)
        size = capture.get(cv2.CAP_PROP_FRAME_WIDTH), capture.get(cv2.CAP_PROP_FRAME_HEIGHT)
        stated_fps = capture.get(cv2.CAP_PROP_FPS)
        return int(size[0]), int(size[1]), stated_fps if stated_fps > 0 else fps

    def merit(mode: tuple[int, int, float]) -> tuple[float, bool]:
        return min(mode[2], 0.9 * fps), mode[:2] == (options.width, options.height)

    mode, best = ask(), (0.9 * fps, True)
    # V4L2 starts uncompressed where it can, which keeps the faint colour of the pulse, but USB 2 carries large
    # pictures that way only slowly. Elsewhere the system chooses: to MSMF this property means the output's format.
    if merit(mode) < best and capture.getBackendName() == "V4L2":
        plain_format, plain = capture.get(cv2.CAP_PROP_FOURCC), mode
        capture.set(cv2.CAP_PROP_FOURCC, _MJPG)
        if merit(mode := ask()) <= merit(plain):
            capture.set(cv2.CAP_PROP_FOURCC, plain_format)
            mode = ask()
    was_wished = (options.width, options.height, options.fps) != (CameraOptions.width, CameraOptions.height, None)
    if was_wished and merit(mode) < best:
        return f"its nearest mode is {mode[0]}x{mode[1]} at {mode[2]:.3g} frames a second"
    return None


def _frames(capture: cv2.VideoCapture, name: str, lock: ExposureLock | None) -> Generator[Frame, None, None]:
    clock = CaptureClock()
    failures = 0
    try:
        while failures < _FAILED_READS:
            grabbed = capture.grab()
            arrived_s = time.monotonic()  # Before decoding, whose duration varies.
            read, picture = capture.retrieve() if grabbed else (False, None)
            if not read or picture is None:
                failures += 1
                continue
            failures = 0
            captured_s = clock.time_of(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, arrived_s)
            if lock is not None:
                lock.see(captured_s, picture)
            yield Frame(captured_s, partial(_rgb, picture), captured_s)
    finally:
        if lock is not None:
            lock.restore()
    raise SourceError(f"{name}: gives no picture; it may be unplugged or in use")


def _rgb(bgr: Image) -> Image:
    return cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB)


class CaptureClock:
    """When each frame was taken, on the clock of `time.monotonic()`, strictly increasing.

    The driver's stamp is free of the jitter of arrival. V4L2's is on that very clock, MSMF's on one of its own,
    and AVFoundation gives none.
    """

    def __init__(self) -> None:
        self._offset_s = self._stamp_s = self._latest_s = 0.0

    def time_of(self, stamp_s: float, arrived_s: float) -> float:
        if not (stamp_s > self._stamp_s and 0 <= arrived_s - (stamp_s + self._offset_s) <= _OLDEST_S):
            self._offset_s = arrived_s - stamp_s
        self._stamp_s = stamp_s
        self._latest_s = max(stamp_s + self._offset_s, self._latest_s + MIN_STEP_S)
        return self._latest_s
