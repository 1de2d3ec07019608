"""Painting a cut-out picture from soft shapes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.simulator.sprite import CLEAR, Sprite, fixed_point
from engine.vision.opencv import cv2

Colour = Sequence[float] | Image
Points = Sequence[tuple[float, float]] | FloatArray

_SUBPIXEL_BITS = 4
# No lens is sharper than this, and a sharper edge would change its look as it crosses a pixel.
_LENS_BLUR_PX = 0.7


def oval(x: float, y: float, half_width: float, half_height: float) -> FloatArray:
    angle = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    return np.column_stack((x + half_width * np.cos(angle), y + half_height * np.sin(angle)))


def rectangle(left: float, top: float, right: float, bottom: float) -> FloatArray:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)])


def rounded(corners: Points) -> FloatArray:
    """A closed outline with its corners cut again and again (Chaikin), which makes it a smooth curve."""
    points = np.asarray(corners, float)
    for _ in range(3):
        step = np.roll(points, -1, axis=0) - points
        points = np.stack((points + step / 4, points + 3 * step / 4), axis=1).reshape(-1, 2)
    return points


def mirrored(right_half: Points) -> FloatArray:
    """A whole outline from the half of it that lies right of x = 0."""
    half = np.asarray(right_half, float)
    return np.vstack((half, half[::-1] * (-1, 1)))


@dataclass(frozen=True, eq=False)
class Layer:
    """Float pixels: `colour` is already multiplied by the opacity, and `clear` is 1 minus the opacity.

    Shapes are given in units of `scale` pixels from an origin; `corner` is the top left pixel's offset from it.
    """

    colour: Image
    clear: Image
    corner: tuple[int, int]
    scale: float

    @classmethod
    def blank(cls, left: float, top: float, right: float, bottom: float, scale: float) -> "Layer":
        shape = (math.ceil((bottom - top) * scale), math.ceil((right - left) * scale), 3)
        corner = (round(left * scale), round(top * scale))
        return cls(np.zeros(shape, np.float32), np.ones(shape, np.float32), corner, scale)

    def grid(self) -> tuple[FloatArray, FloatArray]:
        """The x of every column and the y of every row, shaped to broadcast against the pixels."""
        rows, columns = np.indices(self.colour.shape[:2], np.float32, sparse=True)
        return (columns[..., None] + self.corner[0]) / self.scale, (rows[..., None] + self.corner[1]) / self.scale

    def mask(self, outline: Points, blur: float = 0.0) -> Image:
        """From 0 outside an outline to 1 inside, shaped (rows, columns, 1)."""
        inside = np.zeros(self.colour.shape[:2], np.uint8)
        points = (np.asarray(outline) * self.scale - self.corner) * 2**_SUBPIXEL_BITS
        cv2.fillPoly(inside, [np.rint(points).astype(np.int32)], (255,), cv2.LINE_AA, _SUBPIXEL_BITS)
        soft = cv2.GaussianBlur(inside, (0, 0), max(_LENS_BLUR_PX, blur * self.scale))
        return np.divide(soft[..., None], 255, dtype=np.float32)

    def paint(self, outline: Points, colour: Colour, blur: float = 0.0) -> None:
        """Fills an outline with a colour, or with pixels of the layer's own shape."""
        box, cover = self._cover(outline, blur)
        paint = np.broadcast_to(np.asarray(colour, np.float32), self.colour.shape)[box]
        self.colour[box] += cover * (paint - self.colour[box])
        self.clear[box] *= 1 - cover

    def shade(self, outline: Points, factor: float | Colour, blur: float) -> None:
        """Darkens or lightens what has been painted inside an outline."""
        box, cover = self._cover(outline, blur)
        self.colour[box] *= 1 + cover * (np.asarray(factor, np.float32) - 1)

    def roughen(self, depth: float, grain: tuple[float, float], random: np.random.Generator) -> None:
        """Mottles what has been painted by a share of its brightness, in specks of a (width, height)."""
        rows, columns = self.colour.shape[:2]
        specks = (math.ceil(rows / max(grain[1] * self.scale, 2)), math.ceil(columns / max(grain[0] * self.scale, 2)))
        mottle = cv2.resize(random.standard_normal(specks, np.float32), (columns, rows), interpolation=cv2.INTER_CUBIC)
        self.colour[:] *= 1 + depth * mottle[..., None]

    def sprite(self) -> Sprite:
        return Sprite(fixed_point(self.colour), np.rint(self.clear * CLEAR).astype(np.int16), self.corner)

    def _cover(self, outline: Points, blur: float) -> tuple[tuple[slice, slice], Image]:
        cover = self.mask(outline, blur)
        x, y, width, height = cv2.boundingRect((cover > 0).view(np.uint8))
        box = np.s_[y : y + height, x : x + width]
        return box, cover[box]
