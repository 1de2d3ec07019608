"""Random traces of skin, background and head with all that disturbs them. No picture is drawn."""

import numpy as np
from numpy.random import Generator

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import COLUMNS, FACE_REGIONS, HEAD, INDEX, PATCH_MIXES, Series
from engine.dsp import smoothed
from engine.pulse.classic.methods import BLOOD
from training.curves import between, bursts, harmonics, noise, one_of, wander
from training.pulses import Pulse, blood, recoil, turns_at

COLOURS = slice(4 * len(FACE_REGIONS))
BACKGROUND = slice(INDEX["wall_r"], INDEX["wall_b"] + 1)
# From shares of the face's width at its rim to the head's columns, for a face 120 pixels wide.
HEAD_UNITS = np.array([120.0, 120.0, 240.0, 115.0])


def times(random: Generator, span_s: float) -> FloatArray:
    """Of the frames, from 0 to `span_s`."""
    fps = one_of(random, 30, 30, 30, 30, 30, 25, 20, 15, 15, 15, 12, 8)
    t = np.cumsum(1 + one_of(random, 0, 0, 0.2) * random.uniform(-1, 1, int(span_s * fps) + 1))
    return np.asarray((t - t[0]) * span_s / (t[-1] - t[0]))


def _other_rhythm(random: Generator, t: FloatArray, pulse: Pulse) -> FloatArray:
    """A lamp, a shake, a step or a codec's key frames."""
    turns = t * between(random, 25, 200) / 60 + one_of(random, 0, 0.1, 0.4) * wander(random, t, 4)
    if random.random() < 0.06:
        turns = turns_at(t, pulse.beats_s) / 2  # Pedalling.
    if random.random() < 0.2:
        return 2 * ((t / one_of(random, 0.5, 1, 1, 1.5, 2, between(random, 0.4, 3)) + random.random()) % 1)
    return harmonics(turns, np.array([1, *one_of(random, 0, 0.2, 0.7) * random.random(2)]), random.random(3))


def _tint(random: Generator, spread: float) -> FloatArray:
    return (1 + random.normal(0, spread, 3))[:, None]


def _head(random: Generator, t: FloatArray) -> FloatArray:
    """Right, down, size and roll, in face widths at the rim."""
    restless = one_of(random, 3e-4, 6e-4, 6e-4, 6e-4, 3e-3, 1.5e-2, 5e-5) * random.lognormal(0, 0.6)
    head = restless * noise(random, t, 4, random.uniform(2, 4)) * bursts(random, t) * [[1], [1], [0.4], [0.5]]
    return np.asarray(head + between(random, 2e-5, 4e-4) * random.normal(size=head.shape))


def _regions(random: Generator, t: FloatArray, pulse: FloatArray, rest: FloatArray, floor: float) -> FloatArray:
    """Each region has its own share of the pulse and of the rest, and noise of its own. The whole skin's is least."""
    parts = len(FACE_REGIONS) - 1
    if random.random() < 0.1:
        return np.asarray(pulse + 0.3 * rest + floor * random.normal(size=(parts + 1, 3, len(t))))
    own = noise(random, t, parts, random.uniform(0, 1.5)) * [bursts(random, t) ** 0.5 for _ in range(parts)]
    own = floor * between(random, 0.3, 2) * (own[:, None] + 0.3 * random.normal(size=(parts, 3, len(t))))
    regions = random.lognormal(0, 0.4, (parts, 1, 1)) * pulse + random.normal(0.9, 0.5, (parts, 1, 1)) * rest + own
    return np.concatenate([[(pulse + rest + regions.mean(axis=0)) / 2], regions])


def _patch_mixes(random: Generator, t: FloatArray, skin: FloatArray, floor: float) -> FloatArray:
    """What vision's three mixes would keep of these changes (RGB, time), beside noise that two or all of them share."""
    changes = smoothed(np.diff(skin), 0.2 * len(t) / t[-1])
    covariance = changes @ changes.T / (changes**2).sum() + between(random, 0.003, 1) * np.eye(3)
    weights = np.array([np.linalg.solve(covariance + grey, BLOOD) for grey in (0, 1, 0)])
    own = noise(random, t, 4, random.uniform(0, 2.5)) * bursts(random, t) ** 0.5
    own = floor * between(random, 0.1, 1) * (own[0] + random.lognormal(-0.7, 0.6, (3, 1)) * own[1:])
    return np.asarray(weights @ skin * BLOOD[1] / (weights @ BLOOD)[:, None] + own)


def _shading(random: Generator, t: FloatArray, floor: float) -> FloatArray:
    """What talking and turning put into the regions, each in colours of its own, and the patches mostly avoid."""
    causes = noise(random, t, 4, random.uniform(1.5, 4)) * [bursts(random, t) for _ in range(4)]
    shares = random.normal(0.4, 1, (len(FACE_REGIONS), 1, 4)) * random.normal(1, 0.2, (len(FACE_REGIONS), 3, 4))
    return np.asarray(floor * between(random, 1, 20) * shares @ causes)


def traces(random: Generator, t: FloatArray, pulse: Pulse, present: FloatArray, plain: bool) -> Series:
    """`present` is 1 while the skin has a pulse. In a `plain` trace nothing but steady noise disturbs it."""
    amplitude = between(random, 2e-4, 1.5e-3) if random.random() < 0.65 else between(random, 1e-3, 2e-2)
    snr_db = random.normal(-1.5, 4.5) if random.random() < 0.8 else random.uniform(5, 45)
    floor = max(0.7 * amplitude / 10 ** (snr_db / 20), 1e-5)
    if plain and not present.any():
        floor = between(random, 3e-5, 2e-2)
    slope, chroma = one_of(random, 0, 0, 1, 2, random.uniform(0, 2.5)), between(random, 0.2, 20)
    grain = noise(random, t, 4, slope)
    skin = floor * (grain[0] + chroma * grain[1:]) / np.hypot(1, chroma) * (1 if plain else bursts(random, t) ** 0.5)
    skin += (
        floor * one_of(random, 0, between(random, 0.03, 1), between(random, 0.03, 1)) * random.normal(size=skin.shape)
    )
    head, background = _head(random, t), between(random, 2e-5, 1e-3) * noise(random, t, 3, random.uniform(0, 2))
    has_background, has_head = (random.random() < 0.65,) * 2 if random.random() < 0.85 else random.random(2) < 0.5
    # A photograph in the hand is rocked by its holder's heart.
    if has_head and random.random() < (0.65 if present.any() else 0.15):
        head += 3.5e-4 * random.lognormal(0, 0.5) * recoil(random, t, pulse.beats_s)

    for spread, most in ((0.08, 30), (0.4, 3)):
        if not plain and random.random() < 0.35:
            shading = noise(random, t, 1, random.uniform(0.5, 3.5)) * bursts(random, t) * _tint(random, spread)
            skin += floor * between(random, 0.2, most) * shading
    if not plain and has_background and random.random() < 0.3:
        light = between(random, 1e-4, 1e-2) * noise(random, t, 1, random.uniform(1, 4)) * _tint(random, 0.05)
        skin, background = skin + light, background + light * random.uniform(0.5, 1.2)
    if not plain and random.random() < (0.25 if present.any() else 0.7):
        shape, size = _other_rhythm(random, t, pulse), between(random, 0.5, 30) * max(floor, amplitude / 3)
        unsteady = 1 + one_of(random, 0, 0.03, 0.15) * wander(random, t, 2)
        # Pixels and codecs are not linear, so they add harmonics that no regression takes out, in any colour.
        distortion = min(size, 0.02) * between(random, 0.003, 0.08) * shape**2 * _tint(random, 0.4)
        if has_background and random.random() < 0.45:
            tint = _tint(random, one_of(random, 0.03, 0.3)) * one_of(random, 1, 1, 1, 0)
            tint = tint if tint.any() else np.array([[0.4], [1], [0.7]])
            skin, background = skin + size * shape * tint + distortion, background + size * shape * tint * unsteady
        elif has_head and random.random() < 0.7:
            head[:2] += random.normal(size=(2, 1)) * size * shape * between(random, 2, 50)
            skin += size * shape * unsteady * _tint(random, 0.1) + distortion
        else:
            # Nothing but its colour gives this one away.
            red = one_of(random, random.uniform(0.85, 1.3), random.uniform(0.9, 1.1), random.uniform(-1, -0.3), 2)
            skin += size * shape * np.array([[red], [1], [random.normal(1, 0.2) if 0 < red < 2 else random.normal()]])
    if not plain and has_head:
        coupling = random.normal(0, between(random, 0.02, 0.4), 4) @ head
        skin += coupling * (1 + 0.2 * wander(random, t, 5)) * _tint(random, 0.08)

    beating = amplitude * blood(random, t, pulse) * present
    several = random.random() < (0.85 if has_head else 0.15)
    regions = _regions(random, t, beating, skin, floor) if several else (beating + skin)[None]
    moves = several and has_head and not plain and random.random() < 0.35
    if moves:
        regions = regions + _shading(random, t, floor)
        head += between(random, 2e-3, 4e-2) * noise(random, t, 4, random.uniform(2.5, 4)) * bursts(random, t)
    level = between(random, 40, 230) * np.array([[1], [0.75], [0.62]])
    colours = (level * np.exp(np.clip(regions, -1, 1)))[:, [0, 1, 2, 0]].reshape(-1, len(t))
    values = np.full((len(t), len(COLUMNS)), np.nan)
    values[:, : len(colours)] = colours.T.round(2)
    if moves or (several and random.random() < 0.7):
        values[:, PATCH_MIXES] = (100 * _patch_mixes(random, t, beating + skin, floor).T).round(3)
    if has_background:
        values[:, BACKGROUND] = (130 * np.exp(np.clip(background.T, -1, 1))).round(2)
    if has_head:
        values[:, HEAD] = (head.T * HEAD_UNITS + (320, 200, 120, 0)).round(2)
    # Some sources repeat each picture.
    held = int(one_of(random, 2, 3)) if len(t) > 24 * (t[-1] - t[0]) and random.random() < 0.06 else 1
    return Series(t, np.zeros(len(t), int), values[np.arange(len(t)) // held * held])
