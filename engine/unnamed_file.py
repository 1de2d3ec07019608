"""A private file of which nothing stays, however the process ends, unless it is given a name."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from engine.private_files import make_private

_DESCRIPTORS = "/proc/self/fd"
# Systems allow a process about a thousand open files, and a large export has more.
_HIGHEST_DESCRIPTOR = 500


class UnnamedFile:
    """An empty file on the drive of `folder`, which any library can open by `path`. Raises OSError.

    Only Linux has such files, on most drives. Elsewhere it has a hidden name, and `close` deletes it.
    """

    def __init__(self, folder: Path) -> None:
        self._descriptor: int | None = None
        with suppress(OSError, AttributeError):
            self._descriptor = os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o600)
            self.path = Path(_DESCRIPTORS, str(self._descriptor))
            if self._descriptor <= _HIGHEST_DESCRIPTOR and self.path.exists():
                return
            self.close()
        descriptor, name = tempfile.mkstemp(dir=folder, prefix=".pulsetty-")
        os.close(descriptor)
        self._descriptor, self.path = None, Path(name)
        make_private(self.path)

    def keep_as(self, target: Path) -> None:
        """Replaces what has that name, at one stroke."""
        if self._descriptor is not None:
            # A link cannot replace a file. Python follows the one under /proc only if it is given a folder.
            named, folder = target.with_name(f".pulsetty-{secrets.token_hex(6)}"), os.open(_DESCRIPTORS, os.O_RDONLY)
            try:
                os.link(self.path.name, named, src_dir_fd=folder)
            finally:
                os.close(folder)
            os.close(self._descriptor)
            self._descriptor, self.path = None, named
        self.path.replace(target)

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor, self.path = None, Path()
        elif self.path != Path():
            with suppress(OSError):
                self.path.unlink()
