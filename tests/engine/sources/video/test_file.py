import socket
from contextlib import closing

import numpy as np
import pytest

from engine.errors import SourceError
from engine.sources import open_recording
from tests.recordings import green_of, write_clip

STAMPS = np.arange(50) * 40


def read(path, fps=None):
    """Times, pictures and warnings."""
    warnings = []
    with closing(open_recording(path, warnings.append, fps)) as source:
        frames = list(source)
        return [frame.t for frame in frames], [frame.rgb for frame in frames], warnings


def assert_is_the_clip(path, stamps_ms=STAMPS):
    times, pictures, warnings = read(path)
    assert times == pytest.approx(stamps_ms / 1000, abs=0.002)
    colours = np.array([picture[28:44, 36:60].mean(axis=(0, 1)) for picture in pictures])
    assert colours == pytest.approx(np.array([(190, green_of(i), 115) for i in range(len(times))]), abs=5)
    assert all(p.shape == (48, 64, 3) and p.flags.c_contiguous and p[:8, :8].min() > 230 for p in pictures)
    assert not warnings


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("a.mp4", {}),
        ("a.mov", {}),
        ("a.mkv", {}),
        ("a.ts", {}),
        ("a.avi", {"codec": "mjpeg", "pix_fmt": "yuvj420p", "form": "avi"}),
        ("no duration.webm", {"codec": "libvpx-vp9", "options": {"live": "1"}}),
        ("hevc.mp4", {"codec": "libx265"}),
        ("av1.mkv", {"codec": "libsvtav1"}),
        ("10-bit.mp4", {"pix_fmt": "yuv420p10le"}),
        ("bt709.mp4", {"colour": ("ITU709", "MPEG")}),
        ("full range.mkv", {"colour": ("ITU601", "JPEG")}),
        ("wrong header.mkv", {"rate": 60}),
        ("longer sound.mkv", {"sound_s": 5}),
        ("sound.mp4", {"sound_s": 5}),
        ("left.mp4", {"rotation": 90, "size": (48, 64)}),
        ("right.mov", {"rotation": -90, "size": (48, 64)}),
        ("upside down.mp4", {"rotation": 180}),
    ],
)
def test_every_kind_of_file_gives_the_same_times_and_colours(tmp_path, name, how):
    assert_is_the_clip(write_clip(tmp_path / name, STAMPS, **how))


@pytest.mark.parametrize("name", ["é [1] (ü).mp4", "12:30 50%d?.mp4", "concat:a.mp4"])
def test_a_name_is_only_a_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    path = write_clip(tmp_path / "a.mp4", STAMPS).rename(name)
    assert_is_the_clip(path)


def test_a_variable_frame_rate_keeps_its_times(tmp_path):
    stamps = np.cumsum([0, *[33] * 20, *[71, 52] * 10])
    assert_is_the_clip(write_clip(tmp_path / "a.mkv", stamps), stamps)


@pytest.mark.parametrize("suffix", [".ts", ".mkv", ".mp4"])
def test_time_starts_at_the_first_frame(tmp_path, suffix):
    assert_is_the_clip(write_clip(tmp_path / f"a{suffix}", STAMPS + 5_000_000))


def test_repeated_stamps_are_spread_out(tmp_path):
    assert_is_the_clip(write_clip(tmp_path / "a.mkv", STAMPS // 80 * 80, codec="ffv1"))


def test_recordings_joined_end_to_end_run_on(tmp_path):
    path = write_clip(tmp_path / "a.ts", STAMPS)
    path.write_bytes(path.read_bytes() * 2)
    times, _, warnings = read(path)
    assert times == pytest.approx(np.arange(100) * 0.04)
    assert "jump by -2.0 s" in warnings[0]


def test_a_jump_of_the_clock_is_closed_up(tmp_path):
    times, _, warnings = read(write_clip(tmp_path / "a.mkv", STAMPS + 600_000 * (STAMPS >= 1000)))
    assert times == pytest.approx(STAMPS / 1000)
    assert len(warnings) == 1
    assert "jump by +600.0 s" in warnings[0]


def test_a_bare_stream_needs_a_frame_rate(tmp_path):
    path = write_clip(tmp_path / "a.h264", STAMPS)
    with pytest.raises(SourceError, match=r"no timestamps.*--fps"):
        read(path)
    assert read(path, fps=10)[::2] == (pytest.approx(np.arange(50) / 10), [])


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("a.mp4", {"options": {"movflags": "faststart"}}),
        ("a.mkv", {}),
        ("a.ts", {}),
        ("a.avi", {"codec": "mjpeg", "pix_fmt": "yuvj420p", "form": "avi"}),
    ],
)
def test_a_cut_off_video_gives_what_it_holds_with_a_warning(tmp_path, name, how):
    path = write_clip(tmp_path / name, np.arange(200) * 40, **how)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10 | 1])
    times, _, warnings = read(path)
    assert 2 < times[-1] < 6
    assert len(warnings) == 1
    assert warnings[0].startswith(f"{path}: cut off")


def test_an_mp4_that_was_never_finished_is_named_as_such(tmp_path):
    path = write_clip(tmp_path / "a.mp4", STAMPS)
    path.write_bytes(path.read_bytes().partition(b"moov")[0])
    with pytest.raises(SourceError, match="cut off before its index"):
        read(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"", "empty"), (b"PK\3\4" + bytes(range(256)) * 9, "not a video")],
    ids=["missing", "empty", "foreign"],
)
def test_an_unusable_file_is_named_with_the_cause(tmp_path, content, cause):
    path = tmp_path / "a.mp4"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(SourceError, match=f"^{path}: .*{cause}"):
        read(path)


def test_sound_alone_is_refused(tmp_path):
    with pytest.raises(SourceError, match=r"holds no (video|frame)"):
        read(write_clip(tmp_path / "a.mp4", [], sound_s=1))


def test_frames_beyond_the_limit_are_refused_on_opening(tmp_path):
    path = write_clip(tmp_path / "a.mkv", [0], codec="ffv1", size=(8200, 16))
    with pytest.raises(SourceError, match=r"8200x16.*8192"):
        open_recording(path, print)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:5\n#EXTINF:5,\nhttp://127.0.0.1:{}/a.ts\n#EXT-X-ENDLIST\n"),
        ("a.mp4", "ffconcat version 1.0\nfile 'http://127.0.0.1:{}/a.ts'\n"),
    ],
    ids=["hls", "concat"],
)
def test_a_local_playlist_opens_no_connection(tmp_path, name, text):
    with socket.create_server(("127.0.0.1", 0)) as server:
        (tmp_path / name).write_text(text.format(server.getsockname()[1]))
        with pytest.raises(SourceError):
            read(tmp_path / name)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
