"""Against a real HTTPS server on loopback, whose certificate is its own."""

import shutil
import ssl
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from engine.errors import SourceError
from engine.sources import open_source
from engine.sources.camera.options import CameraOptions
from tests.recordings import write_clip

VERIFIED = CameraOptions(verify_tls=True)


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
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as http:
        http.socket = context.wrap_socket(http.socket, server_side=True)
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        yield f"https://localhost:{http.server_port}"
        http.shutdown()


def test_a_strange_certificate_is_taken_aloud_or_refused(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "other.pem"))
    said = []
    open_source(f"{server}/a.ts", said.append).close()
    assert said == [f"{server}/a.ts: its certificate is not checked unless you give --verify-tls"]
    with pytest.raises(SourceError, match="certificate is not trusted"):
        open_source(f"{server}/a.ts", pytest.fail, VERIFIED)


def test_a_trusted_certificate_passes_where_the_check_can_hold(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    open_source(f"{server}/a.ts", pytest.fail, VERIFIED).close()
    for url, cause in ((f"{server}/a.m3u8", "cannot hold for HLS"), (server.replace("s:", ":"), "not encrypted")):
        with pytest.raises(SourceError, match=cause):
            open_source(url, pytest.fail, VERIFIED)
