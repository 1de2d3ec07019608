"""Through real named pipes."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import closing, suppress
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner

from engine import analyze
from engine.datatypes.frame import Frame, Outage
from engine.errors import SourceError
from engine.sources import open_source, pipe
from engine.sources.camera.options import CameraOptions
from engine.sources.video import piped
from tests.logs import FIXTURE
from tests.recordings import green_of, write_clip, write_trace
from tui.cli import cli

STAMPS_MS = np.arange(60) * 40


@pytest.fixture
def fifo(tmp_path):
    """fifo(*pieces) -> the path of a pipe. A piece is bytes to write, or an event to wait for."""
    os.mkfifo(path := tmp_path / "fifo")

    def write(pieces):
        with suppress(BrokenPipeError), path.open("wb", buffering=0) as file:
            for piece in pieces:
                file.write(piece) if isinstance(piece, bytes) else piece.wait(60)

    def fed(*pieces):
        threading.Thread(target=write, args=(pieces,), daemon=True).start()
        return path

    return fed


def frames_from(path, fps=None):
    with closing(open_source(str(path), pytest.fail, CameraOptions(fps=fps))) as source:
        return [item for item in source if isinstance(item, Frame)]


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("a.ts", {}),
        ("a.mkv", {}),
        ("a.mp4", {}),
        ("fragments.mp4", {"options": {"movflags": "frag_keyframe+empty_moov"}}),
        ("a.y4m", {}),
    ],
)
def test_every_frame_comes_with_its_own_time_and_the_pipe_ends(fifo, tmp_path, monkeypatch, name, how):
    monkeypatch.setattr(piped, "PATIENCE_S", 60)
    (held := tmp_path / "held").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(held))
    if name == "a.y4m":
        data = b"YUV4MPEG2 W64 H48 F25:1 Cmono\n" + b"".join(
            b"FRAME\n" + bytes([green_of(i)]) * 3072 for i in range(60)
        )
    else:
        data = write_clip(tmp_path / name, STAMPS_MS, **how).read_bytes()
    frames = frames_from(fifo(data))
    assert [frame.t for frame in frames] == pytest.approx(STAMPS_MS / 1000, abs=0.001)
    assert [frame.rgb[40, 50, 1] for frame in frames] == pytest.approx([green_of(i) for i in range(60)], abs=5)
    assert not list(held.iterdir())


@pytest.mark.parametrize(("name", "how"), [("a.h264", {}), ("a.mjpeg", {"codec": "mjpeg", "pix_fmt": "yuvj420p"})])
def test_a_bare_stream_is_timed_by_the_given_rate(fifo, tmp_path, monkeypatch, name, how):
    monkeypatch.setattr(piped, "PATIENCE_S", 60)
    frames = frames_from(fifo(write_clip(tmp_path / name, STAMPS_MS, **how).read_bytes()), fps=50)
    assert [frame.t for frame in frames] == pytest.approx(np.arange(60) / 50)


def test_a_bare_file_is_never_timed_on_arrival(fifo, tmp_path):
    data = write_clip(tmp_path / "a.h264", STAMPS_MS).read_bytes()
    with pytest.raises(SourceError, match=r"fifo: has no timestamps, and comes too fast .* --fps 30"):
        frames_from(fifo(data))
    with pytest.raises(SourceError, match=r"fifo: has no timestamps; give its frame rate, as in --fps 30"):
        list(analyze(fifo(data)))


def test_a_mov_without_its_first_box_is_read(fifo, tmp_path):
    data = write_clip(tmp_path / "a.mov", np.arange(600) * 40).read_bytes()
    assert len(frames_from(fifo(data.replace(b"ftyp", b"free", 1)))) == 600


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_copy_of_the_video_stays_after_a_signal(tmp_path, number):
    (held := tmp_path / "held").mkdir()
    data = write_clip(tmp_path / "a.mp4", STAMPS_MS).read_bytes()
    call, env = [sys.executable, "-m", "tui", "analyze", "-"], os.environ | {"TMPDIR": str(held)}
    with subprocess.Popen(call, stdin=subprocess.PIPE, env=env, bufsize=0) as process:
        process.stdin.write(data + bytes(2 * pipe.MAX_WAITING_BYTES))  # It returns once most has been copied.
        process.send_signal(number)
        assert (process.wait(), list(held.iterdir())) == (-number, [])


def test_a_check_gives_up_on_a_silent_pipe(fifo):
    result = CliRunner().invoke(cli, ["check", str(fifo(ends := threading.Event())), "--duration", "5"])
    ends.set()
    assert (result.exit_code, "fifo: no picture came in 5 s" in result.stderr) == (3, True)


@pytest.mark.parametrize(("sent_in_s", "kind"), [(0, "video"), (8, "stream")])
def test_a_pipe_counts_as_a_camera_only_if_it_comes_in_real_time(fifo, tmp_path, monkeypatch, sent_in_s, kind):
    data = write_clip(tmp_path / "a.ts", np.arange(200) * 40).read_bytes()
    monkeypatch.setattr(piped, "LEAD_S", 60)
    monkeypatch.setattr(pipe.Pipe, "arrival_s", lambda self, place: self.began_s + sent_in_s * place / len(data))
    CliRunner().invoke(cli, ["check", str(fifo(data))], catch_exceptions=False)
    assert json.loads(CliRunner().invoke(cli, ["sessions", "--json"]).stdout)[0]["source_kind"] == kind


@pytest.mark.parametrize("fps", [20, 400])
def test_a_bare_stream_is_timed_on_arrival_if_a_camera_could_have_sent_it(fps):
    pipe = SimpleNamespace(name="pipe", began_s=100, was_full=False, arrival_s=lambda place: 100 + place / fps)
    stream, said = SimpleNamespace(codec_context=SimpleNamespace(framerate=None)), []
    clock = piped.ArrivalClock(pipe, said.append)
    times = (clock(SimpleNamespace(pos=place, stream=stream)) for place in range(200))
    if fps == 400:
        with pytest.raises(SourceError, match="too fast"):
            list(times)
    else:
        assert [t for t in times if t is not None] == pytest.approx(np.arange(195) / fps)
        assert said == ["pipe: has no timestamps, so frames are timed on arrival; or give --fps"]


def test_silence_is_an_outage_and_the_frames_go_on_after_it(fifo, tmp_path, monkeypatch):
    monkeypatch.setattr(piped, "PATIENCE_S", 0.05)
    monkeypatch.setattr(piped, "LEAD_S", 60)
    data, goes_on = write_clip(tmp_path / "a.ts", np.arange(400) * 40).read_bytes(), threading.Event()
    items = []
    with closing(open_source(str(fifo(data[:-9400], goes_on, data[-9400:])), pytest.fail)) as source:
        for item in source:
            items.append(item)
            if isinstance(item, Outage):
                goes_on.set()
    assert sum(isinstance(item, Frame) for item in items) == 400 < len(items)
    assert np.all(np.diff([item.t for item in items]) > 0)


def test_closing_waits_for_no_writer_and_calls_nothing_cut_off(fifo, tmp_path):
    data, ends = write_clip(tmp_path / "a.ts", np.arange(400) * 40).read_bytes(), threading.Event()
    said = []
    with closing(open_source(str(fifo(data[:-100], ends)), said.append)) as source:
        assert len(list(islice(source, 5))) == 5
    assert (said, [thread for thread in threading.enumerate() if thread.name == "pulsetty stream"]) == ([], [])
    ends.set()


def test_a_trace_is_read_as_from_its_file(fifo, tmp_path):
    trace = write_trace(tmp_path / "a.csv", seconds=6)
    assert list(analyze(fifo(trace.read_bytes()))) == list(analyze(trace))


def test_a_log_is_read_as_from_its_file(fifo):
    assert list(islice(analyze(fifo(FIXTURE.read_bytes())), 3)) == list(islice(analyze(FIXTURE), 3))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "ended before any data came"),
        (b"t,r,g,b\n", "not a video; `pulsetty analyze`"),
        (bytes(9000), "not a video"),
    ],
    ids=["empty", "text", "zeros"],
)
def test_what_is_no_video_is_refused_by_the_pipes_name(fifo, data, cause):
    with pytest.raises(SourceError, match=f"fifo: {cause}"):
        frames_from(fifo(data))
