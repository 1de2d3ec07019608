"""Gives a known pulse to short clips of people who talk and move, since no public set has both."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray, Image, IntArray
from engine.settings import Settings
from engine.vision.detect.detection import Detection
from engine.vision.face.geometry import Face
from engine.vision.opencv import cv2
from training import pulses
from training.clip import Clip, person_in, seen_in
from training.curves import between
from training.degradations import DEGRADATIONS, LONGEST_S, Degradation, degraded, fps_of, pictures_in
from training.rhythms import EVEN, rhythm

# The pulse's strength is drawn at the corners of a grid of this many points across and down the face.
_GRID = (5, 6)
_STILL_S = 31


@lru_cache(1)
def _faces_in(video: Path) -> list[tuple[Image, Face | None]]:
    found: list[tuple[Image, Face | None]] = []
    with closing(Detection(Settings().tracker, print)) as detection:
        face = None
        for _, rgb in pictures_in(video):
            face = face and detection.locate(rgb, face.place)
            face = face or next((detection.settle(rgb, rough) for rough in detection.search(rgb)), None)
            found.append((rgb, face))
    return found


def perfusion(face: Face, strengths: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    """How strong the pulse is in each pixel: 0 off the skin, and on it as `strengths`, a grid over the face, says."""
    skin = np.zeros(shape[:2], np.float32)
    cv2.fillPoly(skin, [face.outlines["skin"].round().astype(np.int32)], (1,))
    cv2.fillPoly(skin, [hole.round().astype(np.int32) for hole in face.holes], (0,))
    corners = face.place.points(np.array([[-0.5, -0.6], [0.5, -0.6], [-0.5, 0.6]])).astype(np.float32)
    grid = np.array([[0, 0], [_GRID[0] - 1, 0], [0, _GRID[1] - 1]], np.float32)
    field = cv2.warpAffine(
        strengths, cv2.getAffineTransform(grid, corners), shape[1::-1], borderMode=cv2.BORDER_REPLICATE
    )
    return np.asarray(cv2.blur(skin, (5, 5)) * field)


def to_and_fro(random: Generator, count: int, length: int) -> IntArray:
    """`length` numbers of frames, each next to the one before. They turn at the ends, and every few hundred."""
    turns = np.cumsum(random.random(length) < 1 / 300)
    way = random.integers(2 * count) + np.cumsum(1 - 2 * (turns % 2))
    return np.asarray(np.abs(way % (2 * count - 2) - count + 1))


def with_pulse(random: Generator, video: Path, moves: bool, how: Degradation | None = None) -> Clip:
    """Through a webcam, or `how`, at another speed and perhaps mirrored. Unless it `moves`, it is of one frame."""
    faces, fps = _faces_in(video), fps_of(video) * between(random, 0.8, 1.2)
    t = np.arange(0, LONGEST_S if moves else _STILL_S, 1 / fps)
    with_face = [number for number, (_, face) in enumerate(faces) if face is not None]
    order = to_and_fro(random, len(faces), len(t)) if moves else np.full(len(t), random.choice(with_face))
    pulse = pulses.made_up(random, t, rhythm(random, t[-1], {}, EVEN))
    changes = between(random, 7e-4, 2.4e-3) * pulses.blood(random, t, pulse)
    strengths = random.lognormal(-0.1, 0.45, _GRID[::-1]).astype(np.float32)
    is_mirrored = random.random() < 0.5

    def pictures() -> Iterator[tuple[float, FloatArray]]:
        for now_s, number, change in zip(t, order, changes.T, strict=True):
            rgb, face = faces[number]
            picture = rgb.astype(np.float32)
            if face is not None:
                shares = cv2.merge([perfusion(face, strengths, rgb.shape)] * 3)
                picture += cv2.transform(picture, np.diag(change)) * shares
            yield now_s, np.asarray(cv2.flip(picture, 1)) if is_mirrored else picture

    how = how or replace(DEGRADATIONS["webcam"](random), scale=random.choice([1, 1, 0.75]))
    series = seen_in(degraded(pictures(), fps, how, random))
    return Clip("moving" if moves else "scene", person_in(video), series, pulse.beats_s)
