"""Stores the pictures of a session without loss, since an ordinary codec smooths the pulse away."""

import os
import shutil
import threading
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from queue import SimpleQueue
from typing import cast

import av

from engine.datatypes.arrays import Image
from engine.datatypes.frame import Frame, Outage
from engine.errors import SourceError
from engine.live.events import Mailbox, Notice, RecorderEvent
from engine.private_files import open_private

# Lossless H.264 of RGB is a seventh larger than FFV1, at half the processor time. Matroska plays without an index.
_CODEC, _PIXELS, _TICK_S = "libx264rgb", "rgb24", Fraction(1, 1000)
_CODING = {"qp": "0", "preset": "ultrafast", "tune": "zerolatency", "g": "60"}
_MUXING = {"flush_packets": "1", "cluster_time_limit": "250"}
MAX_WAITING_BYTES = 64_000_000
# This much of the disk is left to the session's log and to everybody else.
LEAST_FREE_BYTES = 200_000_000
# At the end, the user is told of a wait for the disk that lasts this long.
SAID_AFTER_S = 2.0
# The wait is given up once the disk has taken no frame for this long.
STALLED_AFTER_S = 60.0


class Recorder:
    """Creates the file, for its owner alone, or raises SourceError. It writes on a thread of its own."""

    def __init__(self, path: Path, events: Mailbox) -> None:
        try:
            os.close(open_private(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL))
        except FileExistsError as error:
            raise SourceError(f"{path}: exists already, and a recording replaces nothing") from error
        except OSError as error:
            raise SourceError(f"{path}: cannot be written: {error.strerror}") from error
        self._path, self._events = path, events
        self._waiting: SimpleQueue[tuple[float, Image] | None] = SimpleQueue()
        self._stopped = self._has_dropped = False
        self._queued = self._written = 0
        self._last_picture: Image | None = None
        self._lost_until_s: float | None = None
        events.put(RecorderEvent(path))
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def add(self, item: Frame | Outage) -> None:
        """Never waits: a frame that the disk has no time for is left out."""
        self._lost_until_s = item.t if isinstance(item, Outage) else None
        if self._stopped or isinstance(item, Outage):
            return
        if self._waiting.qsize() * item.rgb.nbytes < MAX_WAITING_BYTES:
            self._queue(item.t, item.rgb)
        elif not self._has_dropped:
            self._has_dropped = True
            self._events.put(Notice(f"{self._path}: writing is too slow, so the recording lacks some frames"))

    def close(self) -> None:
        """Waits for as long as the disk takes frames, and says what is lost if it hangs. The rest can be played."""
        if self._lost_until_s is not None and self._last_picture is not None:
            self._queue(self._lost_until_s, self._last_picture)  # A video lasts only until its last frame.
        self._waiting.put(None)
        self._thread.join(SAID_AFTER_S)
        if self._thread.is_alive():
            self._events.put(Notice(f"{self._path}: waiting for the disk to take the last frames"))
        written = None
        while self._thread.is_alive() and written != self._written:
            written = self._written
            self._thread.join(STALLED_AFTER_S)
        if self._thread.is_alive():
            lack = f"up to {max(self._queued - self._written, 1)} of its {self._queued} frames"
            self._events.put(Notice(f"{self._path}: the disk does not answer, so the recording's end lacks {lack}"))

    def _queue(self, t: float, rgb: Image) -> None:
        self._queued, self._last_picture = self._queued + 1, rgb
        self._waiting.put((t, rgb))

    def _run(self) -> None:
        problem = None
        try:
            with av.open(f"file:{self._path}", "w", "matroska", container_options=_MUXING) as container:
                problem = self._write(container)
        except (OSError, av.FFmpegError, ValueError) as error:  # The last from a build that lacks the codec.
            problem = str(getattr(error, "strerror", error))
        self._stopped = True
        while not self._waiting.empty():
            self._waiting.get()
        with suppress(OSError):
            if not self._path.stat().st_size:
                self._path.unlink()
        if problem is not None:
            self._events.put(Notice(f"{self._path}: the recording has stopped ({problem}). Measuring goes on."))
        self._events.put(RecorderEvent(self._path, stopped=True))

    def _write(self, container: av.container.OutputContainer) -> str | None:
        """Returns why it stopped early, if it did."""
        stream: av.VideoStream | None = None
        ticks, reported_s = -1, 0
        for t, rgb in iter(self._waiting.get, None):
            if stream is None or int(t) > reported_s:
                if shutil.disk_usage(self._path).free < LEAST_FREE_BYTES:
                    return "the disk is nearly full"
                if reported_s := int(t):
                    self._events.put(RecorderEvent(self._path, self._path.stat().st_size / 1e6 / t * 60))
            if stream is None:
                stream = cast(av.VideoStream, container.add_stream(_CODEC, 30, _CODING))
                (stream.height, stream.width), stream.pix_fmt = rgb.shape[:2], _PIXELS
                stream.codec_context.time_base, stream.codec_context.thread_count = _TICK_S, 1
            picture = av.VideoFrame.from_ndarray(rgb, "rgb24")
            picture.pts = ticks = max(round(t / _TICK_S), ticks + 1)
            picture.time_base = _TICK_S
            container.mux(stream.encode(picture))
            self._written += 1
        return None
