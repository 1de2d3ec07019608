"""FFmpeg, through PyAV: opening a container, and its pictures with their times."""

import errno
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import TypeAlias, TypeVar

import av
from av.container import InputContainer

from engine.datatypes.frame import Notify
from engine.errors import SourceError
from engine.sources.pipe import Pipe
from engine.sources.timeline import steady_times

MAX_SIDE_PX = 8192
MIN_SIDE_PX = 16
UNREADABLE = "not a video, or damaged beyond reading"
BROKE_OFF = "the data broke off"
_NO_ANSWER = "no answer in time"
_PIXEL_LIMIT = {"max_pixels": str(MAX_SIDE_PX**2)}
# Threads cost processor time, so they are for pictures that one core might not decode in real time.
_THREADED_FROM_PX = 1920 * 1080
# Some key frames give their first picture only a while later. No more packets are held to find a later one.
_LEAD_S, _MOST_HELD = 1.0, 2000
# FFmpeg draws these kinds of text file as if they were video.
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")
_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS

# When a packet arrived; None leaves its picture out. After the last packet it is asked once more, with None.
Clock: TypeAlias = Callable[["av.Packet[av.VideoStream] | None"], float | None]
_Packet: TypeAlias = "av.Packet[av.VideoStream]"
_Packets: TypeAlias = "Iterator[_Packet | None]"
_T = TypeVar("_T")
_Stamped: TypeAlias = Iterator[tuple[float | None, av.VideoFrame]]


def open_container(
    location: str | Pipe, name: str, options: dict[str, str], timeout_s: tuple[float, float] | None = None
) -> InputContainer:
    """A container with a picture stream. Raises SourceError under `name`, never `location`.

    `timeout_s` is for opening, and for each read.
    """
    try:
        # Opening decodes a few frames, so the limit has to hold here already.
        container = av.open(location, "r", options=options | _PIXEL_LIMIT, timeout=timeout_s, metadata_errors="replace")
    except av.FFmpegError as error:
        # FFmpeg's error quotes the location, password and all, so it is not chained.
        raise SourceError(f"{name}: {cause_of(error)}") from None
    if not picture_streams(container) or container.format.name in _TEXT_FORMATS:
        container.close()
        raise SourceError(f"{name}: holds no video")
    return container


def cause_of(error: av.FFmpegError) -> str:
    if isinstance(error, av.error.InvalidDataError | av.error.EOFError):
        return UNREADABLE
    if isinstance(error, av.error.ProtocolNotFoundError):
        return "this build of FFmpeg lacks the protocol; relay the stream over RTSP or UDP"
    if isinstance(error, av.error.ExitError | av.error.TimeoutError):
        return _NO_ANSWER
    return BROKE_OFF if error.errno == errno.EIO else str(error.strerror)


def picture_streams(container: InputContainer) -> list[av.VideoStream]:
    """The video streams that are not cover pictures."""
    cover = av.stream.Disposition.attached_pic
    return [stream for stream in container.streams.video if not stream.disposition & cover]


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


@dataclass(frozen=True)
class Timing:
    """How frames get their times: by their stamps, divided by `slowdown`, unless `fps` or `clock` replaces those.

    As in FFmpeg's own tool, a gap of over `longest_gap_s` is taken for a jump of the clock.
    """

    fps: float | None = None
    clock: Clock | None = None
    slowdown: float = 1.0
    longest_gap_s: float = 10.0


class Decoder:
    """The pictures of one track of an open container. `damaged` counts the packets that had to be passed over."""

    def __init__(
        self,
        container: InputContainer,
        stream: av.VideoStream,
        name: str,
        notify: Notify,
        timing: Timing,
        timeout_s: float = math.inf,
    ) -> None:
        self._container, self._name, self._notify = container, name, notify
        self._timing, self._timeout_s = timing, timeout_s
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

    def pictures(self, from_s: float = 0.0) -> Iterator[tuple[float, av.VideoFrame]]:
        """Each with its time since the track's first. They begin shortly before `from_s`.

        Raises av.FFmpegError when it cannot be read any further, and SourceError when a read took `timeout_s`.
        """
        timing = self._timing
        if timing.fps:
            return ((index / timing.fps, picture) for index, (_, picture) in enumerate(self._stamped(self._packets())))
        shift_s, packets = self._skipped_to(from_s * timing.slowdown) if from_s else (None, self._packets())
        stamped, first_s = self._stamped(packets), 0.0
        if shift_s is not None and (first := next(stamped, None)) is not None:
            first_s, stamped, self.damaged = (first[0] or 0) + shift_s, chain([first], stamped), 0
        return (((first_s + t) / timing.slowdown, picture) for t, picture in self._steady(stamped))

    def _steady(self, stamped: Iterator[tuple[float | None, _T]]) -> Iterator[tuple[float, _T]]:
        step_s = 1 / (self.stated_fps or 25)  # FFmpeg's own default; it serves only if the first stamps are unsound.
        return steady_times(stamped, step_s, self._report_jump, self._timing.longest_gap_s, most_held=32)

    def _skipped_to(self, wanted_s: float) -> tuple[float | None, _Packets]:
        """The packets from a key frame before a time and, unless that is the first, what makes a time of its stamp.

        A seek would go by the stamps, which may jump or start again. So the packets before are timed, but not decoded.
        """
        tick_s, packets, held = float(self.stream.time_base or 0), self._packets(), list["_Packet | None"]()
        origin_s = (self.stream.start_time or 0) * tick_s

        def stamped() -> Iterator[tuple[float | None, _Packet]]:
            for packet in packets:
                held.append(packet)
                if packet is None or len(held) > _MOST_HELD:
                    return
                yield None if packet.dts is None else packet.dts * tick_s, packet

        first_lag_s = shift_s = None
        for t, packet in self._steady(stamped()):
            if packet.dts is not None and packet.pts is not None:
                lag_s = t - packet.dts * tick_s
                first_lag_s = lag_s if first_lag_s is None else first_lag_s
                if packet.pts * tick_s + lag_s - first_lag_s - origin_s > wanted_s - _LEAD_S:
                    break
                if packet.is_keyframe and packet is not held[0]:
                    del held[: held.index(packet)]
                    shift_s = lag_s - first_lag_s - origin_s
        return shift_s, chain(held, packets)

    def _stamped(self, packets: _Packets) -> _Stamped:
        tick_s, clock = float(self.stream.time_base or 0), self._timing.clock
        for packet in packets:
            arrived_s = clock(packet) if clock else None
            try:
                pictures = self.stream.decode(packet)
            except av.FFmpegError:
                self.damaged += 1
                continue
            self.damaged += packet is not None and packet.is_corrupt
            for picture in pictures if arrived_s is not None or not clock else ():
                check_size(self._name, picture.width, picture.height)
                self.last_stamp_s = None if picture.pts is None else picture.pts * tick_s
                yield arrived_s if clock else self.last_stamp_s, picture

    def _packets(self) -> _Packets:
        try:
            # Theora repeats a picture by an empty packet, which a decoder would take for the end.
            yield from (packet for packet in self._demuxed() if packet.size)
        except av.FFmpegError:
            yield None  # Draws out the frames that the decoder still holds.
            raise
        except IndexError:
            pass  # After the last packet, PyAV trips over any stream that first appeared midway.
        yield None

    def _demuxed(self) -> Iterator[_Packet]:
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
