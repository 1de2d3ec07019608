"""Images, one for each frame: all in a folder, or those that fit a pattern."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile
from pathlib import Path
from statistics import median

import av

from engine.datatypes.frame import Frame, Notify, SourceInfo
from engine.errors import SourceError
from engine.sources.files import NUMBER_MARK
from engine.sources.part import WHOLE, Part
from engine.sources.timeline import MIN_STEP_S
from engine.sources.video.ffmpeg import MAX_SIDE_PX, check_size, decode_image
from engine.sources.video.pixels import frames_of, is_deep, peak_of

IMAGE_CODECS = {
    ".png": "png",
    ".jpg": "mjpeg",
    ".jpeg": "mjpeg",
    ".bmp": "bmp",
    ".tif": "tiff",
    ".tiff": "tiff",
    ".webp": "webp",
    ".ppm": "ppm",
    ".pgm": "pgm",
}
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
# So many, spread over the whole, tell the depth: the first alone may be dark.
_SURVEYED_IMAGES = 16


def images_in(folder: Path) -> list[Path]:
    """In natural order: frame2 comes before frame10. Hidden files, such as the ._ files of macOS, are left out."""
    try:
        paths = [path for path in folder.iterdir() if path.suffix.lower() in IMAGE_CODECS and path.name[0] != "."]
    except OSError as error:
        raise SourceError(f"{folder}: cannot be read: {error.strerror}") from error

    def natural(path: Path) -> list[str | float]:
        return [float(part) if index % 2 else part for index, part in enumerate(_NUMBER.split(path.stem.lower()))]

    return sorted(paths, key=natural)


def times_in_names(paths: list[Path]) -> list[float] | None:
    """Seconds, if the last number in each name is a time: seconds with decimals, or Unix time in ms, µs or ns."""
    numbers = [found[-1] for path in paths if (found := _NUMBER.findall(path.stem))]
    if len(numbers) < max(len(paths), 2):
        return None
    # Unix time has had ten digits of seconds since 2001. A date such as 20260131235959123 has none of these lengths.
    per_second = 1 if "." in numbers[0] else {13: 1e3, 16: 1e6, 19: 1e9}.get(len(numbers[0].lstrip("0")))
    if per_second is None:
        return None
    times = [float(number) / per_second for number in numbers]
    steps = [later - earlier for earlier, later in pairwise(times)]
    return times if min(steps) >= MIN_STEP_S and 0.002 <= median(steps) <= 0.5 else None


def _images_named(path: Path) -> list[Path]:
    """At least one. Raises SourceError."""
    if path.is_dir():
        if not (images := images_in(path)):
            raise SourceError(f"{path}: a folder without images; name a video, or a folder of frames")
        return images
    pieces = NUMBER_MARK.split(path.name)
    marks = [".*" if mark == "*" else r"\d+" for mark in NUMBER_MARK.findall(path.name)]
    pattern = re.compile("".join(re.escape(piece) + mark for piece, mark in zip(pieces, [*marks, ""], strict=True)))
    if not (images := [image for image in images_in(path.parent) if pattern.fullmatch(image.name)]):
        raise SourceError(f"{path}: no such file, and no image has a name of that pattern")
    return images


def _decoded(path: Path) -> av.VideoFrame | None:
    try:
        return decode_image(path.read_bytes(), IMAGE_CODECS[path.suffix.lower()])
    except OSError:
        return None


class ImageFolder:
    """`folder` may be a pattern. Frames are `1 / fps` apart; without `fps`, the names must hold the times."""

    def __init__(self, folder: Path, notify: Notify, fps: float | None = None, part: Part = WHOLE) -> None:
        self._notify = notify
        part.require_one_track(str(folder))
        paths = _images_named(folder)
        times = [index / fps for index in range(len(paths))] if fps else times_in_names(paths)
        if times is None:
            # A guess of 30 for 25 frames a second would give a confident rate that is a fifth too high.
            raise SourceError(f"{folder}: the images' names hold no times; give their frame rate, as in --fps 30")
        self._timed = list(part.of(zip([t - times[0] for t in times], paths, strict=True), str(folder)))
        self.info = SourceInfo(str(folder), "images", self._timed[-1][0] if self._timed else 0)

    def __iter__(self) -> Iterator[Frame]:
        spread = self._timed[:: len(self._timed) // _SURVEYED_IMAGES + 1]
        deep = takewhile(is_deep, filter(None, (_decoded(path) for _, path in spread)))
        return frames_of(self._pictures(), self.info.name, self._notify, max(map(peak_of, deep), default=0))

    def _pictures(self) -> Iterator[tuple[float, av.VideoFrame]]:
        unreadable = []
        for t, path in self._timed:
            if (picture := _decoded(path)) is None:
                unreadable.append(path)
                continue
            check_size(str(path), picture.width, picture.height)
            yield t, picture
        if unreadable and len(unreadable) == len(self._timed):
            raise SourceError(
                f"{self.info.name}: its images are all damaged, or larger than {MAX_SIDE_PX} pixels a side"
            )
        if unreadable:
            self._notify(
                f"{self.info.name}: passed over {len(unreadable)} unreadable images, first {unreadable[0].name}"
            )

    def close(self) -> None:
        """No image is held open."""
