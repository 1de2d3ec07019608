"""A decoder's planes read as the whole picture does once FFmpeg has converted it."""

from contextlib import closing
from fractions import Fraction

import av
import numpy as np
import pytest

from engine.sources import open_recording
from engine.sources.video.pixels import frames_of
from engine.vision.frames.pixels import PlanarPixels, RgbPixels, pixels_of
from engine.vision.motion.flow import levelled

AREA = (12, 24, 84, 72)


def ramps(size):
    x, y = np.meshgrid(*(np.linspace(0, 1, side) for side in size))
    return np.dstack([60 + 180 * x, 200 - 150 * y, 40 + 90 * x + 60 * y]).astype(np.uint8)


def frame_in(form, matrix=2, full_range=False, size=(101, 77)):
    picture = av.VideoFrame.from_ndarray(ramps(size), "rgb24").reformat(format=form)
    picture.colorspace, picture.color_range = matrix, 2 if full_range else 1
    return next(frames_of(iter([(0.0, picture)]), "a.mp4", pytest.fail))


@pytest.mark.parametrize("form", ["yuv420p", "yuv422p", "yuv444p", "yuvj420p", "yuvj422p", "yuv420p10le"])
@pytest.mark.parametrize(("matrix", "full_range"), [(2, False), (1, False), (1, True), (6, True), (9, False)])
def test_planes_give_the_colours_that_ffmpeg_gives(form, matrix, full_range):
    frame = frame_in(form, matrix, full_range)
    planar, whole = pixels_of(frame), RgbPixels(frame.rgb)
    assert (type(planar), planar.size) == (PlanarPixels, (101, 77))
    for shrink in (1, 2, 3):
        assert np.abs(np.subtract(planar.part(AREA, shrink), whole.part(AREA, shrink), dtype=int)).max() <= 5
    for area in (AREA, (0, 0, 101, 77), (100, 76, 101, 77), (3, 5, 50, 60)):
        assert planar.mean(area, 100) == pytest.approx(whole.mean(area, 100), abs=3)


@pytest.mark.parametrize(("form", "matrix"), [("yuv420p12le", 2), ("gray", 2), ("nv12", 2), ("yuv420p", 7)])
def test_other_pixels_are_converted_whole(form, matrix):
    assert isinstance(pixels_of(frame_in(form, matrix)), RgbPixels)


@pytest.mark.parametrize("form", ["yuv420p", "yuv422p", "yuv420p10le"])
@pytest.mark.parametrize("rotation", [0, 90, 180, -90])
def test_the_planes_of_a_turned_video_are_read_upright(tmp_path, form, rotation):
    shown = ramps((104, 80))
    with av.open(tmp_path / "a.mp4", "w") as container:
        stored = av.VideoFrame.from_ndarray(np.rot90(shown, -rotation // 90).copy(), "rgb24")
        stream = container.add_stream(
            "libx264", 30, {"qp": "0"}, width=stored.width, height=stored.height, pix_fmt=form
        )
        stream.set_display_rotation(rotation)
        container.mux([*stream.encode(stored), *stream.encode()])
    with closing(open_recording(tmp_path / "a.mp4", pytest.fail)) as video:
        planar, whole = pixels_of(next(iter(video))), RgbPixels(shown)
    assert (type(planar), planar.size) == (PlanarPixels, (104, 80))
    for shrink in (1, 2, 3):
        assert np.abs(np.subtract(planar.part(AREA, shrink), whole.part(AREA, shrink), dtype=int)).max() <= 5
    assert planar.mean((3, 5, 50, 60), 100) == pytest.approx(whole.mean((3, 5, 50, 60), 100), abs=3)
    grey, black = planar.grey(AREA)
    assert np.abs(np.subtract(levelled(grey, 90, black), levelled(whole.grey(AREA)[0], 90), dtype=int)).max() <= 2


def test_planes_that_are_stored_from_the_bottom_up_are_read_upright():
    upright = av.VideoFrame.from_ndarray(np.ascontiguousarray(frame_in("yuv444p").rgb), "rgb24").reformat(
        format="yuv444p"
    )
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_buffer(width=101, height=77, format="yuv444p", time_base=Fraction(1)),
        graph.add("vflip"),
        graph.add("buffersink"),
    ).configure()
    graph.push(upright)
    flipped = graph.pull()
    upright.colorspace = flipped.colorspace = 2
    assert flipped.planes[0].line_size < 0
    before, after = (frame.planes.y for frame in frames_of(iter([(0, upright), (1, flipped)]), "a.avi", pytest.fail))
    assert np.array_equal(after, before[::-1])


def test_levelled_brightness_is_the_same_in_half_the_light():
    light = np.tile(np.arange(0, 200, 2), (10, 1))
    bright, dim = (levelled((16 + light // share).astype(np.uint8), 90, black=16) for share in (1, 2))
    assert np.abs(np.subtract(bright, dim, dtype=int)).max() <= 1


@pytest.mark.parametrize("shrink", [4, 8])
def test_a_part_that_is_halved_again_and_again_holds_the_means_of_its_blocks(shrink):
    rgb = np.random.default_rng(0).integers(0, 256, (48, 64, 3), np.uint8)
    means = rgb.reshape(48 // shrink, shrink, -1, shrink, 3).mean(axis=(1, 3))
    assert RgbPixels(rgb).part((0, 0, 64, 48), shrink) == pytest.approx(means, abs=1.5)
