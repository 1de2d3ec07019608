"""`live`, `demo` and `stream` as processes, on a real terminal or pipe."""

import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from click.testing import CliRunner

from engine.datatypes.address import public_name
from engine.live.plan import Plan
from engine.live.worker import Worker
from engine.simulator.scene import Person, Scene
from engine.simulator.video_file import write_video
from tests.logs import opened, samples_in
from tests.playback import until
from tests.terminal import Terminal
from tui.cli import cli
from tui.live.app import LiveApp

PULSETTY = [sys.executable, "-m", "tui"]
HR_BPM, FPS, LENGTH_S = 84, 15, 10
LEAVES_THE_SCREEN = b"\x1b[?1049l"


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("video") / "person.ts"
    write_video(Scene(Person(hr_bpm=HR_BPM), width=320, height=240, fps=FPS, duration_s=LENGTH_S), path)
    return path


@pytest.fixture
def served(video, monkeypatch):
    """The URL of an endless stream that begins with the video, and an event for when its client has let go."""
    monkeypatch.delenv("http_proxy", raising=False)
    released = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(ConnectionError):
                self.send_response(200)
                self.end_headers()
                self.wfile.write(video.read_bytes())
                self.rfile.read(1)
            released.set()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}/live", released
        server.shutdown()


def finished_log(folder):
    (path,) = folder.iterdir()
    assert json.loads(path.read_text().splitlines()[-1])["type"] == "end"
    return opened(path)


async def test_a_stream_on_loopback_reaches_the_screen_and_the_log(served, sessions_folder):
    url, released = served
    worker = Worker(Plan(url, log_folder=sessions_folder))
    app = LiveApp(worker, [sessions_folder])
    try:
        async with app.run_test(size=(160, 48)) as pilot:
            await until(lambda: app.live.state.outage, lambda: app.live.state.measured)
            await pilot.pause()
            assert public_name(url) in app.live.query_one("#title").text
            assert "No picture" in app.live.query_one("#quality").text
            assert "Nothing measured" not in app.live.query_one("#heart-trend").text
            assert app.live.state.measured[7].reading.hr_bpm == pytest.approx(HR_BPM, abs=3)
    finally:
        worker.stop()
        worker.join()
    assert released.wait(30)
    assert len(samples_in(finished_log(sessions_folder))) >= (LENGTH_S - 1) * FPS


@pytest.mark.parametrize("way_out", ["q", "Ctrl-C", "SIGTERM", "hang-up", "SIGTERM while stalled"])
def test_every_way_out_finishes_the_log(sessions_folder, way_out):
    with Terminal([*PULSETTY, "demo", "--refresh", 30], 160, 48) as terminal:
        terminal.wait_for("0:01")
        if way_out == "hang-up":
            terminal.hang_up()
            terminal.process.wait(60)
        elif way_out == "SIGTERM while stalled":
            (log,) = sessions_folder.iterdir()
            while samples_in(opened(log))[-1].t < 5:  # Far more is drawn by then than a terminal buffers.
                time.sleep(0.5)
            terminal.process.send_signal(signal.SIGTERM)
            assert terminal.process.wait(60) == 0
        else:
            terminal.process.terminate() if way_out == "SIGTERM" else terminal.press(
                {"q": "q", "Ctrl-C": "\x03"}[way_out]
            )
            assert terminal.finish() == 0
            assert b"Saved as" in terminal.output.partition(LEAVES_THE_SCREEN)[2]
    assert samples_in(finished_log(sessions_folder))[-1].t >= 1
    # MediaPipe's lines begin as "INFO: Created TensorFlow Lite ..." and "W0000 00:00:...".
    assert not any(noise in terminal.output for noise in (b"TensorFlow", b"0000 00:00", b"Traceback"))


def test_an_unusable_source_ends_the_app_with_one_line(tmp_path):
    with Terminal([*PULSETTY, "live", tmp_path / "[b]absent.mp4"]) as terminal:
        assert terminal.finish() == 1
    (line,) = terminal.output.rpartition(LEAVES_THE_SCREEN)[2].decode().splitlines()
    assert "[b]absent.mp4" in line


def test_without_a_terminal_the_app_points_to_stream():
    result = CliRunner().invoke(cli, ["demo"])
    assert result.exit_code == 1 and "pulsetty stream" in result.stderr


@pytest.mark.parametrize("value", ["0", "nan", "31", "fast"])
def test_a_wrong_refresh_rate_is_a_wrong_call(value):
    assert CliRunner().invoke(cli, ["demo", "--refresh", value]).exit_code == 2


def stream(*arguments):
    return subprocess.Popen(
        [*PULSETTY, "stream", *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def test_stream_flushes_each_reading_and_lets_go_of_its_source_on_a_signal(served, sessions_folder):
    url, released = served
    with stream(url) as process:
        rows = [json.loads(process.stdout.readline()) for _ in range(8)]
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    assert [row["t"] for row in rows] == list(range(1, 9)) and rows[-1]["hr_bpm"] == pytest.approx(HR_BPM, abs=3)
    assert process.returncode == 0 and released.wait(30)
    assert errors.startswith("Logging to") and "TensorFlow" not in errors
    assert all(row.pop("time") for row in rows)
    assert [reading.as_dict() for reading in finished_log(sessions_folder).readings[:8]] == rows


def test_stream_ends_quietly_when_its_reader_has_had_enough(sessions_folder):
    with stream("demo") as process:
        assert json.loads(process.stdout.readline())["t"] == 1
        process.stdout.close()
        assert process.wait(60) == 0 and "Error" not in process.stderr.read()
    finished_log(sessions_folder)
