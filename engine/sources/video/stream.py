"""Video from a URL: RTSP, HTTP, HLS and the like."""

import time
from collections.abc import Generator

import av
from av.container import InputContainer

from engine.errors import SourceError
from engine.model.frame import Frame, Notify, Source, SourceInfo
from engine.sources.address import public_name
from engine.sources.feed import Feed
from engine.sources.video.ffmpeg import Decoder, cause_of, has_timestamps, open_container
from engine.sources.video.file import Video

SCHEMES = ("rtsp", "rtsps", "http", "https", "rtmp", "rtmps", "srt", "udp", "rtp", "tcp")
PATIENCE_S = 2.0
TIMEOUT_S = 8.0
# HLS arrives a segment at a time, with silence between.
_HLS_PATIENCE_S = 20.0
_OPTIONS = {
    # Without `file`, a playlist from the network cannot name a local one.
    "protocol_whitelist": ",".join((*SCHEMES, "tls", "srtp", "crypto", "httpproxy")),
    # A lost UDP packet smears the picture until the next key frame.
    "rtsp_flags": "prefer_tcp",
    # The rate in the header is not needed, and counting frames for it delays the start.
    "fpsprobesize": "0",
    # HLS would start three segments back, and so repeat them after every reconnection.
    "live_start_index": "-1",
}


def open_stream(url: str, notify: Notify, fps: float | None = None) -> Source:
    """A stream that reconnects for ever, or a plain video if the URL leads to one with an end. Raises SourceError."""
    name = public_name(url)
    scheme, _, rest = url.partition("://")
    if scheme.lower() not in SCHEMES:
        raise SourceError(f"{name}: a stream's address starts with one of {', '.join(SCHEMES)}")
    patience_s = _HLS_PATIENCE_S if ".m3u8" in url.lower() else PATIENCE_S

    def open_again() -> InputContainer:
        return open_container(f"{scheme.lower()}://{rest}", name, _OPTIONS, max(TIMEOUT_S, patience_s))

    first = open_again()
    if _has_end(first):
        return Video(first, name, notify, fps)
    # Motion JPEG and bare H.264 carry no times. Their frames are timed on arrival, so reading them must never pause.
    timed = has_timestamps(first)
    unused = [first]

    def connect() -> Generator[Frame, None, None]:
        with unused.pop() if unused else open_again() as container:
            if _has_end(container):  # A broadcast that is over stays on the server, and must not pass for live.
                raise SourceError(f"{name}: ended")
            try:
                for frame in Decoder(container, name, notify, clock=None if timed else time.monotonic):
                    yield Frame(frame.t, frame.render, time.monotonic())
            except av.FFmpegError as error:
                raise SourceError(f"{name}: {cause_of(error)}") from None

    return Feed(SourceInfo(name, "stream"), connect, patience_s, backlog=8, lossless=timed)


def _has_end(container: InputContainer) -> bool:
    if container.format.name == "hls":
        return container.duration is not None
    return bool(container.size)
