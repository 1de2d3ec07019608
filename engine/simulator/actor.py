"""A person in the room: where each part of them is at a time, and how their skin looks."""

from dataclasses import replace

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.simulator.figures import figure
from engine.simulator.recording import RecordedVitals
from engine.simulator.scene import Person, Swing
from engine.simulator.sprite import Sprite
from engine.simulator.vitals import Drift, SyntheticVitals, Vitals, eased
from engine.vision.opencv import cv2

# How much the pulse darkens red, green and blue, relative to green (de Haan and van Leest 2014).
BLOOD_SIGNATURE = np.array((0.33, 0.77, 0.53)) / 0.77

# A face lit from above darkens by this share as it tilts down far enough to sink by its own width.
_NOD_SHADING = 0.3
_SWAY_TURN_S, _SHIFT_S, _GESTURE_S = 2.5, 1.0, 2.0
# A seated person sways mostly sideways, and mostly above the shoulders.
_SWAY_AXES, _BODY_SWAY = np.array((1.0, 0.3)), 0.3
_ROOM_TO_RISE_PX = 16


def shaken(shake: Swing, t: float) -> FloatArray:
    """Pixels right and down: a shake runs along a slant, so that it shows on both axes."""
    return np.array((0.6 * shake.at(t), 0.8 * shake.at(t)))


def vitals_of(person: Person, random: np.random.Generator) -> Vitals:
    return RecordedVitals(person.recording) if person.recording else SyntheticVitals(person, random)


class Actor:
    def __init__(
        self, person: Person, width: int, height: int, random: np.random.Generator, lift_px: float = 0.0
    ) -> None:
        """`lift_px` is how far the camera's motion may raise the person, which shows more of the body."""
        self.person = person
        self.vitals = vitals_of(person, random)
        self._sway = (Drift(random), Drift(random))
        self._face_px = person.size * height
        self._centre = np.rint((person.x * width, person.y * height))
        self._below_px = height - self._centre[1]
        rise_px = _ROOM_TO_RISE_PX + person.breath_px + person.sway_px + sum(abs(shift[2]) for shift in person.shifts)
        depth = max(1.0, (self._below_px + rise_px + person.shake.size + lift_px) / self._face_px)
        self._figure = figure(person.face, self._face_px, person.skin_tone, depth)
        self._blood = (self._figure.skin * BLOOD_SIGNATURE).astype(np.int16)

    def sprites(self, t: float) -> list[tuple[Sprite, FloatArray]]:
        """From back to front, each with the place of its origin in pixels."""
        person = self.person
        if not person.is_present(t):
            return []
        seat = self._centre + shaken(person.shake, t)
        for start, right, down in person.shifts:
            seat = seat + eased((t - start) / _SHIFT_S) * np.array((right, down))
        sway = person.sway_px * _SWAY_AXES * [drift(t / _SWAY_TURN_S) for drift in self._sway]
        rise, nod = person.breath_px * self.vitals.breath(t), person.nod.at(t)
        shading = 1 - _NOD_SHADING * nod / self._face_px
        absorbed = person.pulse_strength * self.vitals.pulse(t)
        colour = cv2.addWeighted(self._figure.head.colour, shading, self._blood, -absorbed, 0)
        body = seat + _BODY_SWAY * sway - (0, rise)
        averted = any(start <= t < end for start, end in person.averted)
        head = self._figure.back_of_head if averted else replace(self._figure.head, colour=colour)
        in_front = [(head, seat + sway + (0, nod - person.head_rise * rise))]
        for start in person.gestures_s:
            if 0 < (progress := (t - start) / _GESTURE_S) < 1:
                lift = np.sin(np.pi * progress)
                body = body - (0, 0.02 * self._face_px * lift**2)  # Raising an arm lifts the shoulders too.
                height = (1 - lift) * (self._below_px + 0.6 * self._face_px) + lift * 1.25 * self._face_px
                in_front.append((self._figure.hand, seat + np.array(((1.2 - progress) * self._face_px, height))))
        return [(self._figure.body, body), *in_front]
