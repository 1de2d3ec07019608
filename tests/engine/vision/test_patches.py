"""The skin's patches and their mixes, on pictures made from formulas."""

import numpy as np
import pytest

from engine.pulse.classic.methods import BLOOD
from engine.vision.opencv import cv2
from engine.vision.roi.mixer import PatchMixer
from engine.vision.roi.patches import SkinPatches

T = np.arange(300) / 30
PULSE = 1e-3 * np.sin(2 * np.pi * 1.2 * T)
TEXTURE = cv2.GaussianBlur(np.random.default_rng(0).normal(1, 0.5, (120, 100)), (0, 0), 2)[..., None]
FACE = np.float32(TEXTURE * (180, 130, 110))


def mixes_of(disturbed, moved=0.0):
    """The three mixes and the skin's mean green over the last 7 s, in percent."""
    random, patches, mixer, rows = (
        np.random.default_rng(1),
        SkinPatches(FACE, np.ones(120 * 100)),
        PatchMixer(-0.03),
        [],
    )
    for t, pulse in zip(T, PULSE, strict=True):
        picture = np.float32(disturbed(t, FACE * (1 + pulse * BLOOD / BLOOD[1])) + random.normal(0, 0.5, FACE.shape))
        mixer.add(t, patches, picture, moved)
        rows.append([*mixer.sums, 100 * np.log(picture[..., 1].mean())])
    return np.array(rows[90:]).T


def likeness(rows):
    """Of each row's change over a fifth of a second to the pulse's."""
    changes = np.vstack([PULSE[90:], rows])
    return np.corrcoef(changes[:, 6:] - changes[:, :-6])[0, 1:]


def test_blood_counts_in_each_mix_as_in_green():
    mixes = mixes_of(lambda _, picture: picture)[:3]
    assert np.polyfit(100 * PULSE[90:], mixes.T, 1)[0] == pytest.approx([1, 1, 1], abs=0.15)


def test_skin_that_talking_disturbs_in_colours_of_its_own_is_left_out():
    random = np.random.default_rng(2)
    tints, rates = random.normal(1, 0.5, (5, 3)), random.uniform(0.7, 3, (5, 3))

    def talking(t, picture):
        shades = 1 + 0.03 * tints * np.sin(2 * np.pi * rates * t)
        return np.vstack([picture[:70], picture[70:] * np.repeat(shades, 20, axis=0)])

    *mixes, mean = likeness(mixes_of(talking))
    assert mean < 0.5 < 0.9 < min(mixes)


def test_skin_that_stretches_is_matched_with_itself_while_the_face_moves():
    down, across = np.indices(FACE.shape[:2], np.float32)

    def stretched(t, picture):
        shift = 2 * np.sin(2 * np.pi * 0.9 * t + down / 25)
        return cv2.remap(
            np.float32(picture), np.float32(across + shift), down, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT
        )

    rigid, flowing = (likeness(mixes_of(stretched, moved))[1] for moved in (0, 0.01))
    assert 1 - flowing < 0.7 * (1 - rigid)
