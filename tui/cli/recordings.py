"""The recordings that the arguments of `analyze` stand for."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from engine.datatypes.frame import Notify
from engine.errors import SessionError
from engine.session.store.catalog import find_session
from engine.session.store.folder import session_folders
from engine.sources.files import is_sequence
from engine.sources.pipe import is_pipe


def recordings_meant(
    named: Iterable[Path], has_fps: bool, sessions: Path | None, notify: Notify, complain: Callable[[str], None]
) -> Iterator[Path]:
    """A folder stands for its videos, and what is no file for the session of that name or label, or the last."""
    for path in named:
        if is_pipe(path):
            yield path
        elif os.path.isdir(path):  # noqa: PTH112
            from engine.sources.folders import recordings_in

            yield from recordings_in(path, has_fps, notify)
        elif os.path.lexists(path) or is_sequence(path):
            yield path
        else:
            try:
                yield find_session(path.as_posix(), session_folders(sessions), notify)
            except SessionError as error:
                if path.suffix or len(path.parts) > 1:  # It was meant as a file, and opening it will say so.
                    yield path
                else:
                    complain(str(error))
