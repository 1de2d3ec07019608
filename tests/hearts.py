"""Fingertips and faces whose beats are given, and what a formula makes of those beats."""

import numpy as np

from engine.datatypes.frame import Frame
from engine.datatypes.sample import Flag, Sample


def swinging_beats(seconds, mean_s=0.85, swing_s=0.04, breath_s=4.3, seed=1):
    """A heart that follows the breath, with a little chance besides."""
    random, beats_s = np.random.default_rng(seed), [-3.0]
    while beats_s[-1] < seconds + 3:
        sway = np.sin(2 * np.pi * beats_s[-1] / breath_s) + random.normal(0, 0.25)
        beats_s.append(beats_s[-1] + mean_s + swing_s * sway)
    return np.array(beats_s)


def rmssd_ms(beats_s, start_s, end_s):
    return 1000 * np.sqrt(np.mean(np.diff(beats_s[(beats_s > start_s) & (beats_s < end_s)], 2) ** 2))


def blood(t, beats_s):
    """It rises quickly at each beat, and runs off slowly."""
    since_s = np.asarray(t)[..., None] - beats_s
    return ((1 + np.tanh(since_s / 0.06)) / 2 * np.exp(-np.maximum(since_s, 0) / 0.5)).sum(axis=-1)


def finger_colours(t, beats_s, colour=(200, 44, 30), strength=0.015):
    return np.array(colour) * (1 - strength * blood(t, beats_s)[..., None])


def finger_samples(beats_s, seconds, noise=0.02, colour=(200, 44, 30), strength=0.015, change=None, seed=0):
    """`change` gives a factor on the light at each time."""
    t = np.arange(30 * seconds) / 30
    colours = finger_colours(t, beats_s, colour, strength) * (change(t)[:, None] if change else 1)
    colours = np.clip(colours + np.random.default_rng(seed).normal(0, noise, colours.shape), 0, 255)
    names = [f"skin_{channel}" for channel in "rgbv"]
    return [
        Sample.of(at, dict(zip(names, (*row, row.max()), strict=True)), Flag.FINGERTIP)
        for at, row in zip(t, colours, strict=True)
    ]


def covered_frames(colour_at, start_s, end_s):
    """Brightest near the light, as a finger is."""
    random, (down, across) = np.random.default_rng(0), np.ogrid[-1:1:120j, -1:1:160j]
    falloff = (1.1 - 0.12 * ((across - 0.4) ** 2 + down**2))[..., None]
    for t in np.arange(round(30 * start_s), round(30 * end_s)) / 30:
        picture = np.clip(falloff * colour_at(t) + random.normal(0, 1.5, (120, 160, 3)), 0, 255).astype(np.uint8)
        yield Frame(float(t), lambda picture=picture: picture)
