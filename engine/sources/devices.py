"""Which cameras there are."""

from pathlib import Path


def is_camera(spec: str) -> bool:
    """A number that is no file's name, or a video device."""
    return (spec.isascii() and spec.isdigit() and not Path(spec).is_file()) or spec.startswith(
        ("/dev/video", "/dev/v4l/")
    )
