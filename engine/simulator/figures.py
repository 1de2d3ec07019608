"""The people: two drawn ones and a portrait. Lengths are in face widths from the centre of the face."""

from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.errors import InstallError
from engine.simulator.layer import Colour, Layer, mirrored, oval, rectangle, rounded
from engine.simulator.sprite import Sprite, fixed_point
from engine.vision.opencv import cv2

_LIGHT_SKIN = np.array((222.0, 172.0, 146.0))
# Melanin absorbs blue most. This is what the darkest tone leaves of the lightest.
_DARK_SKIN_SHARE = np.array((0.40, 0.33, 0.29))
_SIDES = (np.array((1, 1)), np.array((-1, 1)))

# Matplotlib's sample picture of Grace Hopper, a work of the US Navy in the public domain, in its own pixels.
_PORTRAIT_CENTRE, _PORTRAIT_FACE_PX = np.array((268, 228)), 176
# fmt: off
_PORTRAIT_HEAD = (
    (232, 26), (285, 24), (303, 42), (338, 54), (355, 86), (370, 92), (370, 180), (378, 196), (362, 268), (350, 300),
    (330, 308), (305, 332), (245, 338), (208, 322), (196, 296), (166, 278), (152, 196), (157, 172), (146, 140),
    (158, 96), (174, 82), (184, 56), (216, 42),
)
_PORTRAIT_BODY = (
    (204, 280), (330, 280), (331, 316), (365, 340), (420, 364), (490, 390), (505, 430), (511, 520), (511, 1000),
    (10, 1000), (14, 570), (28, 440), (48, 384), (110, 362), (170, 342), (202, 316),
)
# fmt: on
_PORTRAIT_SKIN = ((186, 140), (345, 138), (374, 195), (356, 262), (326, 325), (262, 345), (204, 318), (160, 205))


@dataclass(frozen=True, eq=False)
class Figure:
    """`skin` is the part of the head's colour that blood shows through."""

    body: Sprite
    head: Sprite
    skin: Image
    hand: Sprite
    back_of_head: Sprite


@lru_cache(maxsize=4)
def figure(face: str, face_px: float, skin_tone: float, depth: float) -> Figure:
    """A person whose face is `face_px` wide, down to `depth` face widths below its centre."""
    tone = _DARK_SKIN_SHARE**skin_tone
    if face == "portrait":
        body, head, skin = _portrait(face_px, tone, depth)
    else:
        long_hair = face == "long-hair"
        random = np.random.default_rng(int(long_hair))
        body = _body(face_px, _LIGHT_SKIN * tone, depth, long_hair, random)
        head, skin = _head(face_px, _LIGHT_SKIN * tone, long_hair, random)
    back = Layer((1 - head.clear) * np.array((62, 44, 34), np.float32), head.clear, head.corner, face_px)
    back.roughen(0.2, (0.03, 0.2), np.random.default_rng(2))
    hand = _hand(face_px, _LIGHT_SKIN * tone)
    return Figure(body.sprite(), head.sprite(), fixed_point(skin), hand.sprite(), back.sprite())


def _portrait(face_px: float, tone: FloatArray, depth: float) -> tuple[Layer, Layer, Image]:
    spec = find_spec("matplotlib")  # Finds the folder without the cost of the import.
    path = Path(spec.origin if spec and spec.origin else "").parent / "mpl-data" / "sample_data" / "grace_hopper.jpg"
    if not path.is_file():
        raise InstallError("the portrait comes with matplotlib's sample data: pip install --force-reinstall matplotlib")
    zoom = face_px / _PORTRAIT_FACE_PX
    photo = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)[..., ::-1].astype(np.float32)
    # The print is so bright that its reds are at the ceiling, where they could carry no pulse.
    photo = 10 + 0.85 * cv2.GaussianBlur(photo, (0, 0), max(0.5, 0.5 / zoom))

    def outline(pixels: tuple[tuple[int, int], ...]) -> FloatArray:
        return np.asarray((np.array(pixels) - _PORTRAIT_CENTRE) / _PORTRAIT_FACE_PX)

    def cut_out(layer: Layer, pixels: tuple[tuple[int, int], ...]) -> Layer:
        place = np.column_stack((np.eye(2) * zoom, -zoom * _PORTRAIT_CENTRE - layer.corner))
        size = layer.colour.shape[1::-1]
        layer.paint(outline(pixels), cv2.warpAffine(photo, place, size, borderMode=cv2.BORDER_REFLECT))
        return layer

    body = cut_out(Layer.blank(-1.55, 0.2, 1.45, depth, face_px), _PORTRAIT_BODY)
    body.shade(rectangle(-0.34, 0.2, 0.34, 0.95), tone, 0.03)
    head = cut_out(Layer.blank(-0.76, -1.22, 0.7, 0.7, face_px), _PORTRAIT_HEAD)
    head.shade(outline(_PORTRAIT_SKIN), tone, 0.02)
    return body, head, head.colour * head.mask(outline(_PORTRAIT_SKIN), 0.02)


def _body(face_px: float, skin: FloatArray, depth: float, sweater: bool, random: np.random.Generator) -> Layer:
    body = Layer.blank(-1.55, 0.3, 1.55, depth, face_px)
    x, y = body.grid()
    if sweater:
        cloth = np.array((168, 84, 62)) * (1 + 0.14 * np.sin(22 * y + 1.5 * np.sin(16 * x)))
    else:
        cloth = np.array((62, 104, 150)) * (1 + 0.16 * np.tanh(2 * np.sin(19 * x)) + 0.16 * np.tanh(2 * np.sin(19 * y)))
    lit = (1.08 - 0.1 * x**2 - 0.05 * x) * (0.7 + 0.4 * np.exp(0.8 - y))
    edge = [(0.2, 0.7), (0.42, 0.86), (1.0, 1.02), (1.28, 1.18), (1.42, 1.9), (1.5, 3.2), (1.5, depth + 9)]
    body.paint(rounded(mirrored(edge)), cloth * lit)
    body.roughen(0.05, (0.03, 0.03), random)
    for side in _SIDES:
        body.shade(side * [(0.98, 1.75), (1.04, 3.0), (1.06, depth + 3), (0.96, depth + 3), (0.96, 3.0)], 0.45, 0.03)
    neckline = rounded(mirrored([(0.2, 0.33), (0.29, 0.36), (0.27, 0.75), (0.36, 0.9), (0.1, 1.15)]))
    body.paint(oval(0, 0.98, 0.39, 0.21), (120, 58, 44) if sweater else (40, 66, 98))
    body.paint(neckline, skin * 0.88)
    body.shade(oval(0, 0.58, 0.34, 0.2), 0.66, 0.05)
    if not sweater:
        for side in _SIDES:
            body.paint(side * [(0.3, 0.72), (0.47, 0.9), (0.3, 1.24), (0.02, 1.12), (0.24, 0.94)], (176, 196, 216))
        for height in np.arange(1.35, depth, 0.4):
            body.paint(oval(0, height, 0.03, 0.03), (220, 220, 214))
    return body


def _head(face_px: float, skin: FloatArray, long_hair: bool, random: np.random.Generator) -> tuple[Layer, Image]:
    head = Layer.blank(-0.72, -0.98, 0.72, 0.76, face_px)
    hair = (74, 46, 30) if long_hair else (44, 34, 30)
    crown = [(0.25, -0.92), (0.56, -0.72), (0.6, -0.25)]
    head.paint(
        rounded(mirrored([*crown, *([(0.7, 0.4), (0.6, 0.7), (0.3, 0.6)] if long_hair else [(0.5, 0.05)])])), hair
    )
    head.shade(oval(-0.2, -0.76, 0.25, 0.08), 1.6, 0.06)
    head.roughen(0.16, (0.015, 0.2), random)
    if not long_hair:
        for side in _SIDES:
            head.paint(side * oval(0.51, -0.02, 0.065, 0.14), skin * (0.88, 0.82, 0.82))
    jaw = 0.39 if long_hair else 0.43
    face = rounded(mirrored([(0.2, -0.69), (0.45, -0.58), (0.51, -0.15), (0.49, 0.15), (jaw, 0.46), (0.14, 0.7)]))
    x, y = head.grid()
    head.paint(face, skin * (1.02 - 0.06 * x - 0.62 * x**2 - 0.14 * (y + 0.1) ** 2))
    head.roughen(0.012, (0.025, 0.025), random)
    bare = head.mask(face)
    for side in _SIDES:
        head.shade(side * oval(0.28, 0.15, 0.11, 0.09), (1.03, 0.98, 0.98), 0.06)
        _eye(head, side, skin, hair)
        bare *= 1 - head.mask(side * oval(0.215, -0.13, 0.11, 0.045))
    _nose_and_mouth(head, skin)
    return head, head.colour * bare


def _eye(head: Layer, side: FloatArray, skin: FloatArray, hair: Colour) -> None:
    head.shade(side * oval(0.2, -0.15, 0.15, 0.075), (0.72, 0.68, 0.68), 0.035)
    brow = [(0.07, -0.25), (0.09, -0.295), (0.28, -0.32), (0.41, -0.24), (0.28, -0.275)]
    head.paint(side * rounded(brow), np.minimum(hair, skin * 0.4), 0.008)
    opening = side * rounded([(0.09, -0.115), (0.17, -0.175), (0.27, -0.175), (0.345, -0.12), (0.22, -0.083)])
    head.paint(opening - (0, 0.016), skin * 0.16, 0.006)
    head.paint(opening, np.array((186, 178, 172)) * (skin[0] / _LIGHT_SKIN[0]) ** 0.4)
    head.paint(side * oval(0.213, -0.137, 0.044, 0.044), (58, 40, 28))
    head.paint(side * oval(0.213, -0.137, 0.02, 0.02), (12, 10, 10))
    head.paint(oval(side[0] * 0.213 - 0.014, -0.15, 0.004, 0.004), (210, 210, 210))


def _nose_and_mouth(head: Layer, skin: FloatArray) -> None:
    for side in _SIDES:
        head.shade(side * [(0.055, -0.12), (0.09, -0.1), (0.135, 0.17), (0.09, 0.14)], 0.8, 0.022)
        head.shade(side * oval(0.058, 0.185, 0.028, 0.013), (0.45, 0.38, 0.38), 0.008)
        head.shade(side * [(0.14, 0.2), (0.23, 0.34), (0.21, 0.35)], 0.85, 0.02)
    head.shade(oval(0, 0.02, 0.025, 0.13), 1.07, 0.02)
    head.shade(oval(0, 0.205, 0.1, 0.022), 0.74, 0.018)
    lips = mirrored([(0.0, 0.345), (0.05, 0.322), (0.22, 0.362), (0.1, 0.44)])
    head.paint(rounded(lips), skin * (0.8, 0.58, 0.62), 0.007)
    head.shade(mirrored([(0.0, 0.373), (0.09, 0.368), (0.185, 0.358), (0.09, 0.378), (0.0, 0.383)]), 0.4, 0.005)
    head.shade(oval(0, 0.48, 0.1, 0.02), 0.8, 0.022)


def _hand(face_px: float, skin: FloatArray) -> Layer:
    hand = Layer.blank(-0.45, -0.55, 0.35, 2.0, face_px)
    hand.paint(rectangle(-0.2, 0.3, 0.2, 2.0), (70, 70, 84))
    hand.paint(oval(0, 0.12, 0.24, 0.28), skin * 0.95)
    hand.paint(oval(-0.3, 0.05, 0.06, 0.17), skin * 0.9)
    for x, top in ((-0.17, -0.2), (-0.055, -0.26), (0.06, -0.23), (0.175, -0.13)):
        hand.paint(oval(x, top, 0.048, 0.24), skin * 0.92)
    return hand
