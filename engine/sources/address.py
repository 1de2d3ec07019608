"""The path that a user means, who may give a file's URL."""

import os
import re
import sys
from os import PathLike, fspath
from pathlib import Path
from urllib.parse import unquote

from engine.datatypes.address import is_url, public_name
from engine.errors import SourceError


def local_path(named: str | PathLike[str]) -> Path:
    """Raises SourceError for a URL, which as a path would be quoted whole, password and all."""
    text = fspath(named)
    if text.startswith("file://"):  # What a file manager pastes.
        return Path(_path_in(unquote(text.removeprefix("file://"))))
    if is_url(text):
        raise SourceError(f"{public_name(text)}: not a file; `pulsetty live` and `pulsetty stream` read URLs")
    # As a Path, ./- would become standard input.
    return Path(text).absolute() if text != "-" and Path(text) == Path("-") else Path(text)


def names_no_file(text: str) -> bool:
    """Whether it is a mere word, without a folder or a suffix, that no file has for its name."""
    return re.search(r"[/\\]|\.[A-Za-z]\w*$|^-?$", text) is None and not os.path.lexists(text)


def _path_in(place: str) -> str:
    """`place` is a file URL's host, often none, and its path."""
    place = re.sub(r"^localhost(?=/)", "", place, flags=re.IGNORECASE)
    if sys.platform != "win32":
        return place
    if drive := re.match(r"/?([A-Za-z])[:|](?=[/\\]|$)", place):
        return f"{drive[1]}:{place[drive.end() :]}"
    return place if place.startswith("/") else f"//{place}"
