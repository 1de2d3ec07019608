"""Takes pictures through an encoder and its decoder, as they come from a camera, a call or a file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import av
from numpy.random import Generator

from engine.datatypes.arrays import Image
from engine.datatypes.frame import Frame
from engine.sources.video.pixels import frames_of

_TICK_S = Fraction(1, 1000)
_DECODERS = {"libx264": "h264"}


@dataclass(frozen=True)
class Codec:
    """By FFmpeg's names. Without a `name`, the frames are raw."""

    name: str | None
    pixel_format: str
    options: dict[str, str] = field(default_factory=dict)


def h264(**options: object) -> Codec:
    return Codec("libx264", "yuv420p", {name: str(value) for name, value in options.items()})


def webcam(random: Generator) -> Codec:
    """Motion JPEG or raw YUYV."""
    step = str(random.integers(2, 7))
    return Codec("mjpeg", "yuvj422p", {"qmin": step, "qmax": step}) if random.random() < 0.7 else Codec(None, "yuyv422")


def _decoded(pictures: Iterable[tuple[float, Image]], codec: Codec, fps: float) -> Iterator[av.VideoFrame]:
    encoder = decoder = None
    for t, rgb in pictures:
        picture = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format=codec.pixel_format, threads=1)
        picture.pts, picture.time_base = round(t / _TICK_S), _TICK_S
        if codec.name is None:
            yield picture
            continue
        if encoder is None or decoder is None:
            encoder, decoder = _opened(codec.name, "w"), _opened(_DECODERS.get(codec.name, codec.name), "r")
            encoder.width, encoder.height, encoder.pix_fmt = picture.width, picture.height, codec.pixel_format
            encoder.time_base, encoder.framerate, encoder.options = _TICK_S, Fraction(round(fps)), dict(codec.options)
        for packet in encoder.encode(picture):
            yield from decoder.decode(packet)
    if encoder is not None and decoder is not None:
        for last in (*encoder.encode(), None):
            yield from decoder.decode(last)


def _opened(name: str, mode: str) -> av.VideoCodecContext:
    context = av.CodecContext.create(name, "w" if mode == "w" else "r")
    assert isinstance(context, av.VideoCodecContext)
    context.thread_count = 1
    return context


def coded(pictures: Iterable[tuple[float, Image]], codec: Codec, fps: float) -> Iterator[Frame]:
    """From times and RGB."""
    timed = ((float((picture.pts or 0) * _TICK_S), picture) for picture in _decoded(pictures, codec, fps))
    return frames_of(timed, "the copy", print)
