"""The four signals in which breathing shows. Each gives its forms: waves that may hold it, likeliest first."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import FloatArray
from engine.breath.motion import Motion, known, smoothed

# Flow's own noise stays under a third of this, even in poor light.
_SMALLEST_BREATH_PX = 0.05
_SMALLEST_BREATH_LEVELS = 0.02
_FEWEST_BEATS = 8


@dataclass(frozen=True, eq=False)
class Form:
    """A velocity as `Motion` gives them, positive while breathing in; a swing under `smallest` is no breath."""

    name: str
    velocity: FloatArray
    smallest: float


def _energy(velocity: FloatArray) -> float:
    return float(velocity @ velocity)


def _freed_of(velocity: FloatArray, other: FloatArray, times_as_large: float) -> FloatArray | None:
    """What remains of a movement without the part that follows another; None unless that is large and explains much."""
    both = ~(np.isnan(velocity) | np.isnan(other))
    own, others = smoothed(np.where(both, velocity, 0.0)), smoothed(np.where(both, other, 0.0))
    shared = float(own @ others)
    if _energy(others) <= times_as_large**2 * _energy(own) or shared**2 <= 0.4 * _energy(own) * _energy(others):
        return None
    return velocity - shared / _energy(others) * known(other)


def _before_the_wall(velocity: FloatArray, wall: FloatArray) -> FloatArray:
    """What the background shares is the camera's or the lamp's doing. A plain wall's flow is noise, and is ignored."""
    freed = _freed_of(velocity, wall, 0.7)
    return velocity if freed is None else freed


def flow(motion: Motion) -> list[Form]:
    """The shoulders' rise."""
    if not (motion.measured("flow_left") or motion.measured("flow_right")):
        return []
    rise = _before_the_wall(motion.shoulders, motion["flow_wall"])
    # Breathing is mostly up and down: a rise that follows a much larger sideways movement is a sway.
    if (upright := _freed_of(rise, motion["flow_side"], 2.0)) is not None:
        rise = upright
    forms = [Form("flow", rise, _SMALLEST_BREATH_PX)]
    # A head that moves as much as the shoulders may be rocking them. Or it may ride on the breath: try both.
    if (under_head := _freed_of(rise, motion["head_y"], 0.8)) is not None:
        forms.insert(0, Form("flow under head", under_head, _SMALLEST_BREATH_PX))
    return forms


def head(motion: Motion) -> list[Form]:
    """The face's own rise."""
    if not motion.measured("head_y"):
        return []
    rise = _before_the_wall(-motion["head_y"], motion["flow_wall"])
    upright = _freed_of(rise, motion["head_x"], 2.0)
    return [Form("head", rise if upright is None else upright, _SMALLEST_BREATH_PX)]


def chest(motion: Motion) -> list[Form]:
    """The colour in a fixed box, which changes as cloth and shadows move through it."""
    if not motion.measured("chest"):
        return []
    colour = _before_the_wall(motion["chest"], motion["wall_g"])
    # Whether breathing in lightens or darkens it depends on the clothes; the shoulders tell.
    sign = -1 if smoothed(colour) @ smoothed(motion.shoulders) < 0 else 1
    return [Form("chest", sign * colour, _SMALLEST_BREATH_LEVELS)]


def pulse(motion: Motion) -> list[Form]:
    """Breathing in quickens the beats, weakens them and lowers their baseline (Karlen et al. 2013)."""
    wave = motion.pulse
    if len(wave.marks_s) < _FEWEST_BEATS:
        return []
    starts = np.unique(np.searchsorted(wave.t, wave.marks_s).clip(0, len(wave.t) - 1))
    heights = (np.maximum.reduceat(wave.filtered, starts) - np.minimum.reduceat(wave.filtered, starts))[:-1]
    if len(starts) < len(wave.marks_s) or not heights.mean() > 0:
        return []
    baselines = np.add.reduceat(wave.raw, starts)[:-1] / np.diff(starts)
    lengths_s = np.diff(wave.marks_s)
    t = wave.marks_s[:-1] + lengths_s / 2
    # Each is a share of a beat's length or height, and the smallest is what timing and noise can resolve.
    return [
        Form("pulse pace", motion.velocity_of(t, -lengths_s / lengths_s.mean()), 0.01),
        Form("pulse baseline", motion.velocity_of(t, -baselines / heights.mean()), 0.05),
        Form("pulse height", motion.velocity_of(t, -heights / heights.mean()), 0.05),
    ]


def could_be_a_picture(motion: Motion) -> bool:
    """Whether all that moves is one rigid thing without a pulse, as a photograph in an unsteady hand is."""
    if len(motion.pulse.t) or not motion.measured("head_y"):
        return False
    both = ~(np.isnan(motion.shoulders) | np.isnan(motion["head_y"]))
    shoulders, face = (smoothed(np.where(both, rise, 0.0)) for rise in (motion.shoulders, -motion["head_y"]))
    shared = float(shoulders @ face)
    in_step = shared**2 >= 0.9 * _energy(shoulders) * _energy(face)
    return in_step and 0.7 * _energy(shoulders) <= shared <= 1.3 * _energy(shoulders)
