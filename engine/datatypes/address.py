"""The name of a stream's address, which holds none of its secrets."""

import re
from functools import lru_cache
from hashlib import pbkdf2_hmac

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_HOST = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(:[0-9]{1,5})?")
_DIGESTED = re.compile(r"/\.\.\.[0-9a-f]{4}")
# Releases that logged the path left this part out, so a digest without it is the same for their logs and today's.
_SECRET_IN_PATH = re.compile(r"(pass\w*|pwd|pw|token|secret|key|auth\w*)(=|%3D).*", re.IGNORECASE | re.DOTALL)


def is_url(spec: str) -> bool:
    return _SCHEME.match(spec) is not None and not spec.startswith("file://")


def public_name(url: str) -> str:
    """Scheme, host and port, and a digest in place of any path, as in `rtsp://host:554/...5c1e`.

    Login, path and query can each hold a password or a key. A public name, and whatever is no URL, stays as it is.
    """
    if not is_url(url):
        return url
    scheme, _, rest = url.partition("://")
    # People leave @, / and ? unescaped in passwords, so the login runs to the last @. After a / or ? that @ may as
    # well lie within a secret in the path or the query, and then what follows it is no host.
    login, _, place = rest.rpartition("@")
    host, slash, path = re.split(r"[?#;\s]", place)[0].partition("/")
    host = "..." if re.search(r"[/?]", login) or not _HOST.fullmatch(host) else host
    if not path or (not login and _DIGESTED.fullmatch(slash + path)):
        return f"{scheme}://{host}{slash}{path}"
    return f"{scheme}://{host}/...{_digest(_SECRET_IN_PATH.sub('...', path))}"


@lru_cache(maxsize=1024)
def _digest(path: str) -> str:
    """Enough to tell a server's paths apart. Short and slow to make, so that it is of little use in guessing one."""
    return pbkdf2_hmac("sha256", path.encode(errors="backslashreplace"), b"pulsetty", 20_000, 2).hex()
