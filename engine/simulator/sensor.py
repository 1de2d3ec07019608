"""The simulated camera: when it takes a frame, and what light and noise make of the room."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.simulator.actor import Actor
from engine.simulator.room import wall
from engine.simulator.scene import Scene, value_at
from engine.simulator.shake import CameraShake
from engine.simulator.sleeper import Sleeper
from engine.simulator.sprite import STEPS_A_LEVEL, fixed_point
from engine.simulator.things import Prop
from engine.vision.opencv import cv2


def frame_times(scene: Scene, end_s: float) -> Iterator[float]:
    random = np.random.default_rng((scene.seed, 0))
    t = 0.0
    while (stamp := round(t, 6)) < end_s:
        yield stamp
        t += (1 + scene.jitter * random.uniform(-1, 1)) / value_at(scene.fps, scene.fps_steps, stamp)


class Camera:
    """A frame depends only on the scene and its time, so frames may be rendered in any order, or not at all."""

    def __init__(self, scene: Scene, actors: Sequence[Actor | Sleeper | Prop]) -> None:
        self._scene, self._actors = scene, actors
        self._shape = (scene.height, scene.width, 3)
        self._shake = CameraShake(scene)
        self._wall = wall(scene.width, scene.height, math.ceil(self._shake.reach_px) + 2, scene.background == "bare")
        self._still_wall = self._shaken_wall(np.zeros(2))
        # Fresh normal numbers would cost ten times the rest of a frame. Each frame takes a stretch of these
        # from a random place instead, so a pixel's noise is still independent from frame to frame.
        self._noise = fixed_point(
            np.random.default_rng((scene.seed, 1)).standard_normal(3 * math.prod(self._shape), np.float32)
        )
        self._spread: tuple[tuple[int, float], Image] | None = None

    def render(self, t: float) -> Image:
        scene = self._scene
        light = scene.light * value_at(1.0, scene.exposure_steps, t)
        start = np.random.default_rng((scene.seed, 2, round(t * 1e6))).integers(2 * math.prod(self._shape))
        noise = self._noise[start : start + math.prod(self._shape)].reshape(self._shape)
        noise = cv2.multiply(noise, self._noise_spread(t, light), scale=1 / STEPS_A_LEVEL)
        room = self._room(t)
        if scene.flicker.size:
            cv2.transform(room, np.diag(1 + scene.flicker.at(t) * np.array(scene.flicker_tint)), room)
        # The noise goes in before the rounding, so that a pulse of less than one level survives in the mean.
        cv2.addWeighted(room, light * scene.gain, noise, scene.gain, 0, room)
        rgb = cv2.convertScaleAbs(cv2.threshold(room, 0, 0, cv2.THRESH_TOZERO, room)[1], alpha=1 / STEPS_A_LEVEL)
        return cv2.merge([cv2.extractChannel(rgb, 1)] * 3) if scene.night_vision else rgb

    def _room(self, t: float) -> Image:
        of_room, of_people = self._shake.at(t)
        is_still = self._scene.background == "virtual" or not of_room.any()
        canvas = self._still_wall.copy() if is_still else self._shaken_wall(of_room)
        for actor in self._actors:
            for sprite, place in actor.sprites(t):
                sprite.lay_over(canvas, *(place + (of_room if isinstance(actor, Prop) else of_people)))
        size = (self._scene.width, self._scene.height)
        if self._scene.readout_s:
            canvas = cv2.warpAffine(canvas, self._shake.shear(t), size, borderMode=cv2.BORDER_REPLICATE)
        if self._scene.roll_deg:
            turn = cv2.getRotationMatrix2D((size[0] // 2, size[1] // 2), -self._scene.roll_deg, 1)
            return cv2.warpAffine(canvas, turn, size, borderMode=cv2.BORDER_REPLICATE)
        return canvas

    def _shaken_wall(self, shake: FloatArray) -> Image:
        canvas = np.zeros(self._shape, np.int16)
        self._wall.lay_over(canvas, *shake)
        return canvas

    def _noise_spread(self, t: float, light: float) -> Image:
        """Each pixel's standard deviation. It follows the picture once a second, which spares most of its cost."""
        key = (int(t), light)
        if self._spread is None or self._spread[0] != key:
            levels = np.multiply(np.abs(self._room(int(t))), light / STEPS_A_LEVEL, dtype=np.float32)
            self._spread = (key, fixed_point(np.sqrt(self._scene.read_noise**2 + self._scene.shot_noise * levels)))
        return self._spread[1]
