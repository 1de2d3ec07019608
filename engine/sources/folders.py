"""The recordings in a folder, and in the folders under it."""

import os
from collections.abc import Iterator
from pathlib import Path

from engine.datatypes.frame import Notify
from engine.errors import SourceError
from engine.sources.video.images import images_in, times_in_names

VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ts", ".mts", ".m2ts", ".mpg", ".mpeg", ".wmv", ".flv"),
    *(".y4m", ".3gp", ".ogv", ".mxf", ".h264", ".hevc", ".mjpeg"),
)
# Fewer images than this are somebody's photographs or thumbnails: four seconds at five a second.
_FEWEST_FRAMES = 20


def paths_under(root: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """Each folder, and each file with one of the suffixes, but for hidden ones."""
    seen = set()  # Data sets are often put together from links, which may form a loop.
    for folder, folders, files in os.walk(root, followlinks=True):
        seen.add(os.path.realpath(folder))
        folders[:] = sorted(
            name for name in folders if name[0] != "." and os.path.realpath(Path(folder, name)) not in seen
        )
        names = [*folders, *(name for name in files if name.lower().endswith(suffixes) and name[0] != ".")]
        yield from (Path(folder, name) for name in sorted(names))


def recordings_in(folder: Path, has_fps: bool, notify: Notify = lambda _: None) -> list[Path]:
    """All videos and sequences of images in and under a folder. An empty folder stands for itself.

    Images are a sequence if their times are known and no video lies in or under their folder, or if nothing else is.
    """
    under = list(paths_under(folder, VIDEO_SUFFIXES))
    videos = {path for path in under if not os.path.isdir(path)}  # noqa: PTH112
    with_videos, found = {parent for video in videos for parent in video.parents}, []
    for path in (folder, *under):
        if path in videos or (_is_sequence(path, has_fps) and path not in with_videos):
            if path == folder:
                return [folder]
            found.append(path)
        elif path in with_videos and _is_sequence(path, has_fps):
            notify(f"{path}: holds videos, so its images are passed over; a pattern such as '*.jpg' measures those")
    return found or [path for path in (folder, *under) if images_in(path)] or [folder]


def _is_sequence(folder: Path, has_fps: bool) -> bool:
    try:
        images = images_in(folder)
    except SourceError:
        return True  # So that it is opened, and its trouble is said.
    return len(images) >= _FEWEST_FRAMES and (has_fps or times_in_names(images) is not None)
