"""Video from a URL: RTSP, HTTP, HLS and the like."""

import time
from collections.abc import Generator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import av
from av.container import InputContainer

from engine.datatypes.address import public_name
from engine.datatypes.frame import Frame, Notify, Source, SourceInfo
from engine.errors import SourceError
from engine.sources.feed import Feed
from engine.sources.part import WHOLE, Part
from engine.sources.video.ffmpeg import BROKE_OFF, Decoder, Timing, cause_of, has_timestamps, open_container
from engine.sources.video.file import Video
from engine.sources.video.pixels import frames_of
from engine.sources.video.tls import authorities, redirect_of
from engine.sources.video.tracks import chosen_track

SCHEMES = ("rtsp", "rtsps", "http", "https", "rtmp", "rtmps", "udp", "rtp", "tcp")
# PyAV's wheels lack it, but a build on the system's FFmpeg may have it.
_SELDOM_BUILT_IN = "srt"
_ENCRYPTED = ("https:", "rtsps:", "rtmps:")
_PLAYLISTS, _MOST_REDIRECTS = ("hls", "dash"), 8
PATIENCE_S = 2.0
TIMEOUT_S = 8.0
# A connection that is silent for this long is dropped and made again.
SILENCE_S = 3.0
# HLS arrives a segment at a time, with silence between.
_HLS_PATIENCE_S = 20.0
_OPTIONS = {
    # Without `file`, a playlist from the network cannot name a local one.
    "protocol_whitelist": ",".join((*SCHEMES, _SELDOM_BUILT_IN, "tls", "srtp", "crypto", "httpproxy")),
    # A lost UDP packet smears the picture until the next key frame.
    "rtsp_flags": "prefer_tcp",
    # The rate in the header is not needed, and counting frames for it delays the start.
    "fpsprobesize": "0",
    # HLS would start three segments back, and so repeat them after every reconnection.
    "live_start_index": "-1",
}


def open_stream(
    url: str, notify: Notify, fps: float | None = None, verify_tls: bool = False, part: Part = WHOLE
) -> Source:
    """A stream that reconnects for ever, or a plain video if the URL leads to one with an end. Raises SourceError."""
    name = public_name(url)
    scheme, _, rest = url.partition("://")
    if scheme.lower() not in (*SCHEMES, _SELDOM_BUILT_IN):
        raise SourceError(f"{name}: a stream's address starts with one of {', '.join(SCHEMES)}")
    patience_s = _HLS_PATIENCE_S if ".m3u8" in url.lower() else PATIENCE_S
    silence_s = max(SILENCE_S, patience_s)
    location, timeout_s = f"{scheme.lower()}://{rest}", (max(TIMEOUT_S, patience_s), silence_s)
    if verify_tls and not location.startswith(_ENCRYPTED):
        raise SourceError(f"{name}: is not encrypted, so --verify-tls has nothing to check")
    opener = partial(_open_verified, authorities(name, notify)) if verify_tls else _open_unverified
    open_again = partial(opener, location, name, timeout_s)
    first = open_again()
    if location.startswith(_ENCRYPTED) and not verify_tls:
        notify(f"{name}: its certificate is not checked unless you give --verify-tls")
    if _has_end(first):
        return Video(first, name, notify, fps, part)
    with ExitStack() as unless_usable:
        unless_usable.enter_context(first)
        part.require_whole(name)
        chosen_track(first, name, notify, part.track)
        unless_usable.pop_all()
    # Motion JPEG and bare H.264 carry no times. Their frames are timed on arrival, so reading them must never pause.
    timed = has_timestamps(first)
    timing, unused = Timing(clock=None if timed else lambda _: time.perf_counter()), [first]

    def connect() -> Generator[Frame, None, None]:
        with unused.pop() if unused else open_again() as container:
            if _has_end(container):  # A broadcast that is over stays on the server, and must not pass for live.
                raise SourceError(f"{name}: ended")
            track = chosen_track(container, name, notify, part.track or 1)
            try:
                for frame in frames_of(
                    Decoder(container, track, name, notify, timing, silence_s).pictures(), name, notify
                ):
                    yield replace(frame, captured_s=time.perf_counter())
            except av.FFmpegError as error:
                raise SourceError(f"{name}: {cause_of(error)}") from None

    return Feed(SourceInfo(name, "stream"), connect, patience_s, backlog=8, lossless=timed)


def _open_unverified(location: str, name: str, timeout_s: tuple[float, float]) -> InputContainer:
    return open_container(location, name, _OPTIONS | {"tls_verify": "0"}, timeout_s)


def _open_verified(bundle: str | None, location: str, name: str, timeout_s: tuple[float, float]) -> InputContainer:
    # FFmpeg would follow a redirect to plain HTTP, so it may follow none.
    options = _OPTIONS | {"tls_verify": "1", "max_redirects": "0"} | ({"ca_file": bundle} if bundle else {})
    for _ in range(_MOST_REDIRECTS):
        try:
            container = open_container(location, name, options, timeout_s)
        except SourceError as error:
            if BROKE_OFF not in str(error):  # That is all FFmpeg says of a redirect, and of a bad certificate.
                raise
            target = redirect_of(location, name, bundle, timeout_s[0]) if location.startswith("https:") else None
            if target is None:
                raise SourceError(f"{name}: its certificate is not trusted, or {BROKE_OFF}") from None
            location = target
            continue
        if container.format.name in _PLAYLISTS:
            kind = container.format.name.upper()
            container.close()
            raise SourceError(f"{name}: --verify-tls cannot hold for {kind}, whose segments FFmpeg fetches unchecked")
        return container
    raise SourceError(f"{name}: redirects too often")


def _has_end(container: InputContainer) -> bool:
    if container.format.name == "hls":
        return container.duration is not None
    return bool(container.size)
