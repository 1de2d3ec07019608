"""Samples made from formulas, for tests of the monitor that need no pictures."""

import numpy as np

from engine.datatypes.sample import FACE_REGIONS, Flag, Sample

SKIN = np.array([180.0, 130.0, 110.0])
BLOOD = np.array([0.43, 1.0, 0.69])


def skin_samples(
    beats, seconds=20, fps=30, tint=BLOOD, strength=0.002, noise=0.02, level=1.0, extra=None, flags=Flag.NONE, seed=0
):
    """`beats` is a rate in bpm, or a function from times to beats so far. Blood peaks on each whole beat.

    `extra` gives further columns at a time.
    """
    random = np.random.default_rng(seed)
    times = np.arange(round(seconds * fps)) / fps
    turns = beats(times) if callable(beats) else times * beats / 60
    blood = np.cos(2 * np.pi * turns) + 0.25 * np.cos(4 * np.pi * turns)
    samples = []
    for t, amount in zip(times, blood, strict=True):
        values = {}
        for region in FACE_REGIONS:
            colour = level * SKIN * (1 - strength * tint * amount) + random.normal(0, noise, 3)
            values |= {f"{region}_{name}": value for name, value in zip("rgbv", (*colour, colour[0]), strict=True)}
        samples.append(Sample.of(t, values | (extra(t) if extra else {}), flags))
    return samples
