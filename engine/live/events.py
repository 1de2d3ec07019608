"""What the worker thread tells an asyncio loop, and the mailbox that carries it there."""

import asyncio
import threading
from collections import deque
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TypeAlias

from engine.datatypes.arrays import Image
from engine.datatypes.frame import SourceInfo
from engine.datatypes.overlay import Overlay
from engine.datatypes.reading import Candidate, Detail, Reading, Waves
from engine.datatypes.wall_clock import WallClock

# What is held for a reader that has stopped reading: eight hours of readings, about 15 MB.
MAX_QUEUED_READINGS = 8 * 3600
MAX_QUEUED_NOTICES = 20


@dataclass(frozen=True)
class Conditions:
    """The state of the source and the log, sent when it changes. `outage` is why no frames are coming."""

    source: SourceInfo
    log_path: Path | None = None
    log_problem: str | None = None
    outage: str | None = None
    wall_clock: WallClock = WallClock()


@dataclass(frozen=True)
class ReadingEvent:
    """A second's reading, as it is logged. The true rates are known for the simulator only.

    `time` is when that second's last frame was captured or played.
    """

    reading: Reading
    true_hr_bpm: float | None = None
    true_rr_bpm: float | None = None
    face: int | None = None
    strap_bpm: float | None = None
    time: datetime | None = None


@dataclass(frozen=True)
class DetailEvent:
    """What is behind the latest reading or, just after a change, what the new settings make of the same samples."""

    detail: Detail


@dataclass(frozen=True)
class WavesEvent:
    """The waves up to the frame at `t`, which was captured, or due to be played, at `arrived_s` on the clock."""

    t: float
    waves: Waves
    arrived_s: float | None


@dataclass(frozen=True, eq=False)
class Picture:
    """A small copy of the latest frame, with what is measured in it."""

    t: float
    rgb: Image
    overlay: Overlay


@dataclass(frozen=True)
class Comparison:
    """Every method in every region."""

    candidates: list[Candidate]


@dataclass(frozen=True)
class RecorderEvent:
    """Pictures are being stored, or no longer are."""

    path: Path
    mb_per_min: float | None = None
    stopped: bool = False


@dataclass(frozen=True)
class Notice:
    """A line for the user about something that does not stop the measurement."""

    text: str


@dataclass(frozen=True)
class Ended:
    """The recording is over: the source is released and the log finished."""


@dataclass(frozen=True)
class Failed:
    """The thread has ended with an error, after releasing the source and finishing the log.

    It is a PulsettyError, or what a user's own method raised.
    """

    error: Exception


Event: TypeAlias = (
    Conditions
    | ReadingEvent
    | DetailEvent
    | WavesEvent
    | Picture
    | Comparison
    | RecorderEvent
    | Notice
    | Ended
    | Failed
)


class Mailbox:
    """Takes events from any thread without ever waiting, and gives them to one `async for`.

    Readings and notices queue up, within bounds. Of every other kind a newer event replaces the one that waits.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._notices: deque[Notice] = deque(maxlen=MAX_QUEUED_NOTICES)
        self._readings: deque[Event] = deque(maxlen=MAX_QUEUED_READINGS)
        self._newest: dict[type, Event] = {}
        self._closed = False
        self.conditions: Conditions | None = None  # The last that were put, whether taken or not.
        self._waiter: asyncio.Future[None] | None = None

    def put(self, event: Event) -> None:
        with self._lock:
            if isinstance(event, Conditions):
                self.conditions = event
            if isinstance(event, ReadingEvent):
                self._readings.append(event)
            elif isinstance(event, Notice):
                self._notices.append(event)
            else:
                self._newest.pop(type(event), None)
                self._newest[type(event)] = event
            self._wake()

    def take_notices(self) -> list[Notice]:
        """For whoever ends a session after its reader has gone."""
        with self._lock:
            notices = list(self._notices)
            self._notices.clear()
        return notices

    def close(self) -> None:
        """Ends the iteration once all that was put has been taken."""
        with self._lock:
            self._closed = True
            self._wake()

    def _wake(self) -> None:
        """Calls on the loop once for each wait, as its own queue of calls has no bound."""
        waiter, self._waiter = self._waiter, None
        if waiter is not None:
            with suppress(RuntimeError):  # The loop has closed.
                waiter.get_loop().call_soon_threadsafe(_release, waiter)

    async def batches(self) -> AsyncIterator[list[Event]]:
        """All that waits, whenever something does, so that a reader who fell behind catches up in one step."""
        while True:
            with self._lock:
                batch: list[Event] = [*self._notices, *self._readings, *self._newest.values()]
                for held in (self._notices, self._readings, self._newest):
                    held.clear()
                if not batch:
                    if self._closed:
                        return
                    waiter = self._waiter = asyncio.get_running_loop().create_future()
            if batch:
                yield batch
            else:
                await waiter


def _release(waiter: asyncio.Future[None]) -> None:
    if not waiter.done():
        waiter.set_result(None)
