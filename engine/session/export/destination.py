"""Puts an export in place whole or not at all, readable by its owner alone, and over nothing unasked."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.errors import SessionError
from engine.private_files import make_private
from engine.session.log.header import begins_like_log


@contextmanager
def draft_of(output: Path, is_folder: bool, force: bool) -> Iterator[Path]:
    """A path to write to, moved to `output` when the block ends well. Raises SessionError.

    In a folder that exists, only the files of the same names are replaced.
    """
    try:
        _check(output, is_folder, force)
        target = output.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target if target.is_dir() else target.parent, prefix=".export-") as beside:
            draft = Path(beside) / "draft"
            yield draft
            if not is_folder:
                # A long export leaves time for a file of that name to appear.
                _check(output, is_folder, force)
            _move(draft, target)
    except OSError as error:
        cause = "Not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise SessionError(f"{output}: cannot be written ({cause})") from error


def _check(output: Path, is_folder: bool, force: bool) -> None:
    if not output.exists():
        return
    if is_folder and not output.is_dir():
        raise SessionError(f"{output}: is a file, and this format is a folder")
    if not is_folder and not output.is_file():
        raise SessionError(f"{output}: is {'a folder' if output.is_dir() else 'not a regular file'}; name a file")
    if begins_like_log(output):
        raise SessionError(f"{output}: is a session log, which an export never replaces")
    if not force and (not is_folder or any(output.iterdir())):
        raise SessionError(f"{output}: exists already; --force {'writes into' if is_folder else 'replaces'} it")


def _move(draft: Path, target: Path) -> None:
    if draft.is_dir():
        target.mkdir(mode=0o700, exist_ok=True)
        for child in list(draft.iterdir()):
            _move(child, target / child.name)
    else:
        make_private(draft)
        draft.replace(target)
