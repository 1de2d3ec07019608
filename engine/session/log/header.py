"""The first line of a log, and the checks that a file is one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from engine.datatypes.address import public_name
from engine.errors import SessionError
from engine.session.log.lines import MAX_LINE_BYTES, DamagedLineError, dump_line, load_line, local_time, number, typed

FORMAT = "pulsetty-session"
VERSION = 1
CHECK, PRACTICE, RECOVERY = "check", "practice", "recovery"


@dataclass(frozen=True)
class Occasion:
    """Why a session was measured, and of whom.

    `purpose` is CHECK, PRACTICE, RECOVERY or empty. A check is `repeated` if a timer began it.
    `note` was given beforehand.
    """

    purpose: str = ""
    person: str = ""
    repeated: bool = False
    note: str = ""


@dataclass(frozen=True)
class Header:
    """`columns` names the numbers of a sample's row, in order, each with its decimals.

    `source_path` is where a file lay, as its name may be relative; it is empty for other sources and in older logs.
    """

    started: datetime
    program_version: str
    source_name: str
    source_kind: str
    settings: dict[str, Any]
    columns: dict[str, int]
    occasion: Occasion = Occasion()
    source_path: str = ""

    @property
    def own_method(self) -> str | None:
        """The name of the user's own function that the session began with, if it did."""
        method = self.settings.get("method")
        return method if isinstance(method, str) and ":" in method else None

    def as_line(self) -> bytes:
        path = {"path": self.source_path} if self.source_path else {}
        return dump_line(
            {
                "type": "header",
                "format": FORMAT,
                "version": VERSION,
                "pulsetty": self.program_version,
                "started": self.started.isoformat(timespec="milliseconds"),
                "source": {"name": self.source_name, "kind": self.source_kind} | path,
                "settings": self.settings,
                "columns": self.columns,
            }
            | {name: value for name, value in vars(self.occasion).items() if value}
        )


def begins_like_log(path: Path) -> bool:
    """By the first bytes alone; false for whatever cannot be read."""
    try:
        with opened_log(path) as file:
            start = file.read(200)
    except SessionError:
        return False
    return b"{" in start[:4] and FORMAT.encode() in start


@contextmanager
def opened_log(path: Path, buffer_bytes: int = -1) -> Iterator[BinaryIO]:
    """The file for reading. Whatever the system refuses meanwhile becomes a SessionError."""
    try:
        # Opening a named pipe would wait for ever.
        if path.exists() and not path.is_file():
            raise SessionError(f"{path}: {'is a folder' if path.is_dir() else 'is not a file'}, not a session log")
        with path.open("rb", buffer_bytes) as file:
            yield file
    except FileNotFoundError as error:
        raise SessionError(f"{path}: no such file") from error
    except OSError as error:
        raise SessionError(f"{path}: cannot be read ({error.strerror})") from error


def read_header(file: BinaryIO, path: Path) -> Header:
    """Reads the first line. Raises SessionError for an empty or foreign file, or one of a newer format."""
    line = file.readline(MAX_LINE_BYTES)
    if not line:
        raise SessionError(f"{path}: the file is empty")
    if FORMAT.encode() not in line:
        raise SessionError(f"{path}: not a pulsetty session log")
    try:
        fields = load_line(line)
        version = typed(fields.get("version"), int)
        if version > VERSION:
            raise SessionError(
                f"{path}: session format version {version} is newer than version {VERSION}, "
                "which this pulsetty reads: upgrade pulsetty"
            )
        return _header(fields)
    except (ValueError, OverflowError) as error:
        raise SessionError(f"{path}: the header on line 1 is damaged") from error


def _header(fields: dict[str, Any]) -> Header:
    source, columns = typed(fields.get("source"), dict), typed(fields.get("columns"), dict)
    if "t" not in columns:
        raise DamagedLineError("no times")
    return Header(
        started=local_time(fields.get("started")),
        program_version=typed(fields.get("pulsetty"), str),
        source_name=public_name(typed(source.get("name"), str)),  # Earlier releases logged a stream's path.
        source_kind=typed(source.get("kind"), str),
        settings=typed(fields.get("settings"), dict),
        columns={name: int(number(decimals, 0, 9)) for name, decimals in columns.items()},
        occasion=Occasion(
            **{name: typed(fields.get(name, absent), type(absent)) for name, absent in vars(Occasion()).items()}
        ),
        source_path=typed(source.get("path", ""), str),
    )
