"""The saved sessions: listing, finding and deleting."""

import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from operator import attrgetter
from pathlib import Path

from engine.errors import SessionError
from engine.memory import collector_paused
from engine.session.log.header import begins_like_log, opened_log
from engine.session.log.lines import SUFFIX
from engine.session.log.lock import is_in_use
from engine.session.store import index
from engine.session.store.copies import without_copies
from engine.session.store.entry import Entry, read_entry
from engine.session.store.labels import LABEL_SUFFIX, label_path, read_label

_DAY_S = 86_400
_BY_START = attrgetter("started_s")


def all_sessions(folders: Sequence[Path], notify: Callable[[str], None]) -> list[Entry]:
    """Those of every folder, newest first. Of the copies of one log, the most complete stands for all.

    Raises SessionError if the only folder cannot be listed. In any but the first, foreign files go unremarked.
    """
    found: list[Entry] = []
    with collector_paused():
        for folder in folders:
            try:
                found += _entries_in(folder, notify, names_foreign_files=folder == folders[0])
            except SessionError as error:
                if len(folders) == 1:
                    raise
                notify(str(error))
        return without_copies(sorted(found, key=_BY_START))[::-1]


def without_misdated(entries: list[Entry], notify: Callable[[str], None]) -> list[Entry]:
    """Newest first. A log is misdated if it lies in the future, and a week after those before it.

    Logs that run on into the future without such a leap mean that it is today's clock that is wrong.
    """
    now_s = latest_s = time.time()
    ahead = next((place for place, entry in enumerate(entries) if entry.started_s < now_s + _DAY_S), len(entries))
    while ahead and entries[ahead - 1].started_s < latest_s + 7 * _DAY_S:
        ahead, latest_s = ahead - 1, entries[ahead - 1].started_s
    if ahead:
        first, more = entries[ahead - 1], f", as are {ahead - 1} later ones" * (ahead > 1)
        notify(f"{first.path}: is dated {first.started:%Y-%m-%d}, in the future, so it is left out{more}")
    return entries[ahead:]


def _stamps_in(folder: Path) -> tuple[dict[str, index.Stamp], list[str]]:
    """Those of its logs, and the names of the logs that have a label. Raises SessionError."""
    stamps, labelled = {}, []
    try:
        with os.scandir(folder) as files:
            for file in files:
                if (name := file.name).endswith(SUFFIX):
                    try:
                        status = file.stat()
                        stamps[name] = status.st_size, max(status.st_mtime_ns, status.st_ctime_ns)
                    except OSError:
                        stamps[name] = -1, 0  # Reading it will name the cause.
                elif name.endswith(LABEL_SUFFIX):
                    labelled.append(name.removesuffix(LABEL_SUFFIX) + SUFFIX)
    except FileNotFoundError:
        pass
    except OSError as error:
        raise SessionError(f"{folder}: cannot be listed ({error.strerror})") from error
    return stamps, labelled


def _entries_in(folder: Path, notify: Callable[[str], None], names_foreign_files: bool) -> list[Entry]:
    """By name. A log that cannot be read goes to `notify`, unless a full disk left it empty."""
    stamps, labelled = _stamps_in(folder)
    entries, new = index.recall(folder, stamps), []
    for name in sorted(stamps.keys() - entries.keys()):
        try:
            entries[name] = entry = read_entry(folder / name)
        except SessionError as error:
            is_left_over = not stamps[name][0] and re.match(r"\d{4}-\d\d-\d\d_", name)
            if not is_left_over and (names_foreign_files or begins_like_log(folder / name)):
                notify(str(error))
        else:
            new += [(stamps[name], entry)] * (entry.state != "recording")
    index.remember(folder, new)
    for name in entries.keys() & labelled if labelled else ():
        entries[name] = entries[name]._replace(label=read_label(folder / name))
    return [entries[name] for name in sorted(entries)]


def find_session(name: str, folders: Sequence[Path], notify: Callable[[str], None]) -> Path:
    """The log meant by a path, a session's name, its label, or `last`. Raises SessionError."""
    if os.path.isfile(name):  # noqa: PTH113 (Path raises for a name that is too long.)
        return Path(name)
    paths = (folder / f"{name}{suffix}" for folder in folders for suffix in ("", SUFFIX))
    if named := list(filter(os.path.isfile, paths)):
        copies = []
        for path in named if len(named) > 1 else ():
            with suppress(SessionError):
                copies.append(read_entry(path))
        return without_copies(copies)[0].path if copies else named[0]
    entries = all_sessions(folders, notify)
    found = (
        without_misdated(entries, notify)[:1] if name == "last" else [one for one in entries if one.label == name != ""]
    )
    if len(found) > 1:
        raise SessionError(f"{name}: {len(found)} sessions have this label; give a name from `pulsetty sessions`")
    if found:
        return found[0].path
    if os.path.isdir(name):  # noqa: PTH112
        raise SessionError(f"{name}: is a folder, not a session log (--sessions names the folder)")
    raise SessionError(f"{name}: no such file, and no such session in {' or '.join(map(str, folders))}")


def delete_session(path: Path) -> None:
    """Removes a log and its label. Raises SessionError, above all for one that is still being recorded."""
    with opened_log(path) as file:
        if is_in_use(file.fileno()):
            raise SessionError(f"{path}: is still being recorded, so it cannot be deleted")
    try:
        path.unlink()
        label_path(path).unlink(missing_ok=True)
    except OSError as error:
        raise SessionError(f"{path}: cannot be deleted ({error.strerror})") from error
    index.forget(path)
