"""FFmpeg, through PyAV: opening a container, and its pictures with their times."""

import errno
import math
import time
from collections.abc import Callable, Iterator

import av
from av.container import InputContainer

from engine.errors import SourceError
from engine.model.frame import Frame, Notify
from engine.sources.timeline import steady_times
from engine.sources.video.pixels import frames_of

MAX_SIDE_PX = 8192
MIN_SIDE_PX = 16
UNREADABLE = "not a video, or damaged beyond reading"
BROKE_OFF = "the data broke off"
_NO_ANSWER = "no answer in time"
_PIXEL_LIMIT = {"max_pixels": str(MAX_SIDE_PX**2)}
# Threads cost processor time, so they are for pictures that one core might not decode in real time.
_THREADED_FROM_PX = 1920 * 1080
# As in FFmpeg's own tool, a longer gap between frames is taken for a jump of the clock.
_LONGEST_GAP_S = 10.0
# FFmpeg draws these kinds of text file as if they were video.
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")
_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS


def open_container(
    location: str, name: str, options: dict[str, str], timeout_s: tuple[float, float] | None = None
) -> InputContainer:
    """A container with a picture stream that can be decoded. Raises SourceError under `name`, never `location`.

    `timeout_s` is for opening, and for each read.
    """
    try:
        # Opening decodes a few frames, so the limit has to hold here already.
        container = av.open(location, options=options | _PIXEL_LIMIT, timeout=timeout_s, metadata_errors="replace")
    except av.FFmpegError as error:
        # FFmpeg's error quotes the location, password and all, so it is not chained.
        raise SourceError(f"{name}: {cause_of(error)}") from None
    try:
        stream = picture_stream(container)
        if stream is None or container.format.name in _TEXT_FORMATS:
            raise SourceError(f"{name}: holds no video")
        if stream.codec_context is None:
            raise SourceError(f"{name}: there is no decoder for its video")
        if stream.width:
            check_size(name, stream.width, stream.height)
    except SourceError:
        container.close()
        raise
    return container


def cause_of(error: av.FFmpegError) -> str:
    if isinstance(error, av.error.InvalidDataError | av.error.EOFError):
        return UNREADABLE
    if isinstance(error, av.error.ProtocolNotFoundError):
        return "this build of FFmpeg lacks the protocol; relay the stream over RTSP or UDP"
    if isinstance(error, av.error.ExitError | av.error.TimeoutError):
        return _NO_ANSWER
    return BROKE_OFF if error.errno == errno.EIO else str(error.strerror)


def picture_stream(container: InputContainer) -> av.VideoStream | None:
    """The first video stream that is not a cover picture."""
    cover = av.stream.Disposition.attached_pic
    return next((stream for stream in container.streams.video if not stream.disposition & cover), None)


def has_timestamps(container: InputContainer) -> bool:
    """False for a bare stream such as .h264 or Motion JPEG, whose times FFmpeg makes up."""
    return not (container.format.flags & _NO_TIMESTAMPS or container.format.name.endswith("_pipe"))


def check_size(name: str, width: int, height: int) -> None:
    if min(width, height) < MIN_SIDE_PX or max(width, height) > MAX_SIDE_PX:
        raise SourceError(
            f"{name}: frames of {width}x{height}; each side must be {MIN_SIDE_PX} to {MAX_SIDE_PX} pixels"
        )


def decode_image(data: bytes, codec: str) -> av.VideoFrame | None:
    """None if the data is no such image, or a larger one than is allowed."""
    context = av.CodecContext.create(codec, "r")
    assert isinstance(context, av.VideoCodecContext)
    context.thread_count = 1
    context.options.update(_PIXEL_LIMIT)
    try:
        return next(iter(context.decode(av.Packet(data))), None)
    except av.FFmpegError:
        return None


class Decoder:
    """The frames of an open container. `damaged` counts the packets that had to be passed over.

    `fps` or `clock` times the frames in place of their stamps. Iterating raises av.FFmpegError when the container
    cannot be read any further, and SourceError when a read took `timeout_s`.
    """

    def __init__(
        self,
        container: InputContainer,
        name: str,
        notify: Notify,
        fps: float | None = None,
        clock: Callable[[], float] | None = None,
        timeout_s: float = math.inf,
    ) -> None:
        stream = picture_stream(container)
        assert stream is not None, "open_container saw one"
        self._container, self._name, self._notify, self._fps = container, name, notify, fps
        self._clock, self._timeout_s = clock, timeout_s
        self.stream = stream
        self.damaged = 0
        self.last_stamp_s: float | None = None
        self._jumped = False
        rate = stream.average_rate or stream.guessed_rate
        self.stated_fps = float(rate) if rate and 1 <= rate <= 1000 else None
        if stream.width * stream.height >= _THREADED_FROM_PX:
            stream.codec_context.thread_type = "AUTO"
        else:
            stream.codec_context.thread_count = 1
        stream.codec_context.options.update(_PIXEL_LIMIT)

    def __iter__(self) -> Iterator[Frame]:
        if self._fps:
            timed = ((index / self._fps, picture) for index, (_, picture) in enumerate(self._stamped()))
            return frames_of(timed, self._name, self._notify)
        step_s = 1 / (self.stated_fps or 25)  # FFmpeg's own default; it serves only if the first stamps are unsound.
        steady = steady_times(self._stamped(), step_s, self._report_jump, _LONGEST_GAP_S, most_held=32)
        return frames_of(steady, self._name, self._notify)

    def _stamped(self) -> Iterator[tuple[float | None, av.VideoFrame]]:
        tick_s = float(self.stream.time_base or 0)
        for packet in self._packets():
            try:
                pictures = self.stream.decode(packet)
            except av.FFmpegError:
                self.damaged += 1
                continue
            self.damaged += packet is not None and packet.is_corrupt
            for picture in pictures:
                check_size(self._name, picture.width, picture.height)
                self.last_stamp_s = None if picture.pts is None else picture.pts * tick_s
                yield self._clock() if self._clock else self.last_stamp_s, picture

    def _packets(self) -> "Iterator[av.Packet[av.VideoStream] | None]":
        try:
            # Theora repeats a picture by an empty packet, which a decoder would take for the end.
            yield from (packet for packet in self._demuxed() if packet.size)
        except av.FFmpegError:
            yield None  # Draws out the frames that the decoder still holds.
            raise
        except IndexError:
            pass  # After the last packet, PyAV trips over any stream that first appeared midway.
        yield None

    def _demuxed(self) -> "Iterator[av.Packet[av.VideoStream]]":
        """FFmpeg answers a read that timed out with what its parser still holds, and would then wait once more."""
        asked_s = time.monotonic()
        for packet in self._container.demux(self.stream):
            if time.monotonic() - asked_s >= self._timeout_s:
                raise SourceError(f"{self._name}: {_NO_ANSWER}")
            yield packet
            asked_s = time.monotonic()

    def _report_jump(self, t: float, size_s: float) -> None:
        if not self._jumped:
            self._notify(f"{self._name}: timestamps jump by {size_s:+.1f} s at {t:.1f} s; such jumps are closed up")
        self._jumped = True
