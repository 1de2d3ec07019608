"""A camera, through OpenCV."""

import math
import sys
import threading
import time
from collections.abc import Generator
from functools import partial

from engine.datatypes.arrays import Image
from engine.datatypes.frame import Frame, Notify, Source, SourceInfo
from engine.errors import SourceError
from engine.native_log import native_noise_dropped
from engine.sources.camera.clock import CaptureClock
from engine.sources.camera.device import Device
from engine.sources.camera.discovery import candidates
from engine.sources.camera.enumerated import finder_of
from engine.sources.camera.exposure import ExposureLock
from engine.sources.camera.mode import DEFAULT_FPS, READABLE_FORMATS, Mode, set_mode
from engine.sources.camera.options import CameraOptions
from engine.sources.feed import Feed
from engine.vision.opencv import cv2

PATIENCE_S, BACKLOG_S = 1.0, 0.6
_ELSE = "Try `pulsetty demo`, which needs none, or `pulsetty doctor`."
# One read fails on a torn JPEG, on a signal, or on macOS while the camera wakes.
_FAILED_READS = 3


def open_camera(spec: str | None, options: CameraOptions, notify: Notify) -> Source:
    """`spec` is a number, a device's path or part of a name. None takes the first camera that gives a picture.

    Raises SourceError with advice.
    """
    try:
        _require_permission()
        devices = candidates(spec)
    except SourceError as error:
        raise SourceError(f"{error}. {_ELSE}") from error
    troubles = []
    for device in devices:
        try:
            source = _open(device, options, notify)
        except SourceError as error:
            troubles.append(str(error))
            continue
        if troubles or (spec is None and (len(devices) > 1 or device.is_infrared)):
            infrared = ", which is infrared" if device.is_infrared else ""
            notify(f"Using {device.full_name}{infrared}." + "".join(f" Skipped {trouble}." for trouble in troubles))
        return source
    raise SourceError(f"{'; '.join(troubles)}. {_ELSE}")


def _require_permission() -> None:
    if sys.platform == "darwin":
        from engine.sources.camera import macos

        if (denied := macos.denial()) is not None:
            raise SourceError(f"{denied.name}: {denied.trouble}")


def _open(device: Device, options: CameraOptions, notify: Notify) -> Source:
    name = device.name
    if device.state != "free":
        raise SourceError(f"{name}: {device.trouble}")
    lasting, find = None, finder_of(device)
    if sys.platform == "linux":
        from engine.sources.camera import linux

        lasting = linux.lasting_path(device.number)

    covered = threading.Event()

    def connect() -> Generator[Frame, None, None]:
        target = None if lasting is None else linux.node_behind(lasting, device)
        if lasting is not None and target is None:
            raise SourceError(f"{name}: not found, and another camera is in its place")
        with native_noise_dropped():
            capture = cv2.VideoCapture(str(target), cv2.CAP_V4L2) if target else cv2.VideoCapture(*find())
        try:
            if not capture.isOpened():
                raise SourceError(f"{name}: {_why_unopened(device)}")
            mode = set_mode(capture, options)
            if shortfall := mode.shortfall(options):
                notify(f"{name}: {shortfall}")
            row_bytes = linux.row_bytes(str(target)) if sys.platform == "linux" else None
            lock = ExposureLock(capture, name, notify, options.lock_exposure, device.mains_hz)
            yield from _frames(capture, name, mode, row_bytes, lock, covered)
        except cv2.error as error:
            raise SourceError(f"{name}: its driver failed ({error.err})") from error
        finally:
            capture.release()

    # The thread empties the driver's queue, and only the newest frames wait, so none is ever stale.
    backlog = math.ceil(BACKLOG_S * max(options.fps or 0, DEFAULT_FPS))
    feed = Feed(SourceInfo(name, "camera"), connect, PATIENCE_S, backlog, lossless=False)
    feed.lens_covered = covered
    return feed


def _why_unopened(device: Device) -> str:
    if device.formats and READABLE_FORMATS.isdisjoint(device.formats):
        return f"none of its pixel formats can be read: {', '.join(device.formats)}"
    return "not found, or cannot be opened"


def _frames(
    capture: cv2.VideoCapture,
    name: str,
    mode: Mode,
    row_bytes: int | None,
    lock: ExposureLock,
    covered: threading.Event,
) -> Generator[Frame, None, None]:
    if mode.is_skewed_by(row_bytes):
        raise SourceError(f"{name}: pads the rows of its {mode.form} pictures at this width; choose another --size")
    clock, failures, misshapen = CaptureClock(), 0, False
    try:
        while failures < _FAILED_READS:
            grabbed = capture.grab()
            arrived_s = time.perf_counter()  # Before decoding, whose duration varies.
            read, given = capture.retrieve() if grabbed else (False, None)
            picture = mode.picture(given, row_bytes) if read and given is not None else None
            if picture is None:
                failures, misshapen = failures + 1, read and given is not None
                continue
            failures = 0
            captured_s = clock.time_of(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, arrived_s)
            lock.see(captured_s, picture, covered.is_set())
            yield Frame(captured_s, partial(_rgb, picture), captured_s)
    finally:
        lock.restore()
    if misshapen:
        raise SourceError(f"{name}: its pictures cannot be read (pixel format: {mode.form or 'unknown'})")
    raise SourceError(f"{name}: gives no picture; it may be unplugged or in use")


def _rgb(bgr: Image) -> Image:
    return cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB)
