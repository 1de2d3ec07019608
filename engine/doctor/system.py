"""Checks the libraries, the folder for logs and the cameras."""

import os
import platform
import shutil
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path

from engine.doctor.check import Check
from engine.errors import DLL_ADVICE, InstallError
from engine.sources.camera.device import Device
from engine.sources.camera.discovery import RAW_ADVICE

_REINSTALL = "Install pulsetty again, in an environment of its own with Python 3.11 or 3.12."
_DESKTOP_ADVICE = (
    "The installation is sound: on macOS, MediaPipe needs a graphics context even on the processor, and gets none "
    "without a desktop. Run pulsetty in a terminal on the Mac's screen, or through Screen Sharing."
)
_OPENCV_BUILDS = [f"opencv{extra}-python{gui}" for extra in ("", "-contrib") for gui in ("", "-headless")]
_LEAST_FREE_BYTES = 100e6  # A few hours of log.


def library_checks() -> Iterator[Check]:
    """Loads each library, since one that is installed may still lack something of the system."""
    yield Check("Python", "ok", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    yield _opencv()
    try:
        av = import_module("av")
        yield Check("PyAV", "ok", f"{av.__version__}, FFmpeg {av.ffmpeg_version_info}")
    except ImportError as error:
        yield Check("PyAV", "fail", f"cannot be loaded: {error}", _advice(error))
    try:
        import_module("engine.vision.detect.models").try_models()
        yield Check("MediaPipe", "ok", f"{metadata.version('mediapipe')}, its networks run")
    except Exception as error:  # A broken native library can raise anything, and finding that is the purpose.
        cause = str(error).partition("\n")[0]
        yield Check(
            "MediaPipe", "warn", f"cannot be loaded, so the coarser Haar cascade is used: {cause}", _advice(error)
        )


def _advice(error: Exception) -> str:
    if "kGpuService" in str(error) or "NSOpenGLPixelFormat" in str(error):
        return _DESKTOP_ADVICE
    return DLL_ADVICE if "DLL load failed" in str(error) else _REINSTALL


def _opencv() -> Check:
    try:
        version = import_module("engine.vision.opencv").cv2.__version__
    except InstallError as error:
        return Check("OpenCV", "fail", "cannot be loaded", str(error))
    except ImportError as error:
        return Check("OpenCV", "fail", f"cannot be loaded: {error}", _REINSTALL)
    builds = [name for name in _OPENCV_BUILDS if any(metadata.distributions(name=name))]
    if len(builds) > 1:
        advice = "Uninstall them all, then install opencv-contrib-python alone."
        return Check("OpenCV", "warn", f"{' and '.join(builds)} overwrite each other", advice)
    return Check("OpenCV", "ok", version)


def folder_check(folder: Path) -> Check:
    """Creates nothing: a folder that is not there yet is judged by the nearest one above it."""
    advice = "Choose another with --sessions or PULSETTY_SESSIONS, or measure with --no-log."
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not (os.path.isdir(existing) and os.access(existing, os.W_OK | os.X_OK)):  # noqa: PTH112
        return Check("Log folder", "warn", f"{folder} cannot be written", advice)
    free = shutil.disk_usage(existing).free
    return Check.unless(free < _LEAST_FREE_BYTES, "Log folder", f"{folder}, {free / 1e9:.1f} GB free", advice)


def camera_checks(devices: list[Device], needed: bool) -> Iterator[Check]:
    """One for each camera. Trouble is a failure only if a camera is `needed` and none is free."""
    raw, devices = ([device for device in devices if device.raw == wanted] for wanted in (True, False))
    is_fatal = needed and not any(device.state == "free" for device in devices)
    if raw:
        finding = f"{len(raw)} raw nodes are passed over ({raw[0].model})"
        yield Check("Sensor", "fail" if is_fatal else "warn", finding, f"To use this sensor, {RAW_ADVICE}.")
    elif not devices:
        advice = "Plug one in; in a container, virtual machine or WSL, pass it through. `pulsetty demo` needs none."
        yield Check("Camera", "fail" if is_fatal else "warn", "none found", advice)
    for device in devices:
        subject, model = device.name.capitalize(), f"{device.model}: " if device.model else ""
        if device.state == "free":
            yield Check(subject, "ok", f"{model}free{', infrared' if device.is_infrared else ''}")
            yield from _control_checks(device)
        else:
            cause, _, advice = device.trouble.partition(": ")
            yield Check(
                subject, "fail" if is_fatal else "warn", f"{model}{cause}", f"{advice[:1].upper()}{advice[1:]}."
            )


def _control_checks(device: Device) -> Iterator[Check]:
    command = f"v4l2-ctl -d /dev/video{device.number} -c"
    if device.slows is not None:
        finding = f"{'may halve' if device.slows else 'keeps'} its frame rate in dim light"
        advice = f"If frames are too few, add light or run `{command} exposure_dynamic_framerate=0`."
        yield Check.unless(device.slows, "Dim light", f"{device.name} {finding}", advice)
    if device.mains_hz is not None:
        finding = f"is set for {device.mains_hz} Hz mains" if device.mains_hz else "does not allow for the mains"
        advice = f"If lamps flicker, run `{command} power_line_frequency=1` for 50 Hz, or with 2 for 60 Hz."
        yield Check("Lamps", "ok" if device.mains_hz else "warn", f"{device.name} {finding}", advice)
