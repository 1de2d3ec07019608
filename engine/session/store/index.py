"""Remembers the entries of logs in SQLite, so that a list need not open them. It is a cache: the logs are the truth.

An entry is believed while its log's size and time of change are what they were. Whatever goes wrong with the index
costs only time.
"""

import marshal
import os
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeAlias, TypeVar

from platformdirs import user_cache_path

from engine.private_files import open_private
from engine.session.store.entry import Entry
from engine.version import __version__

# A file's size and its time of change.
Stamp: TypeAlias = tuple[int, int]

# Another release may read the same log into another entry.
_LAYOUT = zlib.crc32(repr((__version__, Entry._fields)).encode()) >> 1
_PATIENCE_S = 1.0
_TABLES = """
    DROP TABLE IF EXISTS logs;
    CREATE TABLE logs (folder BLOB, name BLOB, crc INTEGER, entry BLOB, PRIMARY KEY (folder, name)) WITHOUT ROWID;
"""

_T = TypeVar("_T")


def index_path() -> Path:
    return user_cache_path("pulsetty", appauthor=False) / "index.sqlite3"


def _used(use: Callable[[sqlite3.Connection], _T]) -> _T | None:
    """None if the index is busy, cannot be written or is damaged. A damaged one is deleted."""
    path = index_path()
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        if not path.exists():  # To close any descriptor of the file would lift another thread's lock on it.
            os.close(open_private(path, os.O_CREAT | os.O_RDWR))
        with closing(sqlite3.connect(path, _PATIENCE_S)) as index, index:
            index.execute("PRAGMA secure_delete = ON")
            if index.execute("PRAGMA user_version").fetchone() != (_LAYOUT,):
                index.executescript(f"BEGIN IMMEDIATE; {_TABLES} PRAGMA user_version = {_LAYOUT}; COMMIT;")
            return use(index)
    except (sqlite3.Error, ValueError, TypeError) as error:
        if not getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_FULL")):
            with suppress(OSError):
                path.unlink()
    except OSError:
        pass
    return None


def _key(folder: Path) -> bytes:
    return os.fsencode(os.path.realpath(folder))


def recall(folder: Path, stamps: Mapping[str, Stamp]) -> dict[str, Entry]:
    """The entries that are still true of these files, by name. The folder's others are forgotten."""

    def read(index: sqlite3.Connection) -> dict[str, Entry]:
        found, stale, place, new = {}, [], (str(folder),), tuple.__new__
        for name, crc, data in index.execute("SELECT name, crc, entry FROM logs WHERE folder = ?", [key]):
            if zlib.crc32(data) != crc:  # SQLite checks its pages, but not what they hold.
                raise ValueError("damaged")
            stamp, values = marshal.loads(data)
            if stamps.get(values[0]) == stamp:
                found[values[0]] = new(Entry, place + values)
            else:
                stale.append((key, name))
        if stale:
            index.executemany("DELETE FROM logs WHERE folder = ? AND name = ?", stale)
        _forget_lost_folders(index)
        return found

    key = _key(folder)
    return _used(read) or {}


def _forget_lost_folders(index: sqlite3.Connection) -> None:
    folder = b""
    while folder := index.execute("SELECT min(folder) FROM logs WHERE folder > ?", [folder]).fetchone()[0]:
        if not os.path.isdir(folder):  # noqa: PTH112
            index.execute("DELETE FROM logs WHERE folder = ?", [folder])


def remember(folder: Path, entries: Iterable[tuple[Stamp, Entry]]) -> None:
    key, packed = _key(folder), ((entry.name, marshal.dumps((stamp, entry[1:]))) for stamp, entry in entries)
    if rows := [(key, os.fsencode(name), zlib.crc32(data), data) for name, data in packed]:
        _used(lambda index: index.executemany("INSERT OR REPLACE INTO logs VALUES (?, ?, ?, ?)", rows))


def forget(log: Path) -> None:
    key = _key(log.parent), os.fsencode(log.name)
    _used(lambda index: index.execute("DELETE FROM logs WHERE folder = ? AND name = ?", key))
