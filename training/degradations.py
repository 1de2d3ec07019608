"""Copies a video as a call, a dim room, a far seat or a camera in the hand would leave it, each to a random degree."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.vision.opencv import cv2
from training.curves import between, noise

_TICK_S = Fraction(1, 1000)
_PATH_HZ, _LONGEST_S = 60, 50


@dataclass(frozen=True)
class Degradation:
    """`scale` sizes the picture and `face_scale` what is in it. `grain` is in levels, `exposure` a share."""

    frames_skipped: int = 0
    scale: float = 1.0
    face_scale: float = 1.0
    gains: tuple[float, float, float] = (1.0, 1.0, 1.0)
    grain: float = 0.0
    shake_px: float = 0.0
    exposure: float = 0.0
    bits_per_s: int | None = None


def _evening(random: Generator) -> Degradation:
    light, warmth = random.uniform(0.25, 0.45), random.uniform(0.7, 0.95)
    return Degradation(frames_skipped=1, gains=(light / warmth, light, light * warmth), grain=random.uniform(2, 4))


DEGRADATIONS: dict[str, Callable[[Generator], Degradation]] = {
    "call": lambda random: Degradation(frames_skipped=1, scale=0.75, bits_per_s=round(between(random, 220e3, 450e3))),
    "evening": _evening,
    "far": lambda random: Degradation(face_scale=random.uniform(0.28, 0.42), grain=random.uniform(1, 3)),
    "handheld": lambda random: Degradation(
        shake_px=between(random, 3, 9), exposure=random.uniform(0.01, 0.03), grain=random.uniform(1, 2)
    ),
}


def _tremor(random: Generator, rows: int, highest_hz: float) -> FloatArray:
    """Random walks of spread 1 at _PATH_HZ, with little above `highest_hz`."""
    walks = noise(random, np.arange(0, _LONGEST_S + 1, 1 / _PATH_HZ), rows, 2)
    walks = np.asarray(cv2.GaussianBlur(walks, (0, 1), _PATH_HZ / (2 * np.pi * highest_hz)))
    return np.asarray((walks - walks.mean(axis=1, keepdims=True)) / walks.std(axis=1, keepdims=True))


def degrade(video: Path, copy: Path, how: Degradation, random: Generator) -> None:
    moves, slow = how.shake_px * _tremor(random, 3, 3), _tremor(random, 2, 0.7)
    with av.open(video) as source, av.open(copy, "w") as target:
        original = source.streams.video[0]
        width, height = (2 * round(side * how.scale / 2) for side in (original.width, original.height))
        inner = {"width": round(width * how.face_scale), "height": round(height * how.face_scale)}
        rate = round((original.average_rate or 30) / (how.frames_skipped + 1))
        options = {"preset": "ultrafast", "crf": str(random.integers(13, 18)), "threads": "1"}
        if how.bits_per_s:
            options = {"preset": "veryfast", "tune": "zerolatency", "threads": "1", "b": str(how.bits_per_s)}
            options["g"] = str(random.choice([30, 45, 60, 150]))
        stream = target.add_stream("libx264", rate, options)
        stream.width, stream.height, stream.codec_context.time_base = width, height, _TICK_S
        grain = random.normal(0, how.grain, (3 * height, width, 3)).astype(np.float32)
        for number, frame in enumerate(source.decode(original)):
            if (t := frame.time) > _LONGEST_S:
                break
            if number % (how.frames_skipped + 1):
                continue
            rgb = frame.to_ndarray(format="rgb24").astype(np.float32)
            if inner["width"] != original.width:
                rgb = np.asarray(cv2.resize(rgb, tuple(inner.values()), interpolation=cv2.INTER_AREA))
            (right, down, roll), (zoom, light) = moves[:, round(t * _PATH_HZ)], slow[:, round(t * _PATH_HZ)]
            rgb = np.asarray(cv2.transform(rgb, np.diag(how.gains) * (1 + how.exposure * light)))
            if how.shake_px:
                view = cv2.getRotationMatrix2D((width / 2, height / 2), 0.1 * roll, 1 + 1e-3 * how.shake_px * zoom)
                view[:, 2] = np.add(view[:, 2], (right, down))
                rgb = np.asarray(cv2.warpAffine(rgb, view, (width, height), borderMode=cv2.BORDER_REFLECT))
            top, left = (height - inner["height"]) // 2, (width - inner["width"]) // 2
            borders = (top, height - inner["height"] - top, left, width - inner["width"] - left)
            rgb = np.asarray(cv2.copyMakeBorder(rgb, *borders, cv2.BORDER_REPLICATE))
            noisy = cv2.add(rgb, grain[random.integers(2 * height) :][:height], dtype=cv2.CV_8U)
            picture = av.VideoFrame.from_ndarray(np.asarray(noisy, np.uint8), "rgb24")
            picture.pts, picture.time_base = round(t / _TICK_S), _TICK_S
            target.mux(stream.encode(picture))
        target.mux(stream.encode())
