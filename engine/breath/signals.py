"""The four signals in which breathing shows. Each gives its forms: waves that may hold it, likeliest first."""

import math
from dataclasses import dataclass

import numpy as np

from engine.breath.bands import RATE_LIMITS_BPM, band_passed, spectrum, wave_of
from engine.breath.motion import RATE_HZ, Motion, known, smoothed
from engine.datatypes.arrays import FloatArray

# Flow's own noise stays under a third of this, even in poor light.
_SMALLEST_BREATH_PX = 0.05
_SMALLEST_BREATH_LEVELS = 0.02
_FEWEST_BEATS = 8
# A head that rides on the breath rises by less than this share of the shoulders' rise.
_RIDING = 0.8
# Rocking matters from this share of the shoulders' power.
_MATTERS = 0.03
# The shoulders bear the chest's colour out from this correlation. Else this share of its velocity's power must lie
# near the rate.
_BORNE_OUT, _GRADUAL_SHARE = 0.5, 0.4
# No breath makes a face this much larger.
_ZOOM = 0.1
_LATELY = slice(-round(7 * RATE_HZ), None)


@dataclass(frozen=True, eq=False)
class Form:
    """A velocity as `Motion` gives them, positive while breathing in; a swing under `smallest` is no breath.

    `sideways` is how many times as much the same part of the body moves across as up and down. It `is_lit` if
    `smallest` has been raised for a changing light.
    """

    name: str
    velocity: FloatArray
    smallest: float
    sideways: float = 0.0
    is_lit: bool = False


def _paired(velocity: FloatArray, other: FloatArray) -> tuple[float, float]:
    """The second's size over the first's, and their correlation, where both are known."""
    unknown = 0 * (velocity + other)
    own, others = smoothed(velocity + unknown), smoothed(other + unknown)
    own_size, other_size = math.sqrt(own @ own) + 1e-9, math.sqrt(others @ others) + 1e-9
    return other_size / own_size, float(own @ others) / (own_size * other_size)


def _following(velocity: FloatArray, other: FloatArray, least_size: float) -> float:
    """How much of another movement is in this one; 0 unless the other is large and explains a good part of it."""
    size, correlation = _paired(velocity, other)
    return correlation / size if size > least_size and abs(correlation) > 0.6 else 0.0


def _at_rest(velocity: FloatArray) -> bool:
    return bool(wave_of(velocity, RATE_LIMITS_BPM).std() < _SMALLEST_BREATH_PX / 2)


def _is_all_camera(up: FloatArray, background: FloatArray) -> bool:
    share = _following(up, background, 0.7)
    return bool(share) and _at_rest(up - share * known(background))


def _less_background(velocity: FloatArray, background: FloatArray) -> FloatArray:
    """What the background shares is the camera's or the lamp's doing."""
    return velocity - _following(velocity, background, 0.7) * known(background)


def _rise(name: str, up: FloatArray, across: FloatArray, motion: Motion) -> Form:
    # A camera in a lap rides on the breath. That is the best guess if nothing else moves, though it is never shown.
    if not _is_all_camera(up, motion["flow_wall"]):
        up = _less_background(up, motion["flow_wall"])
    # Breathing is mostly up and down: a rise that follows a much larger sideways movement is a sway.
    if share := _following(up, across, 2.0):
        up = up - share * across
    return Form(name, up, _SMALLEST_BREATH_PX, _paired(up, across)[0])


def _rocking(shoulders: FloatArray, face: FloatArray) -> float:
    """The share of the face's rise that rocks the shoulders; 0 if that is little of their movement.

    It is read at the rates where the face moves most of the two. At the others the face rides on the breath.
    """
    own, faces = spectrum(shoulders + 0 * face), spectrum(face + 0 * shoulders)
    own_power, face_power = np.abs(own) ** 2, np.abs(faces) ** 2 + 1e-18
    weights = np.maximum(1 - _RIDING**2 * own_power / face_power, 0)
    share = min(float(weights @ (own * faces.conj()).real / (weights @ face_power + 1e-18)), 1)
    return share if share > 0 and share**2 * (weights @ face_power) > _MATTERS * own_power.sum() else 0.0


def flow(motion: Motion) -> list[Form]:
    """The shoulders' rise."""
    if not motion.has_shoulders:
        return []
    plain = _rise("flow", motion.shoulders, motion["flow_side"], motion)
    if share := _rocking(motion.shoulders, -motion["head_y"]):
        rest = motion.shoulders + share * motion["head_y"]
        # Once the shoulders are at rest, all that would be left is the head.
        if _paired(motion.shoulders[_LATELY], rest[_LATELY])[0] < 1.5:
            return [Form("flow under head", rest, plain.smallest), plain]
    return [plain]


def head(motion: Motion) -> list[Form]:
    """The face's own rise."""
    return [_rise("head", -motion["head_y"], motion["head_x"], motion)] if motion.measured("head_y") else []


def chest(motion: Motion) -> list[Form]:
    """The colour in a fixed box, which changes as cloth and shadows move through it."""
    if not motion.measured("chest"):
        return []
    colour = _less_background(motion["chest"], motion["wall_g"])
    # Whether breathing in lightens or darkens it depends on the clothes; the shoulders tell.
    sign = -1 if _paired(colour, motion.shoulders)[1] < 0 else 1
    return [Form("chest", sign * colour, _SMALLEST_BREATH_LEVELS, _paired(motion.shoulders, motion["flow_side"])[0])]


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
    raw_height = np.mean(np.maximum.reduceat(wave.raw, starts) - np.minimum.reduceat(wave.raw, starts)) + 1e-12
    lengths_s = np.diff(wave.marks_s)
    t = wave.marks_s[:-1] + lengths_s / 2
    # Each is a share of a beat's length or height, and the smallest is what timing and noise can resolve.
    return [
        Form("pulse pace", motion.velocity_of(t, -lengths_s / lengths_s.mean()), 0.01),
        Form("pulse baseline", motion.velocity_of(t, -baselines / raw_height), 0.05),
        Form("pulse height", motion.velocity_of(t, -heights / heights.mean()), 0.05),
    ]


def _is_zoom(motion: Motion) -> bool:
    if not motion.measured("head_size"):
        return False
    growth = motion["head_size"]
    is_large = np.ptp(known(growth).cumsum()) > _ZOOM * motion.level("head_size")
    return bool(is_large and _paired(motion.shoulders, growth)[1] < -0.9)


def moves_as_one(motion: Motion) -> bool:
    """Whether the whole view does; or, with no pulse, head and shoulders do, as on a photograph in a hand."""
    if _is_all_camera(motion.shoulders, motion["flow_wall"]) or _is_zoom(motion):
        return True
    if len(motion.pulse.t) or not (motion.measured("head_y") or motion.measured("flow_head")):
        return False
    rise = motion["flow_head"] if motion.measured("flow_head") else -motion["head_y"]
    size, correlation = _paired(motion.shoulders, rise)
    return correlation > 0.9 and 0.7 < size < 1.4


def may_be_no_motion(motion: Motion, form: Form, rate_bpm: float) -> bool:
    """With no pulse: whether a head is seen on shoulders that rest, or the chest's colour changes in jumps.

    Plain cloth may show breathing in its colour alone. A clock's digits and key frames change it too, but in jumps.
    """
    if len(motion.pulse.t):
        return False
    if form.name == "chest" and _paired(form.velocity, motion.shoulders)[1] < _BORNE_OUT:
        gradual, whole = band_passed(form.velocity, (rate_bpm / 2, 3 * rate_bpm)), known(form.velocity)
        if gradual @ gradual < _GRADUAL_SHARE * (whole @ whole):
            return True
    return (motion.measured("head_y") or motion.measured("flow_head")) and _at_rest(motion.shoulders)


def is_faint(form: Form) -> bool:
    """Whether it is little more than the smallest breath, or than its own noise."""
    smooth = smoothed(form.velocity)
    noise = known(form.velocity) - smooth
    return bool(wave_of(form.velocity, RATE_LIMITS_BPM).std() < form.smallest or noise.std() > smooth.std())
