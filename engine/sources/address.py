"""Stream addresses, and their names without secrets."""

import re
import sys
from os import PathLike, fspath
from pathlib import Path
from urllib.parse import unquote

from engine.errors import SourceError

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
# Some cameras take their login in the path: rtsp://host/user=admin_password=secret_channel=1
_SECRET_IN_PATH = re.compile(r"(pass\w*|pwd|pw|token|secret|key|auth\w*)(=|%3D).*", re.IGNORECASE | re.DOTALL)


def is_url(spec: str) -> bool:
    return _SCHEME.match(spec) is not None and not spec.startswith("file://")


def local_path(named: str | PathLike[str]) -> Path:
    """Raises SourceError for a URL, which as a path would be quoted whole, password and all."""
    text = fspath(named)
    if text.startswith("file://"):  # What a file manager pastes.
        return Path(_path_in(unquote(text.removeprefix("file://"))))
    if is_url(text):
        raise SourceError(f"{public_name(text)}: not a file; `pulsetty live` and `pulsetty stream` read URLs")
    return Path(text)


def _path_in(place: str) -> str:
    """`place` is a file URL's host, often none, and its path."""
    place = re.sub(r"^localhost(?=/)", "", place, flags=re.IGNORECASE)
    if sys.platform != "win32":
        return place
    if drive := re.match(r"/?([A-Za-z])[:|](?=[/\\]|$)", place):
        return f"{drive[1]}:{place[drive.end() :]}"
    return place if place.startswith("/") else f"//{place}"


def public_name(url: str) -> str:
    """The URL without its login, query and fragment: there is no telling which parameter is the secret."""
    scheme, _, rest = url.partition("://")
    # People leave @, / and ? unescaped in passwords, so the login runs to the last @. If that @ may as well belong
    # to a parameter's value, what follows it is no safer than what comes before.
    login, _, place = rest.rpartition("@")
    if re.search(r"[/?].*=", login, re.DOTALL):
        return f"{scheme}://..."
    place = re.split(r"[?#;\s]", place)[0]
    return f"{scheme}://{_SECRET_IN_PATH.sub('...', place)}"
