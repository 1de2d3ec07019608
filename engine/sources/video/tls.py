"""What --verify-tls needs besides FFmpeg: the trusted authorities, and where a redirect leads."""

import os
import ssl
import sys
from base64 import b64encode
from contextlib import closing
from http.client import HTTPException, HTTPSConnection
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

from engine.datatypes.frame import Notify
from engine.errors import SourceError

# Python and PyAV each look where the system that they were built on kept its authorities.
BUNDLES = (
    "/etc/ssl/certs/ca-certificates.crt",  # Debian, Ubuntu, Arch, Alpine
    "/etc/pki/tls/certs/ca-bundle.crt",  # Fedora, RHEL
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
    "/etc/ssl/ca-bundle.pem",  # openSUSE
    "/etc/ssl/cert.pem",  # macOS, BSD
)


def authorities(name: str, notify: Notify) -> str | None:
    """The file of trusted certificates; None on Windows, whose TLS reads its own store alone. Raises SourceError."""
    named = os.environ.get("SSL_CERT_FILE")
    if sys.platform == "win32":
        if named:
            notify(f"{name}: Windows ignores SSL_CERT_FILE; to trust it, run: certutil -user -addstore Root {named}")
        return None
    for bundle in [named] if named else [ssl.get_default_verify_paths().cafile, *BUNDLES]:
        if bundle and os.access(bundle, os.R_OK) and Path(bundle).is_file():
            return bundle
    if named:
        raise SourceError(f"{name}: SSL_CERT_FILE names {named}, which cannot be read")
    raise SourceError(
        f"{name}: this system has no file of trusted certificates; install ca-certificates, or set SSL_CERT_FILE"
    )


def redirect_of(url: str, name: str, bundle: str | None, timeout_s: float) -> str | None:
    """Where an HTTPS address leads, if anywhere. Raises SourceError if that is not HTTPS, or for a bad certificate."""
    try:
        parts, headers = urlsplit(url), {}
        if parts.username is not None:
            login = unquote(f"{parts.username}:{parts.password or ''}")
            headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
        context = ssl.create_default_context(cafile=bundle)
        with closing(HTTPSConnection(parts.hostname or "", parts.port, timeout=timeout_s, context=context)) as server:
            server.request("GET", parts._replace(scheme="", netloc="", fragment="").geturl() or "/", headers=headers)
            with server.getresponse() as answer:
                target = answer.getheader("Location") if 300 <= answer.status < 400 else None
        if target is None:
            return None
        scheme, _, rest = urljoin(url, target).partition("://")
    except ssl.SSLCertVerificationError as error:
        raise SourceError(f"{name}: its certificate is not trusted ({error.verify_message.rstrip('.')})") from None
    except (OSError, HTTPException, ValueError):
        return None
    if scheme.lower() != "https":
        raise SourceError(f"{name}: redirects to an address that is not encrypted, which --verify-tls refuses")
    return f"https://{rest}"
