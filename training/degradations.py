"""Copies a video as a webcam, a call, a dim room, a far seat or a camera in the hand would leave it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import av
import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray, Image
from engine.datatypes.frame import Frame
from engine.vision.opencv import cv2
from training.coding import Codec, coded, h264, webcam
from training.curves import between, noise, one_of

_PATH_HZ, LONGEST_S = 60, 62


@dataclass(frozen=True)
class Degradation:
    """`scale` sizes the picture and `face_scale` what is in it. `grain` is in levels.

    `exposure` and `white_balance` are the shares by which they wander.
    """

    codec: Codec
    frames_skipped: int = 0
    scale: float = 1.0
    face_scale: float = 1.0
    gains: tuple[float, float, float] = (1.0, 1.0, 1.0)
    grain: float = 0.0
    shake_px: float = 0.0
    exposure: float = 0.0
    white_balance: float = 0.0


def _stored(random: Generator) -> Codec:
    return h264(preset="ultrafast", crf=random.integers(13, 18))


def _call(random: Generator) -> Degradation:
    rate, period = round(between(random, 220e3, 450e3)), random.choice([30, 45, 60, 150])
    return Degradation(h264(preset="veryfast", tune="zerolatency", b=rate, g=period), frames_skipped=1, scale=0.75)


def _evening(random: Generator) -> Degradation:
    light, warmth = random.uniform(0.25, 0.45), random.uniform(0.7, 0.95)
    gains = (light / warmth, light, light * warmth)
    return Degradation(_stored(random), frames_skipped=1, gains=gains, grain=random.uniform(2, 4))


def _far(random: Generator) -> Degradation:
    return Degradation(_stored(random), face_scale=random.uniform(0.28, 0.42), grain=random.uniform(1, 3))


def _handheld(random: Generator) -> Degradation:
    shake_px, exposure = between(random, 3, 9), random.uniform(0.01, 0.03)
    return Degradation(_stored(random), shake_px=shake_px, exposure=exposure, grain=random.uniform(1, 2))


def _webcam(random: Generator) -> Degradation:
    red, green, blue = random.uniform(0.6, 1.05) * random.lognormal(0, 0.06, 3)
    return Degradation(
        webcam(random),
        frames_skipped=int(random.random() < 0.2),
        gains=(red, green, blue),
        grain=random.uniform(1, 3),
        exposure=one_of(random, 0, between(random, 0.003, 0.03)),
        white_balance=one_of(random, 0, between(random, 0.001, 0.01)),
    )


DEGRADATIONS: dict[str, Callable[[Generator], Degradation]] = {
    "call": _call,
    "evening": _evening,
    "far": _far,
    "handheld": _handheld,
    "webcam": _webcam,
}


def _tremor(random: Generator, rows: int, highest_hz: float) -> FloatArray:
    """Random walks of spread 1 at _PATH_HZ, with little above `highest_hz`."""
    walks = noise(random, np.arange(0, LONGEST_S + 1, 1 / _PATH_HZ), rows, 2)
    walks = np.asarray(cv2.GaussianBlur(walks, (0, 1), _PATH_HZ / (2 * np.pi * highest_hz)))
    return np.asarray((walks - walks.mean(axis=1, keepdims=True)) / walks.std(axis=1, keepdims=True))


def pictures_in(video: Path) -> Iterator[tuple[float, Image]]:
    with av.open(video) as container:
        for frame in container.decode(video=0):
            yield frame.time, np.asarray(frame.to_ndarray(format="rgb24"), np.uint8)


def fps_of(video: Path) -> float:
    with av.open(video) as container:
        return float(container.streams.video[0].average_rate or 30)


def degraded(
    pictures: Iterable[tuple[float, Image | FloatArray]], fps: float, how: Degradation, random: Generator
) -> Iterator[Frame]:
    """From times and RGB in levels, up to LONGEST_S."""
    kept = islice(pictures, 0, None, how.frames_skipped + 1)
    return coded(_filmed(kept, how, random), how.codec, fps / (how.frames_skipped + 1))


def _filmed(
    pictures: Iterable[tuple[float, Image | FloatArray]], how: Degradation, random: Generator
) -> Iterator[tuple[float, Image]]:
    moves, slow, grain = how.shake_px * _tremor(random, 3, 3), _tremor(random, 4, 0.7), None
    for t, picture in pictures:
        if t > LONGEST_S:
            return
        width, height = (2 * round(side * how.scale / 2) for side in picture.shape[1::-1])
        inner_width, inner_height = round(width * how.face_scale), round(height * how.face_scale)
        rgb = np.asarray(picture, np.float32)
        if inner_width != rgb.shape[1] or inner_height != rgb.shape[0]:
            rgb = np.asarray(cv2.resize(rgb, (inner_width, inner_height), interpolation=cv2.INTER_AREA))
        (right, down, roll), (zoom, light, red, blue) = moves[:, round(t * _PATH_HZ)], slow[:, round(t * _PATH_HZ)]
        gains = np.multiply(how.gains, 1 + how.exposure * light) * (1 + how.white_balance * np.array([red, 0, blue]))
        rgb = np.asarray(cv2.transform(rgb, np.diag(gains)))
        if how.shake_px:
            view = cv2.getRotationMatrix2D((width / 2, height / 2), 0.1 * roll, 1 + 1e-3 * how.shake_px * zoom)
            view[:, 2] = np.add(view[:, 2], (right, down))
            rgb = np.asarray(cv2.warpAffine(rgb, view, (width, height), borderMode=cv2.BORDER_REFLECT))
        if inner_width != width:
            top, left = (height - inner_height) // 2, (width - inner_width) // 2
            borders = (top, height - inner_height - top, left, width - inner_width - left)
            rgb = np.asarray(cv2.copyMakeBorder(rgb, *borders, cv2.BORDER_REPLICATE))
        if grain is None:
            grain = random.normal(0, how.grain, (3 * height, width + 64, 3)).astype(np.float32)
        top, left = int(random.integers(2 * height)), int(random.integers(64))
        yield t, np.asarray(cv2.add(rgb, grain[top : top + height, left : left + width], dtype=cv2.CV_8U), np.uint8)
