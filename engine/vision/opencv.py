"""OpenCV, imported in one place so that a missing system library ends in the line that installs it."""

import os

from engine.errors import DLL_ADVICE, InstallError

# With these on, a camera on Windows can take many seconds to open. OpenCV's copy of the environment is made on import.
os.environ.setdefault("OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS", "0")
# A camera that stays silent is given up after three such waits, in seconds, rather than three of ten.
os.environ.setdefault("OPENCV_VIDEOIO_V4L_SELECT_TIMEOUT", "2")

try:
    import cv2
except ImportError as error:
    if "DLL load failed" in str(error):
        advice = f"{DLL_ADVICE} (an N edition of Windows also needs the Media Feature Pack)"
        raise InstallError(f"OpenCV cannot be loaded ({error}). {advice}") from error
    if not any(library in str(error) for library in ("libGL", "libglib", "libgthread")):
        raise
    raise InstallError(
        f"OpenCV needs libGL and GLib, even without a display ({error}). Install them: "
        "sudo apt-get install libgl1 libglib2.0-0 (Fedora: sudo dnf install mesa-libGL glib2). "
        "Without root, use ./run in a clone: it takes a build that needs neither."
    ) from error

# The crops are so small that handing them to a thread pool costs more than the work.
cv2.setNumThreads(1)

CAMERA_BACKENDS = {"linux": cv2.CAP_V4L2, "darwin": cv2.CAP_AVFOUNDATION, "win32": cv2.CAP_MSMF}

__all__ = ["CAMERA_BACKENDS", "cv2"]
