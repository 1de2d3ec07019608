"""Puts an export in place whole or not at all, readable by its owner alone, and over nothing unasked."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from engine.errors import SessionError
from engine.session.log.header import begins_like_log
from engine.unnamed_file import UnnamedFile

# From a file's path within a folder, or none for the output itself, to the path at which it is written meanwhile.
Draft = Callable[[str], Path]


@contextmanager
def draft_of(output: Path, is_folder: bool, force: bool) -> Iterator[Draft]:
    """The files get their names when the block ends well. Raises SessionError.

    In a folder that exists, only the files of the same names are replaced.
    """
    try:
        _check(output, is_folder, force)
        target, files = output.resolve(), dict[Path, UnnamedFile]()
        target.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as opened:

            def draft(name: str) -> Path:
                file = UnnamedFile(target if target.is_dir() else target.parent)
                files[target / name] = opened.enter_context(closing(file))
                return file.path

            yield draft
            if not is_folder:
                # A long export leaves time for a file of that name to appear.
                _check(output, is_folder, force)
            for path, file in files.items():
                for folder in reversed(path.parents[: len(path.parts) - len(target.parts)]):
                    folder.mkdir(mode=0o700, exist_ok=True)
                file.keep_as(path)
    except OSError as error:
        cause = "Not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise SessionError(f"{output}: cannot be written ({cause})") from error


def _check(output: Path, is_folder: bool, force: bool) -> None:
    if not output.exists():
        return
    if is_folder and not output.is_dir():
        raise SessionError(f"{output}: is a file, and this format is a folder")
    if not is_folder and output.is_dir():
        raise SessionError(f"{output}: is a folder; name a file, or end it with a slash")
    if not is_folder and not output.is_file():
        raise SessionError(f"{output}: is not a regular file; name a file")
    if begins_like_log(output):
        raise SessionError(f"{output}: is a session log, which an export never replaces")
    if not force and (not is_folder or any(output.iterdir())):
        raise SessionError(f"{output}: exists already; --force {'writes into' if is_folder else 'replaces'} it")
