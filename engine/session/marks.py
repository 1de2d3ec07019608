"""Notes that another process adds to the sessions that are running.

Each session holds a locked file in a folder of this user alone, and reads the lines that are appended to it.
"""

import json
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from platformdirs import user_cache_path

from engine.errors import SessionError
from engine.private_files import make_private
from engine.session.log.lock import is_in_use, mark_in_use

MAX_CHARACTERS = 500
# A file that has not been locked for so long was left by a session that was killed.
_LEFT_BEHIND_S = 60


def _folder() -> Path:
    return user_cache_path("pulsetty", appauthor=False) / "running"


class Marks:
    """A session's end of it. Where the folder cannot be written, no mark comes."""

    def __init__(self) -> None:
        self._file: BinaryIO | None = None
        self._unread = b""
        with suppress(OSError):
            _folder().mkdir(0o700, parents=True, exist_ok=True)
            descriptor, self._path = tempfile.mkstemp(".marks", dir=_folder())
            self._file = os.fdopen(descriptor, "rb", buffering=0)
            make_private(self._path)
            mark_in_use(descriptor)

    def take(self) -> Iterator[tuple[float, str]]:
        """The Unix time and the text of each that has come since the last call."""
        *lines, self._unread = (self._unread + (self._file.read() if self._file else b"")).split(b"\n")
        for line in lines:
            with suppress(ValueError, TypeError):
                unix_s, text = json.loads(line)
                yield float(unix_s), str(text)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            with suppress(OSError):
                Path(self._path).unlink()


def send_mark(text: str, unix_s: float) -> None:
    """To every session of this user that keeps a log. Raises SessionError if there is none."""
    line, sent = json.dumps([unix_s, text[:MAX_CHARACTERS]]).encode() + b"\n", False
    for path in _folder().glob("*.marks"):
        with suppress(OSError):
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_APPEND), "ab", buffering=0) as file:
                if is_running := is_in_use(file.fileno()):
                    sent |= file.write(line) == len(line)
            if not is_running and time.time() - path.stat().st_mtime > _LEFT_BEHIND_S:
                path.unlink()
    if not sent:
        raise SessionError("no session that keeps a log is running, so the note was not saved")
