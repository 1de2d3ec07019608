"""A video that has an end: a local file, or one on a web server."""

from collections.abc import Iterator
from pathlib import Path

import av
from av.container import InputContainer

from engine.errors import SourceError
from engine.model.frame import Frame, Notify, SourceInfo
from engine.sources.files import first_bytes
from engine.sources.tables.table import text_encoding
from engine.sources.video.ffmpeg import UNREADABLE, Decoder, cause_of, has_timestamps, open_container
from engine.sources.video.images import IMAGE_CODECS


def open_video(path: Path, notify: Notify, fps: float | None = None) -> "Video":
    head = first_bytes(path)
    if path.suffix.lower() in IMAGE_CODECS:
        raise SourceError(f"{path}: a single picture is too short to measure; name a folder of them")
    # The prefix keeps a colon in the name from being read as a protocol. The whitelist keeps a playlist from
    # reaching the network.
    try:
        container = open_container(f"file:{path}", str(path), {"protocol_whitelist": "file"})
    except SourceError as error:
        if text_encoding(head) and UNREADABLE in str(error):
            raise SourceError(f"{path}: not a video; `pulsetty analyze` reads traces and session logs") from error
        # MP4 and MOV keep their index (moov) after the frames (mdat), unless it was moved to the front.
        if head[4:8] == b"ftyp" and b"mdat" in head and b"moov" not in head and UNREADABLE in str(error):
            raise SourceError(
                f"{path}: cut off before its index, without which an MP4 or MOV cannot be read"
            ) from error
        raise
    return Video(container, str(path), notify, fps)


class Video:
    """Gives what the container holds; damage and an early end go to `notify`. Closes the container."""

    def __init__(self, container: InputContainer, name: str, notify: Notify, fps: float | None = None) -> None:
        if not fps and not has_timestamps(container):
            container.close()
            # FFmpeg would take 25 frames a second, and the rates would be wrong by as much as that is.
            raise SourceError(f"{name}: has no timestamps; give its frame rate, as in --fps 30")
        self._container, self._notify = container, notify
        self._decoder = decoder = Decoder(container, name, notify, fps)
        stream = decoder.stream
        self.stated_fps = decoder.stated_fps
        self._start_s = float((stream.start_time or 0) * (stream.time_base or 0))
        self._stated_s = self._stated_duration_s()
        duration_s = stream.frames / fps if fps else self._stated_s
        self.info = SourceInfo(name, "video", duration_s or None)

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

    def __iter__(self) -> Iterator[Frame]:
        name, decoder = self.info.name, self._decoder
        last: Frame | None = None
        broken = None
        try:
            for last in decoder:
                yield last
        except av.FFmpegError as error:
            broken = cause_of(error)
        if last is None:
            raise SourceError(f"{name}: {broken or 'holds no frame that can be decoded'}")
        reached_s = max(last.t, (decoder.last_stamp_s or 0) - self._start_s)
        if self._stated_s and reached_s < self._stated_s - 1:
            self._notify(f"{name}: cut off after {reached_s:.1f} of {self._stated_s:.1f} s; measured what is there")
        elif broken or self._ends_within_a_packet():
            self._notify(f"{name}: cut off after {last.t:.1f} s; measured what is there")
        elif decoder.damaged:
            self._notify(f"{name}: cut off or damaged in {decoder.damaged} of its frames; measured what is there")

    def _ends_within_a_packet(self) -> bool:
        """MPEG-TS states no length, but comes in packets of one of three sizes."""
        size = self._container.size or 0
        return self._container.format.name == "mpegts" and all(size % packet for packet in (188, 192, 204))

    def close(self) -> None:
        self._container.close()
