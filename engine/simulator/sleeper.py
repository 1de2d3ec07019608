"""Somebody under a blanket, of whom nothing shows but the rise and fall of its folds."""

from functools import lru_cache

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.simulator.layer import Layer, oval, rectangle, rounded
from engine.simulator.scene import Person
from engine.simulator.sprite import Sprite
from engine.simulator.vitals import Vitals

TURNING_S = 4.0
# In heights of the picture: how far from its middle the chest may come to lie, and how far the blanket is thrown.
_ROOM, _THROW = np.array((0.25, 0.08)), 0.06


@lru_cache(maxsize=2)
def _bed(height: int, posture: int, seed: int) -> tuple[Sprite, Sprite, FloatArray]:
    """The blanket, the part of it over the chest, and the direction in which that rises."""
    random = np.random.default_rng((seed, 5, posture))
    blanket = Layer.blank(-0.66, -0.3, 0.66, 0.4, height)
    blanket.paint(rounded(rectangle(-0.63, -0.26, 0.63, 0.36)), (126, 112, 150))
    for x, y, right, down in random.uniform((-0.6, -0.2, -0.2, -0.2), (0.6, 0.3, 0.2, 0.2), (40, 4)):
        blanket.shade(
            [(x, y), (x + right, y + down), (x + right + 0.02, y + down + 0.015)], random.uniform(0.7, 1.2), 0.006
        )
    blanket.roughen(0.015, (0.01, 0.01), random)
    x, y = _ROOM * random.uniform(-1, 1, 2)
    share = blanket.mask(oval(x, y + 0.04, 0.17, 0.13), 0.03)
    chest = Layer(blanket.colour * share, 1 - (1 - blanket.clear) * share, blanket.corner, height)
    slant = random.uniform(-1.2, 1.2)
    return blanket.sprite(), chest.sprite(), np.array((np.sin(slant), -np.cos(slant)))


class Sleeper:
    """Turning over, leaving and coming back each throw the blanket about and leave it in new folds."""

    def __init__(self, person: Person, vitals: Vitals, width: int, height: int, seed: int) -> None:
        self.person, self.vitals = person, vitals
        self._height, self._seed = height, seed
        self._middle = np.array((width // 2, height * 3 // 5), float)
        self._stirs_s = np.sort([*person.turns_s, *(t for span in person.away for t in span)])

    def sprites(self, t: float) -> list[tuple[Sprite, FloatArray]]:
        """From back to front, each with the place of its origin in pixels."""
        stirred_s = t - self._stirs_s
        blanket, chest, rise = _bed(self._height, int(np.sum(stirred_s > TURNING_S / 2)), self._seed)
        turn = np.pi * stirred_s[(stirred_s > 0) & (stirred_s < TURNING_S)].sum() / TURNING_S
        place = self._middle + _THROW * self._height * np.sin(turn) * np.array((np.cos(3 * turn), np.sin(5 * turn)))
        if not self.person.is_present(t):
            return [(blanket, place)]
        return [(blanket, place), (chest, place + self.person.breath_px * self.vitals.breath(t) * rise)]
