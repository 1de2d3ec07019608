"""Things in the room that move and do not breathe. Lengths are in heights of the picture."""

from functools import lru_cache

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.simulator.layer import Layer, oval, rectangle
from engine.simulator.scene import Thing
from engine.simulator.sprite import Sprite
from engine.simulator.vitals import Drift

_BLADES, _BLADE_POSITIONS = 3, 60


@lru_cache(maxsize=_BLADE_POSITIONS + 2)
def _sprite(kind: str, height: int, position: int) -> Sprite:
    if kind == "curtain":
        layer = Layer.blank(-0.12, -0.5, 0.12, 0.4, height)
        x, y = layer.grid()
        layer.paint(rectangle(-0.11, -0.5, 0.11, 0.39), np.array((190, 170, 120)) * (1 + 0.2 * np.sin(130 * x + 4 * y)))
        return layer.sprite()
    layer = Layer.blank(-0.13, -0.13, 0.13, 0.13, height)
    if kind == "toy":
        layer.paint(oval(0, 0.04, 0.07, 0.08), (190, 70, 60))
        layer.paint(rectangle(-0.1, -0.05, 0.1, -0.02), (230, 200, 80))
        layer.paint(oval(0, -0.08, 0.03, 0.04), (60, 90, 170))
    else:
        for blade in range(_BLADES):
            angle = 2 * np.pi * (blade + position / _BLADE_POSITIONS) / _BLADES
            axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
            layer.paint(oval(0.065, 0, 0.06, 0.028) @ axes, (60, 64, 72), 0.004)
    return layer.sprite()


class Prop:
    def __init__(self, thing: Thing, width: int, height: int, random: np.random.Generator) -> None:
        self._thing, self._height = thing, height
        self._place, self._drift = np.array((thing.x * width, thing.y * height)), Drift(random)

    def sprites(self, t: float) -> list[tuple[Sprite, FloatArray]]:
        """A toy rocks evenly, a curtain sways in gusts, and a fan turns."""
        kind, motion = self._thing.kind, self._thing.motion
        turns = t * motion.per_min / 60
        if kind == "fan":
            return [(_sprite(kind, self._height, int(turns * _BLADES % 1 * _BLADE_POSITIONS)), self._place)]
        shift = (0.8 * motion.at(t), 0.6 * motion.at(t)) if kind == "toy" else (motion.size * self._drift(2 * turns), 0)
        return [(_sprite(kind, self._height, 0), self._place + shift)]
