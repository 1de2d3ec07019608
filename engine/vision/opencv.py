"""OpenCV, imported in one place so that a missing system library ends in the line that installs it."""

from engine.errors import InstallError

try:
    import cv2
except ImportError as error:
    if not any(library in str(error) for library in ("libGL", "libglib", "libgthread")):
        raise
    raise InstallError(
        f"OpenCV needs libGL and GLib, even without a display ({error}). Install them: "
        "sudo apt-get install libgl1 libglib2.0-0 (Fedora: sudo dnf install mesa-libGL glib2)"
    ) from error

# The crops are so small that handing them to a thread pool costs more than the work.
cv2.setNumThreads(1)

__all__ = ["cv2"]
