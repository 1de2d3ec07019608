"""How the camera's own motion displaces the room and the people in it."""

import math

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.simulator.actor import shaken
from engine.simulator.scene import Scene
from engine.simulator.vitals import Drift

# A hand's wander is weaker the faster it is: new values a second, and each octave's share of the size.
_OCTAVES = ((0.6, 0.8), (1.3, 0.55), (2.9, 0.35), (6.1, 0.2))
# The furthest that it goes, in standard deviations.
REACH = 5


class CameraShake:
    """The scene's even `shake`, and a hand that turns the camera and moves it, independently and by equal amounts.

    Turning displaces everything alike. Only moving gives parallax. `reach_px` bounds the room's displacement.
    """

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        random = np.random.default_rng((scene.seed, 7))
        self._drifts = [[Drift(random) for _ in _OCTAVES] for _ in range(4)] if scene.handheld_px else []
        self.reach_px = scene.shake.size + REACH * scene.handheld_px

    def at(self, t: float) -> tuple[FloatArray, FloatArray]:
        """Pixels right and down: of the room, and of the people."""
        even = shaken(self._scene.shake, t)
        if not self._drifts:
            return even, even
        wander = [
            sum(share * drift(per_s * t) for drift, (per_s, share) in zip(drifts, _OCTAVES, strict=True))
            for drifts in self._drifts
        ]
        turning, moving = np.reshape(wander, (2, 2)) * self._scene.handheld_px / math.sqrt(2)
        return even + turning + moving, even + turning + (1 + self._scene.parallax) * moving

    def shear(self, t: float) -> FloatArray:
        """The 2x3 map of a rolling shutter, which reads the middle row at `t`, the top before and the bottom after."""
        half_s = self._scene.readout_s / 2
        right, down = self.at(t + half_s)[0] - self.at(t - half_s)[0]
        height = self._scene.height
        return np.array([(1, right / height, -right / 2), (0, 1 + down / height, -down / 2)])
