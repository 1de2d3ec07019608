"""Keeps the chatter of native libraries off the terminal.

MediaPipe, OpenCV and FFmpeg write to file descriptor 2 whatever their log level, and Textual draws on that same
descriptor.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from platformdirs import user_log_path

from engine.private_files import open_private

_STDERR = 2
MAX_LOG_BYTES = 1_000_000
CHECK_EVERY_S = 5.0
# Held while descriptor 2 is moved and put back. `_diversions` has an entry for each `native_noise_diverted` in force.
_moving, _diversions = threading.RLock(), list[int]()


def native_log_path() -> Path:
    """Where the diverted lines go."""
    return user_log_path("pulsetty") / "native.log"


def _open_log() -> int:
    """A descriptor that appends to the log; the null device if it cannot be written."""
    path = native_log_path()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # A library may name a stream's URL, password included, so the file is its owner's alone.
        return open_private(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    except OSError:
        return os.open(os.devnull, os.O_WRONLY)


def _keep_small(log: int, done: threading.Event) -> None:
    """Begins the log afresh whenever it is large: a faulty camera can complain of every frame, all night."""
    while True:
        with suppress(OSError):
            if os.fstat(log).st_size > MAX_LOG_BYTES:
                os.ftruncate(log, 0)
        if done.wait(CHECK_EVERY_S):
            return


def _writes_to_descriptor_2(stream: object) -> bool:
    try:
        return bool(stream.fileno() == _STDERR)  # type: ignore[attr-defined]
    except (AttributeError, OSError, ValueError):
        return False


@contextmanager
def native_noise_diverted() -> Iterator[None]:
    """Points descriptor 2 at the native log, while `sys.stderr` and `sys.__stderr__` still reach the user.

    It may be nested. A child process started inside inherits the diverted descriptor.
    """
    streams = {name: getattr(sys, name) for name in ("stderr", "__stderr__")}
    # A stream that someone has replaced (a test runner, an outer call) already leads elsewhere.
    moved = {name: stream for name, stream in streams.items() if _writes_to_descriptor_2(stream)}
    for stream in moved.values():
        stream.flush()
    encoding = getattr(sys.__stderr__, "encoding", None)
    real = os.fdopen(os.dup(_STDERR), "w", buffering=1, encoding=encoding, errors="backslashreplace")
    log = _open_log()
    os.dup2(log, _STDERR)
    _diversions.append(log)
    done = threading.Event()
    watcher = threading.Thread(target=_keep_small, args=(log, done), name="native log", daemon=True)
    watcher.start()
    for name in moved:
        setattr(sys, name, real)
    try:
        yield
    finally:
        for name, stream in moved.items():
            setattr(sys, name, stream)
        os.dup2(real.fileno(), _STDERR)
        _diversions.remove(log)
        done.set()
        watcher.join()
        os.close(log)
        with suppress(OSError):  # The terminal may be gone, as after a dropped SSH connection.
            real.close()


@contextmanager
def native_noise_dropped() -> Iterator[None]:
    """For the moment in which a library loads or opens something. The descriptor belongs to a program that uses us."""
    with _moving, ExitStack() as restored:
        if not _diversions:
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                restored.callback(os.close, real := os.dup(_STDERR))
                restored.callback(os.dup2, real, _STDERR)
                os.dup2(nowhere.fileno(), _STDERR)
        yield
