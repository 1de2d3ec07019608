"""What stands in the way of the pulse, measured on the last seconds. It explains a withheld rate, and withholds none.

Each cause has a figure, and a limit from which it is named. Two causes are ranked by their `size`: about how many times
as much noise each brings as at its limit.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.datatypes.arrays import FloatArray
from engine.datatypes.reading import Cause, Finding, Status
from engine.datatypes.sample import Flag, Series
from engine.dsp import moving_mean
from engine.pulse.traces import RATE_HZ, Traces

SPAN_S = 8.0
# Face widths a second.
RESTLESS = 0.05
_SHAKING = 0.03
# Without a head to follow, movement is judged by frame differencing, in levels.
_RESTLESS_CHANGE = 8.0
# Levels of the brightest channel. A fingertip needs less light than a face.
DARK, _DARK_FINGERTIP, _BRIGHT = 100.0, 25.0, 240.0
CLIPPED = 0.15
_SMALL_FACE_PX = 70.0
_SLOW_FRAMES_PER_S = 12.0
# Of the blocks of the face, in the frame that changes most of those in such a time.
_FROZEN, _RENEWED_S = 0.15, 0.4
# Shares of the light: the amplitude of a tone from this rate up, and the spread of what is slower.
_FLICKER, _SLOWEST_FLICKER_HZ, _CHANGING = 0.004, 0.55, 0.012
# A tone has this share of the power over this time.
_TONE, _TONE_S = 0.8, 16.0
# A lamp or a camera changes face and background with this correlation.
_TOGETHER = 0.8
# Skin in white or warm light has from this much green beside its brightest channel, and at least this much red.
_LEAST_GREEN, _LEAST_RED = 0.38, 0.75
# A fingertip that shifts changes its level by this share, beside the pulse.
_RESTLESS_FINGERTIP = 0.04

_STATUSES: dict[Cause, Status] = {
    "movement": "motion",
    "camera_shake": "motion",
    "dark": "too_dark",
    "overexposed": "overexposed",
    "low_frame_rate": "low_frame_rate",
}


def diagnose(traces: Traces, stretch: Series) -> tuple[Finding, ...]:
    """The largest first."""
    lately, stretch = traces.last(SPAN_S), stretch.since(stretch.t[-1] - SPAN_S)
    measured = [*(_of_fingertip if traces.fingertip else _of_face)(lately, stretch)]
    # Whatever moves changes the light on the face by itself.
    is_calm = speed(lately.head) < 2 * RESTLESS and not any(one.cause == "camera_shake" for one in measured)
    if is_calm and not traces.fingertip and len(lately.t) > 2 * RATE_HZ:
        measured += [_of_flicker(traces.last(_TONE_S)), _of_slow_light(lately)]
    return tuple(sorted((one for one in measured if one.size >= 1), key=lambda one: -one.size))


def without_skin(flags: Flag) -> tuple[Finding, ...]:
    """What a picture shows in which neither a face nor a fingertip is read. It has no figures."""
    causes: dict[Flag, Cause] = {Flag.PARTLY_COVERED: "lens_partly_covered", Flag.DARK: "dark"}
    return tuple(Finding(cause, math.nan, 1) for flag, cause in causes.items() if flags & flag)


def status_for(findings: tuple[Finding, ...], frames_per_s: float = math.inf) -> Status | None:
    """The coarser word for the largest, if there is one. A codec can be the cause of too few new pictures."""
    if frames_per_s < _SLOW_FRAMES_PER_S and findings and findings[0].cause == "compression":
        return "low_frame_rate"
    return _STATUSES.get(findings[0].cause) if findings else None


def speed(track: FloatArray) -> float:
    """The mean, in face widths a second. Over tenths of a second, so that the tracker's own tremor does not count."""
    moves = np.diff(track[:, ::-3]) * RATE_HZ / 3
    return float(np.linalg.norm(moves, axis=0).mean()) if moves.size else 0.0


def _above(cause: Cause, figure: float, limit: float, power: float = 1) -> Finding:
    return Finding(cause, figure, (figure / limit) ** power)


def _below(cause: Cause, figure: float, limit: float, power: float = 2) -> Finding:
    return Finding(cause, figure, (limit / max(figure, 1e-3)) ** power)


def _known(values: FloatArray) -> FloatArray:
    return np.asarray(values[np.isfinite(values)])


def _correlation(one: FloatArray, other: FloatArray) -> float:
    return float((one * other).sum() / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12))


def _of_fingertip(traces: Traces, stretch: Series) -> Iterator[Finding]:
    colour = np.array([np.median(stretch[f"skin_{channel}"]) for channel in "rgb"])
    yield _below("dark", colour.max(), _DARK_FINGERTIP, 4)
    if colour.max() > _BRIGHT and not ((colour > _DARK_FINGERTIP) & (colour < _BRIGHT)).any():
        yield _above("overexposed", 1, CLIPPED)
    levels = moving_mean(traces.colours[0, 1], 1.5 * RATE_HZ)
    yield _above("movement", np.ptp(levels) / (levels.mean() + 1e-3), _RESTLESS_FINGERTIP, 0.5)
    yield _below("low_frame_rate", traces.frames_per_s, _SLOW_FRAMES_PER_S)
    yield Finding("lens_partly_covered", math.nan, 1.0 * bool(stretch.flags[-1] & Flag.PARTLY_COVERED))


def _of_face(traces: Traces, stretch: Series) -> Iterator[Finding]:
    skin = traces.colours[0, :3].mean(axis=1)
    # Dark skin in good light has a lit background beside it.
    yield _below("dark", max(skin.max(), traces.background.mean(axis=1).max(initial=0)), DARK)
    clipped = 1.0 if skin[1] > _BRIGHT else float(_known(stretch["clipped"])[-30:].max(initial=0))
    yield _above("overexposed", clipped, CLIPPED)
    if len(widths := _known(stretch["head_size"])):
        yield _below("small_face", float(np.median(widths)), _SMALL_FACE_PX)
    colour = np.array([np.median(_known(stretch[f"{traces.regions[0]}_{channel}"])) for channel in "rgb"]) + 1
    lacking = min(colour[1] / _LEAST_GREEN, colour[0] / _LEAST_RED) / colour.max()
    yield _below("coloured_light", lacking, 1, 1.5)
    yield _of_frames(traces, stretch)
    yield _of_motion(traces, stretch)


def _of_frames(traces: Traces, stretch: Series) -> Finding:
    """A codec that leaves the face as it was seems to repeat its frames. A slow camera's new frames are all new."""
    frozen, sent_per_s = _known(stretch["frozen"]), (len(stretch) - 1) / (stretch.t[-1] - stretch.t[0] + 1e-9)
    if sent_per_s >= _SLOW_FRAMES_PER_S and len(frozen) >= (count := round(_RENEWED_S * sent_per_s)):
        share = float(np.median(sliding_window_view(frozen, count).min(axis=1)))
        if share >= _FROZEN:
            return _above("compression", share, _FROZEN, 0.5)
    return _below("low_frame_rate", traces.frames_per_s, _SLOW_FRAMES_PER_S)


def _of_motion(traces: Traces, stretch: Series) -> Finding:
    head, camera = speed(traces.head), speed(traces.camera)
    if len(traces.head) and (is_known := np.isfinite(stretch["flow_wall"])).any():
        # What the background shares with the head while it is not steadied is the camera's doing too.
        rise = np.interp(traces.t, stretch.t[is_known], stretch["flow_wall"][is_known])
        camera += head * (_correlation(np.diff(-rise[::3]), np.diff(traces.head[1, ::3])) > _TOGETHER)
    if camera > max(_SHAKING, head / 3):
        return _above("camera_shake", max(camera, head), _SHAKING)
    if not len(traces.head) and len(changes := _known(stretch["frame_change"])):
        return Finding("movement", math.nan, float(changes.mean()) / _RESTLESS_CHANGE)
    return _above("movement", head, RESTLESS)


def _of_flicker(traces: Traces) -> Finding:
    count = len(traces.t)
    # The pulse is weakest in red.
    rows, taper = np.log(np.vstack([traces.colours[:, 0], traces.background]) + 4), np.hanning(count)
    hz = np.fft.rfftfreq(4 * count, 1 / RATE_HZ)
    spectra = np.abs(np.fft.rfft(np.diff(rows, prepend=rows[:, :1]) * taper, 4 * count))
    peaks_hz = np.maximum(hz[spectra.argmax(axis=1)], hz[1])
    # The taper spreads a tone over this width. Light that wanders has a peak too, but a broader one.
    near = np.abs(hz - peaks_hz[:, None]) < 1.1 * RATE_HZ / count
    is_tone = ((spectra**2 * near).sum(axis=1) > _TONE * (spectra**2).sum(axis=1)) & (peaks_hz >= _SLOWEST_FLICKER_HZ)
    amplitudes = spectra.max(axis=1) / taper.sum() / np.sin(np.pi * peaks_hz / RATE_HZ)
    return _above("flicker", float((amplitudes * is_tone).max()), _FLICKER)


def _of_slow_light(traces: Traces) -> Finding:
    if not len(traces.background):
        return Finding("changing_light", math.nan, 0)
    # Without what is as fast as a flicker, so that each is judged by its own size.
    levels = (traces.colours[0, :3], traces.background)
    slow = (moving_mean(np.log(rows + 4), RATE_HZ / _SLOWEST_FLICKER_HZ) for rows in levels)
    own, beside = (rows - rows.mean(axis=1, keepdims=True) for rows in slow)
    change = float(min(own.std(), beside.std())) * (_correlation(own, beside) > _TOGETHER)
    return _above("changing_light", change, _CHANGING)
