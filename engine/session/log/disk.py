"""The calls that make a log last, and that tell what has become of its file. They block."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Literal

from engine.private_files import open_private
from engine.session.log.lock import mark_in_use

# How a drive says that it has no such call, which is no fault of the data.
_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.ENOTTY, errno.ENOSYS)


def create_log(path: str, flags: int) -> int:
    """An `opener`: the file is private, and marked as in use."""
    descriptor = open_private(path, flags)
    mark_in_use(descriptor)
    return descriptor


def sync(descriptor: int) -> None:
    """Raises OSError if what was written may not have reached the disk."""
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the data in the drive's own cache. Drives refuse this call with all kinds of errors.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def sync_folder(folder: Path) -> None:
    """Or a power cut could take a new log's name. Windows has no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


def fate_of(descriptor: int, path: Path) -> Literal["in place", "moved", "deleted"]:
    """Of an open file that was created at `path`. Raises OSError."""
    own = os.fstat(descriptor)
    try:
        there = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return "moved" if own.st_nlink else "deleted"
    except OSError:  # A folder that cannot be looked into keeps nobody from writing to an open file.
        return "in place"
    # Some network drives count no links, and others keep no inode numbers.
    return "in place" if own.st_nlink or os.path.samestat(own, there) else "deleted"
