"""Appends a session to its log, without ever holding up the measurement."""

import asyncio
import os
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count, takewhile
from pathlib import Path
from typing import Self

import aiofiles
import aiofiles.os
from aiofiles.threadpool.binary import AsyncFileIO

from engine.datatypes.frame import Notify, SourceInfo
from engine.datatypes.summary import Summary
from engine.session.log.disk import create_log, fate_of, sync, sync_folder
from engine.session.log.encoding import END_LINE, header_line, record_lines
from engine.session.log.header import Occasion
from engine.session.log.lines import SUFFIX
from engine.session.log.records import Event, Record
from engine.session.log.totals import Totals
from engine.settings import Settings

# A killed process loses this much, and the time that one write takes.
FLUSH_EVERY_S = 0.5
# A power cut loses this much more, and the time that the disk takes.
SYNC_EVERY_S = 5.0
# What is held for a disk that does not answer (about five minutes), and for one that is full (about half an hour).
MAX_QUEUED_RECORDS = 10_000
MAX_UNWRITTEN_BYTES = 8_000_000


async def _copy(old: AsyncFileIO, new: AsyncFileIO) -> None:
    """All up to the place where `old` stands, and where it is left."""
    end, done = await old.tell(), 0
    try:
        while done < end:
            await old.seek(done)
            if not (piece := await old.read(min(end - done, 1 << 20))):
                break
            done += await new.write(piece)
        await asyncio.to_thread(sync, new.fileno())
    finally:
        await old.seek(end)


class SessionWriter:
    """A new log in `folder`, written while the `async with` block runs and finished when it ends.

    Trouble with the disk raises nothing: it goes to `notify` and stays in `problem` until writing works again.
    `path` is None while the file could not be created. With `wait`, `add` waits for room instead of dropping, and
    must then be called from another thread than the loop's.
    """

    def __init__(
        self,
        folder: Path,
        source: SourceInfo,
        settings: Settings,
        notify: Notify,
        wait: bool = False,
        occasion: Occasion = Occasion(),
    ):
        self.path: Path | None = None
        self.problem: str | None = None
        self._folder, self._notify, self._wait = folder, notify, wait
        self._started = datetime.now().astimezone()
        self._file: AsyncFileIO | None = None
        self._queue: list[Record] = []
        self._room = threading.Condition()
        self._closed = self._sync_failed = self._said_moved = False
        self._unsynced = bytearray()
        self._dropped = False
        self._unwritten = bytearray(header_line(self._started, source, settings, occasion))
        self._header_bytes, self._totals = len(self._unwritten), Totals()
        self._closing = asyncio.Event()

    async def __aenter__(self) -> Self:
        await self._write()
        self._task = asyncio.create_task(self._run())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._closing.set()
        await asyncio.shield(self._task)

    def add(self, record: Record) -> None:
        """Safe from any thread. When too much is held, samples and readings go before notes and settings do."""
        with self._room:
            if self._wait:
                self._room.wait_for(lambda: self._closed or len(self._queue) < MAX_QUEUED_RECORDS)
            allowance = 2 if isinstance(record, Event | Summary) else 1
            disk_is_far_behind = len(self._unwritten) >= allowance * MAX_UNWRITTEN_BYTES
            if disk_is_far_behind or len(self._queue) >= allowance * MAX_QUEUED_RECORDS:
                self._dropped = True
            elif not self._closed:
                self._queue.append(record)

    async def _run(self) -> None:
        try:
            for turn in takewhile(lambda _: not self._closing.is_set(), count(1)):
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._closing.wait(), FLUSH_EVERY_S)
                self._encode_queue()
                await self._write()
                if turn % max(round(SYNC_EVERY_S / FLUSH_EVERY_S), 1) == 0:
                    await self._sync()
        finally:
            with self._room:
                self._closed = True
                self._room.notify_all()
            await self._finish()

    def _encode_queue(self) -> None:
        with self._room:
            records, self._queue = self._queue, []
            self._room.notify_all()
        self._unwritten += b"".join(record_lines(records, self._totals))

    async def _write(self) -> None:
        """What a full disk does not take is kept to the byte, so no line is torn once there is room again."""
        try:
            self._file = await self._lasting_file()
            while self._unwritten:
                taken = await self._file.write(bytes(self._unwritten))
                self._unsynced += self._unwritten[:taken]
                del self._unwritten[:taken]
            if self._sync_failed:
                await self._sync()
        except OSError as error:
            self._report(error)
            return
        if self._sync_failed:
            return
        if self.problem is not None:
            self.problem = None
            self._notify(f"The session is being saved again, to {self.path}")
        if self._dropped:
            self._dropped = False
            self._notify(f"{self.path} has a gap: the disk could not take part of the session")

    async def _sync(self) -> None:
        """After a failed sync the system forgets what it could not write, and passes the next one. So all since the
        last good sync is written again in its place."""
        if self._file is None:
            return
        try:
            await asyncio.to_thread(sync, self._file.fileno())
        except OSError as error:
            self._report(error)
            self._sync_failed = True
            with suppress(OSError):
                await self._file.seek(-len(self._unsynced), os.SEEK_CUR)
                self._unwritten[:0] = self._unsynced
        else:
            self._sync_failed = False
        self._unsynced.clear()

    async def _lasting_file(self) -> AsyncFileIO:
        """The open file; or a new one, which starts with all that a deleted one held."""
        if self._file is None or self.path is None:
            self.path, file = await self._create()
            return file
        fate = await asyncio.to_thread(fate_of, self._file.fileno(), self.path)
        if fate == "moved" and not self._said_moved:
            self._said_moved = True
            self._notify(f"{self.path} was moved or renamed; the session goes on in it, in its new place")
        if fate != "deleted":
            return self._file
        path, file = await self._create()
        try:
            await _copy(self._file, file)
        except OSError:
            with suppress(OSError):
                await aiofiles.os.unlink(path)
                await file.close()
            raise
        with suppress(OSError):
            await self._file.close()
        self._notify(f"{self.path} was deleted in mid-session, so all of it is saved again, as {path.name}")
        self.path, self.problem = path, None
        return file

    async def _create(self) -> tuple[Path, AsyncFileIO]:
        await aiofiles.os.makedirs(self._folder, mode=0o700, exist_ok=True)
        stem, numbers = f"{self._started:%Y-%m-%d_%H-%M-%S}", count(2)
        path = self._folder / f"{stem}{SUFFIX}"
        while True:
            try:
                file = await aiofiles.open(path, "xb+", buffering=0, opener=create_log)
            except FileExistsError:
                path = self._folder / f"{stem}_{next(numbers)}{SUFFIX}"
            else:
                await asyncio.to_thread(sync_folder, self._folder)
                return path, file

    async def _finish(self) -> None:
        self._encode_queue()
        self._unwritten += self._totals.as_line() + END_LINE
        await self._write()
        await self._sync()
        if self._file is not None:
            try:
                await self._file.close()
            except OSError as error:
                self._report(error)
        if self.path is not None and self._unwritten:
            with suppress(OSError):
                if await aiofiles.os.path.getsize(self.path) <= self._header_bytes:  # A full disk took nothing more.
                    await aiofiles.os.unlink(self.path)
                    self.path = None

    def _report(self, error: OSError) -> None:
        cause = "Not a folder" if isinstance(error, FileExistsError) else error.strerror
        problem = f"The session is not being saved to {self.path or self._folder}: {cause}"
        if problem != self.problem:
            self.problem = problem
            self._notify(problem)


@contextmanager
def log_in_background(
    folder: Path,
    source: SourceInfo,
    settings: Settings,
    notify: Notify,
    wait: bool = False,
    occasion: Occasion = Occasion(),
) -> Iterator[SessionWriter]:
    """A SessionWriter on a loop and thread of its own, which a stalled screen cannot delay. `notify` runs there."""
    opened: Future[SessionWriter] = Future()
    done: Future[None] = Future()

    async def write() -> None:
        # The calls come one at a time, and with several faces every thread counts.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(1, thread_name_prefix="session-disk"))
        try:
            async with SessionWriter(folder, source, settings, notify, wait, occasion) as log:
                opened.set_result(log)
                await asyncio.wrap_future(done)
        except Exception as error:
            if not opened.done():
                opened.set_exception(error)
            raise

    with ThreadPoolExecutor(1, thread_name_prefix="session-log") as thread:
        writing = thread.submit(asyncio.run, write())
        try:
            yield opened.result()
        finally:
            done.set_result(None)
    writing.result()
