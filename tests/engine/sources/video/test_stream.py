"""Against a real HTTP server on loopback."""

import io
import threading
import traceback
from base64 import b64encode
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count, islice, pairwise, takewhile
from types import SimpleNamespace

import numpy as np
import pytest

from engine.datatypes.address import public_name
from engine.datatypes.frame import Frame, Outage
from engine.errors import SourceError
from engine.sources import feed, open_source
from engine.sources.video import stream
from engine.vision.opencv import cv2
from tests.recordings import picture, write_clip
from tests.rtsp import stalling_camera

CLIP = write_clip(io.BytesIO(), np.arange(75) * 40, form="mpegts").getvalue()


@pytest.fixture
def serve(monkeypatch):
    """serve(*answers) -> host:port. Each request gets the next answer, a function of the handler; then 404."""
    monkeypatch.setattr(feed, "RETRY_AFTER_S", 0.05)
    monkeypatch.setattr(feed, "OUTAGE_EVERY_S", 0.02)
    monkeypatch.delenv("http_proxy", raising=False)
    script = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(ConnectionError):
                script.pop(0)(self) if script else self.send_error(404)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield lambda *answers: script.extend(answers) or f"127.0.0.1:{server.server_port}"
        server.shutdown()


def answer(body=CLIP, status=200, **headers):
    def send(request):
        request.send_response(status)
        for name, value in headers.items():
            request.send_header(name.replace("_", "-"), value)
        request.end_headers()
        request.wfile.write(body)

    return send


def take_frames(items, wanted):
    taken = []
    while sum(isinstance(item, Frame) for item in taken) < wanted:
        taken.append(next(items))
        assert len(taken) < wanted + 500, taken[-1]
    return taken


def test_a_broken_stream_is_an_outage_and_then_goes_on_in_time(serve):
    place = serve(answer(), answer(b"", 503), answer())
    with closing(open_source(f"http://{place}/live?key=secret", pytest.fail)) as source:
        items = take_frames(iter(source), 150)
    assert (source.info.name, source.info.kind) == (public_name(f"http://{place}/live"), "stream")
    assert all(earlier.t < later.t for earlier, later in pairwise(items))
    for run in (items[:75], items[-75:]):
        assert np.diff([frame.t for frame in run]) == pytest.approx(0.04)
    assert items[0].t == 0
    assert items[75:-75] and all(isinstance(item, Outage) and "secret" not in item.reason for item in items[75:-75])


def test_a_stalled_stream_is_an_outage_until_it_flows_again(serve, monkeypatch):
    monkeypatch.setattr(stream, "PATIENCE_S", 0.1)
    long = write_clip(io.BytesIO(), np.arange(400) * 40, form="mpegts").getvalue()
    flow = threading.Event()

    def stall(request):
        answer(long[: len(long) * 3 // 4])(request)
        flow.wait(20)
        request.wfile.write(long[len(long) * 3 // 4 :])

    with closing(open_source(f"http://{serve(stall)}/", print)) as source:
        items = iter(source)
        outage = next(item for item in items if isinstance(item, Outage))
        flow.set()
        assert "no picture is arriving" in outage.reason
        assert take_frames(items, 1)[-1].t > outage.t


def test_motion_jpeg_is_timed_by_arrival_and_not_at_a_made_up_rate(serve, monkeypatch):
    jpeg = cv2.imencode(".jpg", picture(0))[1].tobytes()
    part = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n" % (len(jpeg), jpeg)

    monkeypatch.setattr(stream, "time", SimpleNamespace(perf_counter=count(50, 0.1).__next__))
    place = serve(answer(part * 8, Content_Type="multipart/x-mixed-replace; boundary=frame"))
    with closing(open_source(f"http://{place}/video", print)) as source:
        frames = take_frames(iter(source), 6)
    assert np.diff([frame.t for frame in frames]) == pytest.approx(np.diff([frame.captured_s for frame in frames]))


def test_a_file_on_a_server_is_a_video_that_ends(serve):
    place = serve(answer(Content_Length=str(len(CLIP))))
    with closing(open_source(f"http://{place}/a.ts", pytest.fail)) as source:
        assert (source.info.kind, len(list(islice(source, 100)))) == ("video", 75)


def test_a_password_reaches_the_server_and_nothing_else(serve, capfd):
    offered = []

    def refuse(request):
        offered.append(request.headers["Authorization"])
        answer(b"", 401, WWW_Authenticate='Basic realm="camera"')(request)

    url = f"http://ann:secret@{serve(refuse, refuse)}/live?token=secret"
    with pytest.raises(SourceError, match=r"127.0.0.1:\d+/\.\.\.\w{4}: .*401") as caught:
        open_source(url, print)
    assert f"Basic {b64encode(b'ann:secret').decode()}" in offered
    assert "secret" not in "".join([*traceback.format_exception(caught.value), *capfd.readouterr()])


def test_a_web_page_is_no_stream(serve):
    with pytest.raises(SourceError, match="not a video"):
        open_source(f"http://{serve(answer(b'<html>Log in</html>', Content_Length='19'))}/", print)


def test_an_unknown_scheme_is_refused_with_the_known_ones():
    with pytest.raises(SourceError, match=r"rtps://127.0.0.1/: .*rtsp"):
        open_source("rtps://127.0.0.1/", print)


def test_a_recording_of_a_stream_that_ended_does_not_pass_for_live(serve):
    place = serve(answer(), answer(Content_Length=str(len(CLIP))))
    with closing(open_source(f"http://{place}/", print)) as source:
        items = iter(source)
        take_frames(items, 75)
        after = list(takewhile(lambda item: "404" not in getattr(item, "reason", ""), islice(items, 500)))
    assert not any(isinstance(item, Frame) for item in after)


def test_a_stalled_rtsp_camera_is_called_again_after_one_wait(monkeypatch):
    monkeypatch.setattr(stream, "SILENCE_S", 0.3)
    monkeypatch.setattr(stream, "PATIENCE_S", 0.1)
    monkeypatch.setattr(feed, "RETRY_AFTER_S", 0.01)
    long = write_clip(io.BytesIO(), np.arange(200) * 40, form="mpegts").getvalue()
    with stalling_camera(long) as (url, requests), closing(open_source(url, print)) as source:
        items = iter(source)
        take_frames(items, 190)
        next(item for item in items if isinstance(item, Outage))
        take_frames(items, 1)
        assert requests.count("PLAY") >= 2, "what the decoder held back passed for the stream's return"


def test_a_protocol_that_pyav_lacks_is_named_as_such():
    with pytest.raises(SourceError, match="lacks the protocol"):
        open_source("srt://127.0.0.1:9", print)
