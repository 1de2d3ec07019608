"""Random scenes for the real vision: simulated people, photographs of them, and photographs of real ones."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.random import Generator

from engine.datatypes.frame import Frame
from engine.datatypes.sample import Series
from engine.simulator.actor import shaken
from engine.simulator.scene import FACES, Person, Scene, Swing
from engine.simulator.source import SimulatedSource
from engine.sources import open_recording
from engine.vision.opencv import cv2
from training.clip import Clip, seen_in
from training.coding import coded, h264, webcam
from training.degradations import LONGEST_S

_SECONDS = 31


def _swing(random: Generator, chance: float, least: float, most: float, slowest: float = 42) -> Swing:
    if random.random() > chance:
        return Swing()
    size, per_min = np.exp(random.uniform(np.log([least, slowest]), np.log([most, 170])))
    return Swing(size, per_min)


def _room(random: Generator, person: Person | None) -> Scene:
    tint = np.clip(1 + random.normal(0, random.choice([0, 0.1, 0.3]), 3), 0.2, 1.5)
    steps = [(t, random.uniform(0.85, 1.15)) for t in np.sort(random.uniform(0, _SECONDS, random.choice([0, 0, 6])))]
    return Scene(
        person,
        duration_s=_SECONDS,
        width=400,
        height=300,
        fps=random.choice([8, 10, 12, 15, 15, 15, 20, 30, 30]),
        jitter=random.choice([0, 0, 0.2]),
        light=random.choice([1, 1, 0.5, 0.2]),
        exposure_steps=tuple(steps),
        flicker=_swing(random, 0.35, 0.001, 0.02),
        flicker_tint=(tint[0], tint[1], tint[2]),
        read_noise=random.choice([0.5, 1, 1, 3]),
        shake=_swing(random, 0.3, 0.2, 3, slowest=10),
        seed=int(random.integers(2**31)),
    )


def _seen(frames: Iterable[Frame], scene: Scene, random: Generator, in_h264: bool = False) -> Series:
    """As they are, from a webcam, or through H.264 once or twice. Some slow sources repeat each picture."""
    times = round(30 / scene.fps) if scene.fps < 15 and random.random() < 0.5 else 1
    frames = (replace(frame, t=frame.t + again / times / scene.fps) for frame in frames for again in range(times))
    way = random.choice(["plain", "webcam", "once", "twice"], p=[0, 0, 0.7, 0.3] if in_h264 else [0.3, 0.25, 0.3, 0.15])
    for _ in range(2 if way == "twice" else int(way != "plain")):
        period, preset = random.choice([12, 15, 16, 25, 30, 32, 60, 250]), random.choice(["ultrafast", "veryfast"])
        codec = webcam(random) if way == "webcam" else h264(crf=random.integers(10, 25), g=period, preset=preset)
        frames = coded(((frame.t, frame.rgb) for frame in frames), codec, times * scene.fps)
    return seen_in(frames)


def simulated(random: Generator, alive: bool) -> Clip:
    person = Person(
        face=str(random.choice(FACES)),
        size=random.uniform(0.2, 0.4),
        y=0.41,
        skin_tone=random.choice([0, random.random()]),
        hr_bpm=np.exp(random.uniform(np.log(30), np.log(215))),
        hr_swing=Swing(random.uniform(0, 4), random.uniform(0.5, 3)),
        pulse_strength=random.uniform(0.001, 0.006),
        rr_bpm=random.choice([15, random.uniform(8, 30)]),
        harmonic=random.choice([0.3, random.random()]),
        nod=_swing(random, 0.25, 0.2, 5),
        shake=_swing(random, 0.0 if alive else 0.3, 0.1, 3, slowest=10),
        sway_px=random.choice([0, 0.5, 3]),
    )
    scene = _room(random, person if alive else replace(person, hr_bpm=0, rr_bpm=0, hr_swing=Swing()))
    source = SimulatedSource(scene)
    series = _seen(source, scene, random)
    if not alive:
        return Clip("photograph", "", series)
    crests_s = source.beats_s(-3, _SECONDS + 3)
    # The simulated pulse rises fastest this share of a beat before its crest.
    return Clip("scene", "", series, crests_s[1:] - 0.17 * np.diff(crests_s))


def photographed(random: Generator, video: Path, person: str, in_h264: bool = False) -> Clip:
    """One frame of a real video, filmed as a photograph would be."""
    scene = replace(_room(random, None), duration_s=random.choice([_SECONDS, LONGEST_S]))
    if in_h264 and random.random() < 0.7:
        # A codec's rhythm shows best where nothing else changes.
        scene = replace(scene, duration_s=_SECONDS, flicker=Swing(), shake=Swing(), exposure_steps=())
    with closing(open_recording(video, print)) as source:
        frame = next(islice((one for one in source if isinstance(one, Frame)), int(random.integers(100)), None))
        scene = replace(scene, height=2 * round(scene.width * frame.rgb.shape[0] / frame.rgb.shape[1] / 2))
        still = cv2.resize(frame.rgb.astype(np.float32), (scene.width, scene.height), interpolation=cv2.INTER_AREA)
    grain = random.normal(0, scene.read_noise, (2 * scene.height, scene.width, 3)).astype(np.float32)
    times = np.arange(0, scene.duration_s or _SECONDS, 1 / scene.fps)
    steps = random.normal(size=(len(times), 3, 3))
    drift = np.asarray(cv2.GaussianBlur(steps, (1, 0), 0, sigmaY=scene.fps * random.uniform(0.1, 1)), float)
    drift *= random.choice([0, 0.3, 3, 8]) / drift.std()
    # In the hand it also tilts, which bends the picture and changes how much of each lamp's light it catches.
    tilt, middle = random.choice([0, 0.004]), np.array([scene.width, scene.height]) / 2
    lamps = tilt * random.normal(1, 0.15, 3)

    def frames() -> Iterator[Frame]:
        for t, moves, top in zip(times, drift, random.integers(scene.height, size=len(times)), strict=True):
            bend = tilt * moves[:2, :2]
            view = np.column_stack([np.eye(2) + bend, moves[:2, 2] - bend @ middle + shaken(scene.shake, t)])
            rgb = cv2.warpAffine(still, view, (scene.width, scene.height), borderMode=cv2.BORDER_REPLICATE)
            light = scene.light * (1 + scene.flicker.at(t) * np.array(scene.flicker_tint) + lamps * moves[2, 0])
            rgb = cv2.transform(rgb, np.diag(light))
            yield Frame(t, cv2.add(rgb, grain[top : top + scene.height], dtype=cv2.CV_8U).copy)

    return Clip("photograph", person, _seen(frames(), scene, random, in_h264))
