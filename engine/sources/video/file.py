"""A video that has an end: a local file, one on a web server, or what comes through a pipe."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from os import fspath
from pathlib import Path

import av
from av.container import InputContainer

from engine.datatypes.frame import Frame, Notify, Outage, SourceInfo
from engine.encodings import text_encoding
from engine.errors import SourceError
from engine.sources.feed import OUTAGE_EVERY_S
from engine.sources.files import first_bytes
from engine.sources.part import WHOLE, Part
from engine.sources.video.ffmpeg import UNREADABLE, Clock, Decoder, Timing, cause_of, has_timestamps, open_container
from engine.sources.video.images import IMAGE_CODECS
from engine.sources.video.pixels import frames_of
from engine.sources.video.speed import slowdown_of
from engine.sources.video.tracks import chosen_track

# In what --record wrote, every gap is real, and a long one was an outage.
_OUTAGE_FROM_S, _LONGEST_OUTAGE_S = 1.0, 7 * 86400.0


def open_video(path: Path, notify: Notify, fps: float | None = None, part: Part = WHOLE) -> "Video":
    head = first_bytes(path)
    if path.suffix.lower() in IMAGE_CODECS:
        raise SourceError(f"{path}: a single picture is too short to measure; name a folder of them")
    try:
        container = _opened(path)
    except SourceError as error:
        if text_encoding(head) and UNREADABLE in str(error):
            raise SourceError(f"{path}: not a video; `pulsetty analyze` reads traces and session logs") from error
        # MP4 and MOV keep their index (moov) after the frames (mdat), unless it was moved to the front.
        if head[4:8] == b"ftyp" and b"mdat" in head and b"moov" not in head and UNREADABLE in str(error):
            raise SourceError(
                f"{path}: cut off before its index, without which an MP4 or MOV cannot be read"
            ) from error
        raise
    return Video(container, str(path), notify, fps, part, path)


def creation_time(path: Path) -> datetime | None:
    """By the file's tag. Raises SourceError, or ValueError for a tag that is no time."""
    with _opened(path) as container:
        tag = container.metadata.get("creation_time")
    return datetime.fromisoformat(tag) if tag else None


def _opened(path: Path) -> InputContainer:
    # The prefix keeps a colon in the name from being read as a protocol. The whitelist keeps a playlist from
    # reaching the network.
    return open_container(f"file:{fspath(path)}", str(path), {"protocol_whitelist": "file"})


def _is_own_recording(container: InputContainer, track: av.VideoStream) -> bool:
    """By its form, which hardly any other recorder uses: H.264 of RGB, alone in Matroska."""
    coding = track.codec_context.name, track.codec_context.pix_fmt
    return "matroska" in container.format.name and len(container.streams) == 1 and coding == ("h264", "gbrp")


class Video:
    """Gives what the container holds; damage and an early end go to `notify`. Closes the container.

    `path` is that of a local file. `clock` times a bare stream, for which `fps` is otherwise needed.
    """

    def __init__(
        self,
        container: InputContainer,
        name: str,
        notify: Notify,
        fps: float | None = None,
        part: Part = WHOLE,
        path: Path | None = None,
        clock: Clock | None = None,
    ) -> None:
        try:
            if not (fps or clock or has_timestamps(container)):
                # FFmpeg would take 25 frames a second, and the rates would be wrong by as much as that is.
                raise SourceError(f"{name}: has no timestamps; give its frame rate, as in --fps 30")
            track = chosen_track(container, name, notify, part.track, partial(_opened, path) if path else None)
            self._slowdown = 1.0 if fps or clock else slowdown_of(container, track, path, name, notify)
        except BaseException:
            container.close()
            raise
        self._container, self._notify, self._part = container, notify, part
        self._has_outages = not fps and _is_own_recording(container, track)
        longest_gap_s = _LONGEST_OUTAGE_S if self._has_outages else Timing.longest_gap_s
        self._decoder = Decoder(container, track, name, notify, Timing(fps, clock, self._slowdown, longest_gap_s))
        self.stated_fps = self._decoder.stated_fps and self._decoder.stated_fps * self._slowdown
        self._start_s = float((track.start_time or 0) * (track.time_base or 0))
        self._stated_s = self._stated_duration_s()
        duration_s = track.frames / fps if fps else (self._stated_s or 0) / self._slowdown
        self.info = SourceInfo(name, "video", part.length_s(duration_s))

    def _stated_duration_s(self) -> float | None:
        stream = self._decoder.stream
        if stream.duration and stream.time_base:
            return float(stream.duration * stream.time_base)
        # Matroska has the track's end in a tag. The container's duration is the longest track's, perhaps the sound's.
        try:
            hours, minutes, seconds = map(float, stream.metadata["DURATION"].split(":"))
            return 3600 * hours + 60 * minutes + seconds - self._start_s
        except (KeyError, ValueError):
            whole = self._container.duration
            return whole / av.time_base - self._start_s if whole and len(self._container.streams) == 1 else None

    def __iter__(self) -> Iterator[Frame | Outage]:
        name, last_s = self.info.name, 0.0
        for frame in frames_of(self._part.of(self._pictures(), name), name, self._notify):
            if self._has_outages and frame.t - last_s > _OUTAGE_FROM_S:
                while (last_s := last_s + OUTAGE_EVERY_S) < frame.t - OUTAGE_EVERY_S / 2:
                    yield Outage(last_s, f"{name}: no picture was recorded here")
            last_s = frame.t
            yield frame

    def _pictures(self) -> Iterator[tuple[float, av.VideoFrame]]:
        name, decoder = self.info.name, self._decoder
        t = broken = None
        try:
            for t, picture in decoder.pictures(self._part.start_s):
                yield t, picture
        except av.FFmpegError as error:
            broken = cause_of(error)
        if t is None:
            raise SourceError(f"{name}: {broken or 'holds no frame that can be decoded'}")
        reached_s = max(t * self._slowdown, (decoder.last_stamp_s or 0) - self._start_s)
        if self._stated_s and reached_s < self._stated_s - 1:
            self._notify(f"{name}: cut off after {reached_s:.1f} of {self._stated_s:.1f} s; measured what is there")
        elif broken or self._ends_within_a_packet():
            self._notify(f"{name}: cut off after {t:.1f} s; measured what is there")
        elif decoder.damaged:
            self._notify(f"{name}: cut off or damaged in {decoder.damaged} of its frames; measured what is there")

    def _ends_within_a_packet(self) -> bool:
        """MPEG-TS states no length, but comes in packets of one of three sizes."""
        size = self._container.size or 0
        return self._container.format.name == "mpegts" and all(size % packet for packet in (188, 192, 204))

    def close(self) -> None:
        self._container.close()
