"""Which of a container's video tracks is measured."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress

import av
from av.container import InputContainer

from engine.datatypes.frame import Frame, Notify
from engine.errors import SourceError
from engine.sources.video.ffmpeg import check_size, picture_streams
from engine.sources.video.pixels import frames_of

# Where a track is searched for faces, as shares of its length: a person may sit down late.
_LOOKS_AT = (0.0, 0.25, 0.5, 0.75)
# Two copies of one picture differ by less than this, and of those the first is taken.
_AS_GOOD = 0.8


def chosen_track(
    container: InputContainer,
    name: str,
    notify: Notify,
    number: int | None,
    open_again: Callable[[], InputContainer] | None = None,
) -> av.VideoStream:
    """The one with this `number`; else, if the container can be opened again, that with the largest face; else the
    first. A choice that the user did not make is said. Raises SourceError."""
    tracks = picture_streams(container)
    if number is not None and number > len(tracks):
        raise SourceError(f"{name}: has no video track {number}, only {len(tracks)}")
    if number is None and len(tracks) > 1:
        with_face = None if open_again is None else _with_largest_face(open_again, len(tracks))
        number = with_face or 1
        which = "shows a face best" if with_face else "is the first"
        notify(f"{name}: of {len(tracks)} video tracks, number {number} {which} and is measured; --track names another")
    track = tracks[(number or 1) - 1]
    if track.codec_context is None:
        raise SourceError(f"{name}: there is no decoder for its video")
    if track.width:
        check_size(name, track.width, track.height)
    return track


def _with_largest_face(open_again: Callable[[], InputContainer], count: int) -> int | None:
    """A face counts by its share of the picture: a recorded screen may show the camera's picture too, but small."""
    from engine.vision.detect.detection import Detection

    shares = []
    with closing(Detection("mesh", lambda _: None)) as detection:
        for index in range(count):
            with open_again() as container:
                pictures = [frame.rgb for frame in _looks(container, picture_streams(container)[index])]
            largest = (max((face.width for face in detection.detect_all(rgb, [])), default=0) for rgb in pictures)
            shares.append(sum(width / min(rgb.shape[:2]) for width, rgb in zip(largest, pictures, strict=True)))
    return next((number for number, share in enumerate(shares, 1) if share > _AS_GOOD * max(shares)), None)


def _looks(container: InputContainer, track: av.VideoStream) -> Iterator[Frame]:
    if track.codec_context is None or not track.time_base:
        return
    length = track.duration or (container.duration or 0) / av.time_base / track.time_base
    for share in _LOOKS_AT if length else _LOOKS_AT[:1]:
        with suppress(av.FFmpegError, SourceError, StopIteration):
            if share:
                container.seek(round((track.start_time or 0) + share * length), stream=track)
            picture = next(container.decode(track))
            check_size("", picture.width, picture.height)
            yield from frames_of(iter([(0.0, picture)]), "", lambda _: None)
