from contextlib import closing
from pathlib import Path

import av
import numpy as np
import pytest

from engine.errors import SourceError
from engine.sources import open_recording
from engine.sources.video import pixels
from tests.recordings import write_clip

STAMPS = np.arange(10) * 40


def read(path):
    warnings = []
    with closing(open_recording(path, warnings.append)) as source:
        return [frame.rgb for frame in source], warnings


@pytest.mark.parametrize("rotation", [0, 90, 180, -90])
def test_a_mirrored_video_is_shown_as_a_player_shows_it(tmp_path, rotation):
    pictures, _ = read(write_clip(tmp_path / "a.mp4", STAMPS, rotation=rotation, mirrored=True))
    assert all(picture[:8, :8].min() > 230 for picture in pictures)


@pytest.mark.parametrize("matrix", [8, 10, 14])
def test_an_unusual_colour_matrix_is_read_as_an_ordinary_one(tmp_path, matrix):
    with av.open(write_clip(tmp_path / "a.mp4", STAMPS)) as plain, av.open(tmp_path / "b.mp4", "w") as odd:
        stream = odd.add_stream_from_template(plain.streams[0])
        retag = av.bitstream.BitStreamFilterContext(
            f"h264_metadata=matrix_coefficients={matrix}", plain.streams[0], stream
        )
        for packet in (new for old in plain.demux() if old.size for new in retag.filter(old)):
            packet.stream = stream
            odd.mux(packet)
    pictures, (warning,) = read(tmp_path / "b.mp4")
    assert "b.mp4: its colour space is unusual" in warning
    assert np.abs(np.subtract(pictures, read(tmp_path / "a.mp4")[0], dtype=int)).max() < 20


def test_pixels_that_cannot_be_converted_spoil_only_their_file(tmp_path, monkeypatch):
    def refuse(*_):
        raise av.error.ArgumentError(22, "Invalid argument")

    monkeypatch.setattr(pixels._Converter, "_reformatted", refuse)
    with pytest.raises(SourceError, match=r"a.mp4: its pixels \(yuv420p\) cannot be converted"):
        read(write_clip(tmp_path / "a.mp4", STAMPS))


def test_the_empty_packets_of_theora_are_repeats_and_no_damage():
    """A second of FFmpeg's `testsrc` through `fps=15,fps=30`. PyAV cannot write Theora."""
    pictures, warnings = read(Path(__file__).parents[3] / "fixtures" / "repeats.ogv")
    assert (len(pictures) >= 15, warnings) == (True, [])
