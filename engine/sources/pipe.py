"""Standard input and named pipes, which can be read only once."""

import os
import shutil
import stat
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress
from functools import cache
from pathlib import Path

from engine.errors import SourceError
from engine.text import PIPED
from engine.unnamed_file import UnnamedFile

STANDARD_INPUT = Path("-")
MAX_WAITING_BYTES = 32_000_000
_HEAD_BYTES, _READ_BYTES = 4096, 1 << 16
_KEPT_ARRIVALS = 20_000
_LEAST_FREE_BYTES = 200_000_000


def is_pipe(path: Path) -> bool:
    # On Windows, even a look at a named pipe would use up its connection.
    if path == STANDARD_INPUT or str(path).lower().startswith("\\\\.\\pipe\\"):
        return True
    with suppress(OSError, ValueError):
        mode = path.stat().st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode) or is_standard_input(path)
    return False


def is_standard_input(path: Path) -> bool:
    return path in (STANDARD_INPUT, Path("/dev/stdin"), Path("/dev/fd/0"))


def name_of(path: Path) -> str:
    """As messages, results and logs give it."""
    return PIPED if is_standard_input(path) else str(path)


@cache
def standard_input() -> int:
    """A descriptor of its own, so that an app can take descriptor 0 for its keys. Raises SourceError."""
    if sys.__stdin__ is None or os.isatty(0):
        raise SourceError("standard input: nothing is piped into it, as in `cat clip.ts | pulsetty analyze -`")
    return os.dup(0)


class Pipe:
    """A file for reading, which a thread fills as the data comes, so that the time of each byte's arrival is known.

    The constructor waits for the first bytes, its `head`, and raises SourceError if there are none. While too much
    waits, the writer is held up, and `was_full` is set.
    """

    def __init__(self, path: Path) -> None:
        self.name = name_of(path)
        self.was_full, self.given_bytes = False, 0
        self.closed = threading.Event()
        self._changed = threading.Condition()
        self._waiting = bytearray()
        self._arrivals: deque[tuple[int, float]] = deque(maxlen=_KEPT_ARRIVALS)  # Bytes so far, and when.
        self._has_ended = False
        self._fault: OSError | None = None
        self._copy: UnnamedFile | None = None
        source = os.dup(standard_input()) if is_standard_input(path) else path
        threading.Thread(target=self._receive, args=(source,), name="pulsetty pipe", daemon=True).start()
        with self._changed:
            self._changed.wait_for(lambda: len(self._waiting) >= _HEAD_BYTES or self._has_ended)
            self.head = bytes(self._waiting[:_HEAD_BYTES])
            if not self.head:
                cause = f"cannot be read: {self._fault.strerror}" if self._fault else "ended before any data came"
                raise SourceError(f"{self.name}: {cause}")
            self.began_s = self._arrivals[0][1]

    def __str__(self) -> str:
        return self.name

    @property
    def is_full(self) -> bool:
        """Whether the writer is held up, or nearly."""
        return len(self._waiting) > 0.8 * MAX_WAITING_BYTES

    def read(self, most: int) -> bytes:
        """Waits for some bytes. There are none at the end, or once it is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._has_ended)
            data = bytes(self._waiting[:most])
            del self._waiting[:most]
            self.given_bytes += len(data)
            self._changed.notify_all()
        return data

    def arrival_s(self, place: int) -> float:
        """When the byte at this place came, by `time.perf_counter()`. Earlier places cannot be asked for after it."""
        with self._changed:
            while len(self._arrivals) > 1 and self._arrivals[0][0] <= place:
                self._arrivals.popleft()
            return self._arrivals[0][1]

    def copy(self) -> Path:
        """All of it, as a private temporary file that goes by the pipe's name and is deleted by `close`."""
        try:
            self._copy = UnnamedFile(Path(tempfile.gettempdir()))
            path = _Copy(self._copy.path)
            path.shown = self.name
            with path.open("wb") as file:
                while data := self.read(MAX_WAITING_BYTES):
                    if shutil.disk_usage(tempfile.gettempdir()).free < _LEAST_FREE_BYTES:
                        raise SourceError(f"{self.name}: too large for {tempfile.gettempdir()}; name a file instead")
                    file.write(data)
        except OSError as error:
            raise SourceError(f"{self.name}: cannot be held in a temporary file: {error.strerror}") from error
        return path

    def close(self) -> None:
        with self._changed:
            self.closed.set()
            self._has_ended = True
            self._waiting.clear()
            self._changed.notify_all()
        if self._copy is not None:
            self._copy.close()

    def _receive(self, source: Path | int) -> None:
        """A named pipe is opened only here, as that waits for its writer."""
        total = 0
        try:
            with open(source, "rb", buffering=0) as file:  # noqa: PTH123
                while data := file.read(_READ_BYTES):
                    total, arrived_s = total + len(data), time.perf_counter()
                    with self._changed:
                        if self._has_ended:
                            return
                        self._waiting += data
                        self._arrivals.append((total, arrived_s))
                        self._changed.notify_all()
                        self.was_full |= len(self._waiting) >= MAX_WAITING_BYTES
                        self._changed.wait_for(lambda: len(self._waiting) < MAX_WAITING_BYTES)
        except OSError as error:
            self._fault = error
        finally:
            with self._changed:
                self._has_ended = True
                self._changed.notify_all()


class _Copy(type(Path())):  # type: ignore[misc]
    """A path that is shown under another name than the one by which it is opened."""

    shown = ""

    def __str__(self) -> str:
        return self.shown or self.__fspath__()

    def __fspath__(self) -> str:
        return str(super().__str__())
