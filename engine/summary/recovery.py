"""A heart rate that falls after exercise: whether it does, and by how much. Free of NumPy.

A reading is the mean over its window, so it belongs to the middle of that window: 5 s before it is shown.
"""

from collections.abc import Sequence
from statistics import correlation, linear_regression

from engine.datatypes.recovery import Recovery
from engine.summary.answer import NOBODY, trusted_rates
from engine.summary.seconds import Second
from engine.summary.statistics import HEART

# The rate at a moment is read off a line through the readings this near.
_NEAR_S = 10.0
_LEAST_SPAN_S = 4.0
# The line is extended by no more than this beyond the readings.
_BEYOND_S = 6.0
# After exercise a heart slows by 12 bpm or more in the first minute, and evenly. At rest it is
# slower than this to begin with, or it swings, and turns round within the time that is asked for.
_RAISED_BPM, _FAST_BPM_PER_MIN, _EVENLY, _PROOF_S = 90.0, 10.0, 0.95, 20.0
# Over a few seconds, a heart that recovers may seem to fall only half as fast.
_SUSPECT_BPM_PER_MIN = 6.0

Point = tuple[float, float]


def course_of(seconds: Sequence[Second]) -> list[Point]:
    """Each trusted rate at the middle of the time that it was counted over, which is shorter at first."""
    rates, points, seen_since_s = trusted_rates(seconds, HEART), [], 0
    for one in seconds:
        if one.status in NOBODY:
            seen_since_s = one.t
        elif one.t in rates:
            points.append(((max(one.t - one.window_s, seen_since_s) + one.t) / 2, rates[one.t]))
    return points


def _line(points: Sequence[Point]) -> tuple[float, float] | None:
    """Its slope and intercept."""
    if len(points) < 3 or points[-1][0] == points[0][0]:
        return None
    return linear_regression(*zip(*points, strict=True))


def _rate_at(points: Sequence[Point], t: float) -> float | None:
    near = [point for point in points if abs(point[0] - t) <= _NEAR_S]
    if (line := _line(near)) is None or near[-1][0] - near[0][0] < _LEAST_SPAN_S:
        return None
    return line[0] * t + line[1] if near[0][0] - _BEYOND_S <= t <= near[-1][0] + _BEYOND_S else None


def _first(points: Sequence[Point]) -> Sequence[Point]:
    """Those by which the fall is judged."""
    return points[: 1 + sum(t < points[0][0] + _PROOF_S for t, _ in points)]


def _fall_bpm_per_min(points: Sequence[Point]) -> float | None:
    line = _line(points)
    return line and round(-60 * line[0], 1)


def _began_s(seconds: Sequence[Second]) -> float | None:
    """Where the window of the first trusted rate begins."""
    rates = trusted_rates(seconds, HEART)
    return 2 * course_of(seconds)[0][0] - min(rates) if rates else None


def followed_s(seconds: Sequence[Second]) -> float:
    """For how long the rate has been followed, up to the middle of the newest window."""
    began_s = _began_s(seconds)
    return 0 if began_s is None else max(seconds[-1].t - seconds[-1].window_s / 2 - began_s, 0)


def recovery_of(seconds: Sequence[Second]) -> Recovery | None:
    """It begins with the first trusted rate. None if those that follow it are too few."""
    points, began_s = course_of(seconds), _began_s(seconds)
    if began_s is None:
        return None
    start_bpm, *later_bpm = (_rate_at(points, began_s + after_s) for after_s in (0, 60, 120))
    if start_bpm is None:
        return None
    drops_bpm = (None if rate is None else round(start_bpm - rate, 1) for rate in later_bpm)
    return Recovery(seconds[-1].t, began_s, round(start_bpm, 1), _fall_bpm_per_min(_first(points)), *drops_bpm)


def _falls(points: Sequence[Point], least_bpm_per_min: float, evenly: float) -> bool:
    if (_fall_bpm_per_min(points) or 0) < least_bpm_per_min or points[0][1] < _RAISED_BPM:
        return False
    return correlation(*zip(*points, strict=True)) <= -evenly


def may_be_falling(seconds: Sequence[Second]) -> bool:
    """Whether a check should go on, to find out."""
    points = course_of(seconds)
    return _falls(points, _SUSPECT_BPM_PER_MIN, _EVENLY**4) and points[-1][0] - points[0][0] < _PROOF_S


def is_falling(seconds: Sequence[Second]) -> bool:
    """Whether these seconds are no measurement at rest."""
    points = _first(course_of(seconds))
    return _falls(points, _FAST_BPM_PER_MIN, _EVENLY) and points[-1][0] - points[0][0] >= _PROOF_S / 2
