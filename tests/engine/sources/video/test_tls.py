"""Against a real HTTPS server on loopback, whose certificate is its own."""

import shutil
import socket
import ssl
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from engine.datatypes.address import public_name
from engine.errors import SourceError
from engine.sources import open_source
from engine.sources.camera.options import CameraOptions
from engine.sources.video import tls
from tests.recordings import write_clip

VERIFIED = CameraOptions(verify_tls=True)


class Handler(SimpleHTTPRequestHandler):
    """Files, and from /go?ADDRESS a redirect."""

    def do_GET(self):
        if not self.path.startswith("/go?"):
            return super().do_GET()
        self.send_response(302)
        self.send_header("Location", self.path if self.path.endswith("again") else self.path.removeprefix("/go?"))
        return self.end_headers()


@pytest.fixture
def server(tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    monkeypatch.delenv("http_proxy", raising=False)
    for name in ("own", "other"):
        make = f"openssl req -x509 -newkey rsa:2048 -nodes -keyout {name}.key -out {name}.pem -subj /CN=localhost"
        subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    write_clip(tmp_path / "a.ts", np.arange(50) * 40)
    (tmp_path / "a.m3u8").write_text("#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\na.ts\n#EXT-X-ENDLIST\n")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.pem", tmp_path / "own.key")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as http:
        http.socket = context.wrap_socket(http.socket, server_side=True)
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        yield f"https://localhost:{http.server_port}"
        http.shutdown()


def test_a_strange_certificate_is_taken_aloud_or_refused(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "other.pem"))
    said = []
    open_source(f"{server}/a.ts", said.append).close()
    assert said == [f"{public_name(f'{server}/a.ts')}: its certificate is not checked unless you give --verify-tls"]
    with pytest.raises(SourceError, match="certificate is not trusted"):
        open_source(f"{server}/a.ts", pytest.fail, VERIFIED)


def test_a_trusted_certificate_passes_where_the_check_can_hold(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    open_source(f"{server}/a.ts", pytest.fail, VERIFIED).close()
    for url, cause in ((f"{server}/a.m3u8", "cannot hold for HLS"), (server.replace("s:", ":"), "not encrypted")):
        with pytest.raises(SourceError, match=cause):
            open_source(url, pytest.fail, VERIFIED)


def test_a_redirect_is_followed_only_to_another_checked_address(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    open_source(f"{server}/go?/go?{server}/a.ts", pytest.fail, VERIFIED).close()
    with socket.create_server(("127.0.0.1", 0)) as plain:
        for target, cause in (
            (f"/go?http://127.0.0.1:{plain.getsockname()[1]}/a.ts", "not encrypted"),
            (f"{server.replace('localhost', '127.0.0.1')}/a.ts", r"not trusted \(IP address mismatch"),
            ("?again", "redirects too often"),
        ):
            with pytest.raises(SourceError, match=cause):
                open_source(f"{server}/go?{target}", pytest.fail, VERIFIED)
        plain.setblocking(False)
        with pytest.raises(BlockingIOError):
            plain.accept()


def test_the_systems_authorities_are_found_where_python_knows_none(server, tmp_path, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: SimpleNamespace(cafile=None))
    monkeypatch.setattr(tls, "BUNDLES", (str(tmp_path / "absent.pem"), str(tmp_path / "own.pem")))
    open_source(f"{server}/a.ts", pytest.fail, VERIFIED).close()
    monkeypatch.setattr(tls, "BUNDLES", ())
    with pytest.raises(SourceError, match="no file of trusted certificates"):
        open_source(f"{server}/a.ts", pytest.fail, VERIFIED)
    monkeypatch.setenv("SSL_CERT_FILE", "absent.pem")
    with pytest.raises(SourceError, match=r"SSL_CERT_FILE names absent\.pem"):
        open_source(f"{server}/a.ts", pytest.fail, VERIFIED)


def test_windows_is_said_to_ignore_a_file_of_authorities(monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", "own.pem")
    monkeypatch.setattr("sys.platform", "win32")
    said = []
    assert tls.authorities("camera", said.append) is None
    assert "certutil -user -addstore Root own.pem" in said[0]
