"""A small RTSP camera on loopback, which sends MPEG-TS over the control connection."""

import re
import socketserver
import struct
import threading
from contextlib import contextmanager, suppress

SDP = b"v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=a\r\nc=IN IP4 127.0.0.1\r\nm=video 0 RTP/AVP 33\r\na=control:a\r\n"
CHUNK = 7 * 188


@contextmanager
def stalling_camera(clip):
    """Gives its URL and a list of the requests' methods. Each connection gets the clip, and then no answer at all."""
    requests = []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(OSError):
                while self.answer():
                    pass
                for number, start in enumerate(range(0, len(clip), CHUNK)):
                    packet = struct.pack(">BBHII", 0x80, 33, number, 900 * number, 1) + clip[start : start + CHUNK]
                    self.wfile.write(struct.pack(">cBH", b"$", 0, len(packet)) + packet)
                self.rfile.read()

        def answer(self):
            request = b"".join(iter(lambda: self.rfile.readline().rstrip(b"\r\n"), b"")).decode()
            if not request:
                raise ConnectionError
            requests.append(method := request.split()[0])
            body = SDP if method == "DESCRIBE" else b""
            self.wfile.write(
                b"RTSP/1.0 200 OK\r\nCSeq: %s\r\nSession: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
                b"Content-Length: %d\r\n\r\n%s" % (re.search(r"CSeq: (\d+)", request)[1].encode(), len(body), body)
            )
            return method != "PLAY"

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"rtsp://127.0.0.1:{server.server_address[1]}/live", requests
        finally:
            server.shutdown()
