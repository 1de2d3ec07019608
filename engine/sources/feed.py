"""Keeps a camera or stream going: reads it on a thread, reopens it when it breaks, and lets time run on."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace

from engine.datatypes.frame import Frame, Outage, SourceInfo
from engine.errors import SourceError
from engine.sources.timeline import MIN_STEP_S

OUTAGE_EVERY_S = 0.25
RETRY_AFTER_S = 1.0
FIRST_FRAME_WITHIN_S = 20.0
# A read that hangs is not waited for; the system frees the device when the process ends.
_CLOSE_WITHIN_S = 2.0

# Opens the device and gives frames on a clock of its own until it raises SourceError. Closing it frees the device.
Connect = Callable[[], Generator[Frame, None, None]]


class Feed:
    """A Source. The constructor waits for the first frame, and raises SourceError if the first connection has none.

    At most `backlog` frames wait: beyond that the oldest is dropped, or with `lossless` the reading pauses. Silence
    for `patience_s` is an outage. One that `ends` is connected once, and ends or fails with that connection.
    A camera has `lens_covered`, to be set while a fingertip is measured.
    """

    lens_covered: threading.Event | None = None

    def __init__(
        self,
        info: SourceInfo,
        connect: Connect,
        patience_s: float | None,
        backlog: int,
        lossless: bool,
        ends: bool = False,
    ) -> None:
        self.info = info
        self._connect, self._patience_s, self._lossless = connect, patience_s, lossless
        self._ends, self._has_ended = ends, False
        self._changed = threading.Condition()
        self._waiting: deque[tuple[int, Frame]] = deque(maxlen=backlog)  # Each with its connection's number.
        self._fault: Exception | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._read, name=f"pulsetty {info.kind}", daemon=True)
        self._thread.start()
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._fault, None if ends else FIRST_FRAME_WITHIN_S)
            fault = None if self._waiting else self._fault or SourceError(f"{info.name}: sends no picture")
        if fault is not None:
            self.close()
            raise fault

    def __iter__(self) -> Iterator[Frame | Outage]:
        t, given_s = 0.0, None  # The latest item's time, and the moment at which it was given.
        offset_s, anchored_to = 0.0, None
        while True:
            with self._changed:
                self._wait(in_outage=anchored_to is None)
                if self._closed or (self._has_ended and not self._waiting):
                    return
                connection, frame = self._waiting.popleft() if self._waiting else (None, None)
                fault = self._fault
                self._changed.notify_all()
            now_s = time.perf_counter()
            by_the_clock = 0.0 if given_s is None else t + max(now_s - given_s, MIN_STEP_S)
            if frame is not None and connection != anchored_to:
                offset_s = by_the_clock - frame.t
            t = by_the_clock if frame is None else frame.t + offset_s
            given_s, anchored_to = now_s, connection
            if frame is not None:
                yield replace(frame, t=t)
            elif fault is None or (isinstance(fault, SourceError) and not self._ends):
                yield Outage(t, str(fault or f"{self.info.name}: no picture is arriving"))
            else:
                raise fault

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(_CLOSE_WITHIN_S)

    def _wait(self, in_outage: bool) -> None:
        self._changed.wait_for(
            lambda: self._waiting or self._closed or (self._fault and not in_outage),
            OUTAGE_EVERY_S if in_outage else self._patience_s,
        )

    def _read(self) -> None:
        connection = 0
        while not self._closed:
            connection += 1
            try:
                self._relay(connection)
            except Exception as error:  # Whatever it is, the iterating thread must hear of it.
                with self._changed:
                    self._fault = error
                    self._changed.notify_all()
                    if self._ends or not isinstance(error, SourceError):
                        return
                    self._changed.wait_for(lambda: self._closed, RETRY_AFTER_S)

    def _relay(self, connection: int) -> None:
        with closing(self._connect()) as frames:
            for frame in frames:
                with self._changed:
                    if self._lossless:
                        self._changed.wait_for(lambda: len(self._waiting) != self._waiting.maxlen or self._closed)
                    if self._closed:
                        return
                    self._waiting.append((connection, frame))
                    self._fault = None
                    self._changed.notify_all()
        self._has_ended = self._ends
        raise SourceError(f"{self.info.name}: ended")
