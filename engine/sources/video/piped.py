"""Video from a pipe: a camera at the far end of ssh, a Raspberry Pi's, or a file."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing

import av

from engine.datatypes.frame import Frame, Notify, Outage, Source, SourceInfo
from engine.encodings import text_encoding
from engine.errors import SourceError
from engine.sources.feed import Feed
from engine.sources.part import Part
from engine.sources.pipe import Pipe
from engine.sources.video.ffmpeg import has_timestamps, open_container
from engine.sources.video.file import Video, open_video

PATIENCE_S = 2.0
# What comes this soon after the first byte had been waiting in the pipe, so its arrival is no time of its own.
BACKLOG_S = 0.25
# A file is played in real time, but for this lead and this haste: a camera's backlog and its clock must never pile up.
LEAD_S, _HASTE = 3.0, 1.01
# No camera's frames are further ahead of their arrival than by this factor and this time.
_FILE_HASTE, _LONGEST_BACKLOG_S = 1.25, 5.0
# As of a camera, frames that could not be measured in time are dropped.
_STALE_S = 1.0
# FFmpeg states 25 frames a second for a bare stream that states none.
_ASSUMED_FPS, _FASTEST_CAMERA_FPS, _SPARE_FRAMES = 25, 60, 30
# An MP4 begins with the first, and an older MOV with any.
_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip", b"pnot")
# A playlist can open nothing, and the rate in the header is not waited for.
_OPTIONS = {"protocol_whitelist": "none", "fpsprobesize": "0"}


def holds_text(pipe: Pipe) -> bool:
    return text_encoding(pipe.head) is not None and not pipe.head.startswith(b"YUV4MPEG2")


class PipedVideo:
    """A Source that takes over the pipe. If it `is_live`, silence is an outage and frames come in real time.

    It passes for a camera's stream until it has `proved` to be a video, by coming faster than in real time.
    """

    proved: SourceInfo | None = None

    def __init__(self, pipe: Pipe, notify: Notify, fps: float | None, part: Part, is_live: bool) -> None:
        self._pipe, self._notify, self._fps, self._part, self._is_live = pipe, notify, fps, part, is_live
        self._source: Source
        try:
            if holds_text(pipe):
                raise SourceError(f"{pipe.name}: not a video; `pulsetty analyze` reads traces and session logs")
            # Unless it comes in fragments, an MP4 or MOV cannot be read from front to back.
            if pipe.head[4:8] in _FIRST_BOXES and b"mvex" not in pipe.head:
                self._source = open_video(pipe.copy(), notify, fps, part)
            else:
                info, patience_s = SourceInfo(pipe.name, "stream"), PATIENCE_S if is_live else None
                self._source = Feed(info, self._frames, patience_s, backlog=8, lossless=True, ends=True)
        except BaseException:
            pipe.close()
            raise
        self.info = self._source.info

    def __iter__(self) -> Iterator[Frame | Outage]:
        return iter(self._source)

    def close(self) -> None:
        with closing(self._source):
            self._pipe.close()  # First, since the decoder may be waiting for it.

    def _frames(self) -> Generator[Frame, None, None]:
        pipe = self._pipe
        container = open_container(pipe, pipe.name, _OPTIONS)
        # Only a camera sends in real time. A slow file that is timed on arrival would give a slow heart.
        is_timed = self._fps or has_timestamps(container) or not self._is_live
        clock = None if is_timed else ArrivalClock(pipe, self._say)
        with closing(Video(container, pipe.name, self._say, self._fps, self._part, clock=clock)) as video:
            began_s = time.perf_counter()
            for frame in video:
                if self._is_live and clock is None:
                    began_s = began_s if frame.t else time.perf_counter()
                    early_s = began_s + frame.t / _HASTE - LEAD_S - time.perf_counter()
                    came_s = pipe.arrival_s(pipe.given_bytes - 1) - pipe.began_s
                    if frame.t > _FILE_HASTE * came_s + _LONGEST_BACKLOG_S or (pipe.is_full and early_s > 0):
                        self.proved = SourceInfo(pipe.name, "video")
                    pipe.closed.wait(early_s)
                is_stale = clock is not None and time.perf_counter() - clock.latest_s > _STALE_S
                if isinstance(frame, Frame) and not is_stale:
                    yield frame

    def _say(self, text: str) -> None:
        if not self._pipe.closed.is_set():  # Or the end that the user asked for would be called a cut.
            self._notify(text)


class ArrivalClock:
    """Times a bare stream. Raises SourceError for one that comes faster than a camera's: that would be a file."""

    def __init__(self, pipe: Pipe, notify: Notify) -> None:
        self._pipe, self._notify = pipe, notify
        self._place = self._timed = 0
        self.latest_s = pipe.began_s

    def __call__(self, packet: "av.Packet[av.VideoStream] | None") -> float | None:
        if packet is None:
            self._require(self._timed > _SPARE_FRAMES)
            return None
        self._place = max(packet.pos or 0, self._place)
        self.latest_s = self._pipe.arrival_s(self._place)
        t = self.latest_s - self._pipe.began_s - BACKLOG_S
        stated = packet.stream.codec_context.framerate
        most_fps = 1.25 * float(_FASTEST_CAMERA_FPS if not stated or stated == _ASSUMED_FPS else stated)
        self._require(not self._pipe.was_full and self._timed <= most_fps * max(t, 0) + _SPARE_FRAMES)
        if t < 0:
            return None
        self._timed += 1
        if self._timed == 2 * _SPARE_FRAMES:
            self._notify(f"{self._pipe.name}: has no timestamps, so frames are timed on arrival; or give --fps")
        return t

    def _require(self, is_timely: bool) -> None:
        if not is_timely:
            raise SourceError(
                f"{self._pipe.name}: has no timestamps, and comes too fast to be timed on arrival; "
                "give its frame rate, as in --fps 30"
            )
