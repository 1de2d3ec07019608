"""Heart rate variability in the time domain (Task Force of the ESC and NASPE 1996), less what timing noise adds.

Free of NumPy.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

TOO_FEW_BEATS, NOISY_BEATS, BEATS_LEFT_OUT = "too_few_beats", "noisy_beats", "beats_left_out"
SHORTEST_S = 20.0
# A beat that is timed less well than this is not used.
CLEAN_NOISE_MS = 14.0
# Each beat may be left out for a good reason, but what remains of a heart with many such beats is not its variability.
MOST_LEFT_OUT = 0.25
# Each beat's noise enters the difference of two intervals as 1, -2, 1, and an interval as 1, -1.
_IN_A_DIFFERENCE, _IN_AN_INTERVAL = 6, 2
# The noise's power is known to about this share.
_NOISE_KNOWN_TO = 0.33
# RMSSD is shown if its standard error is below either.
_TOLERANCE_MS, _TOLERANCE_SHARE = 5.0, 0.08
# Intervals follow one another if less than this lies between them. Beats that are further apart are not of one run.
_ADJACENT_S, _SAME_RUN_S = 0.15, 10.0
_NN50_MS = 50


class Interval(NamedTuple):
    """From one beat to the next, at time `t`. `noise_ms` is the standard error of a beat's time."""

    t: float
    ms: float
    noise_ms: float


@dataclass(frozen=True)
class Variability:
    """`left_out` is the share of the time between the first and the last beat of each run that no interval covers."""

    rmssd_ms: float
    sdnn_ms: float
    pnn50_percent: float
    beats: int
    left_out: float


def clean(intervals: Iterable[Interval]) -> list[Interval]:
    return [one for one in intervals if one.noise_ms <= CLEAN_NOISE_MS]


def covered_s(intervals: Iterable[Interval]) -> float:
    return sum(one.ms for one in intervals) / 1000


def gap_s(earlier: Interval, later: Interval) -> float:
    return later.t - later.ms / 1000 - earlier.t


def successive(intervals: Sequence[Interval]) -> list[tuple[float, float]]:
    """The lengths of each two intervals that share a beat."""
    return [(one.ms, later.ms) for one, later in pairwise(intervals) if abs(gap_s(one, later)) < _ADJACENT_S]


def noise_power_ms2(intervals: Sequence[Interval]) -> float:
    return sum(one.noise_ms**2 for one in intervals) / len(intervals)


def added_to_rmssd_ms(intervals: Sequence[Interval]) -> float:
    """The RMSSD that their timing noise would give a metronome. It adds to the heart's own in squares."""
    return math.sqrt(_IN_A_DIFFERENCE * noise_power_ms2(intervals))


def is_too_noisy(intervals: Sequence[Interval], span_s: float) -> bool:
    """Whether RMSSD would be too unsure if these intervals went on as they are for so long."""
    used = clean(intervals)
    if len(used) <= len(intervals) / 2 or not (steps_ms := [later - one for one, later in successive(used)]):
        return True
    noise_ms2 = _IN_A_DIFFERENCE * noise_power_ms2(used)
    rmssd_ms = _without(sum(step**2 for step in steps_ms) / len(steps_ms), noise_ms2)
    # What is taken out may be too much or too little, and the noise may happen to go with the heart's own steps.
    misjudged_ms = _without(rmssd_ms**2 + _NOISE_KNOWN_TO * noise_ms2, 0) - rmssd_ms
    by_chance_ms = math.sqrt(noise_ms2 / (len(steps_ms) * span_s / covered_s(used)))
    return math.hypot(misjudged_ms, by_chance_ms) > max(_TOLERANCE_MS, _TOLERANCE_SHARE * rmssd_ms)


def variability_of(intervals: Sequence[Interval]) -> Variability | str:
    """Or the reason why it cannot be trusted."""
    used = clean(intervals)
    if (used_s := covered_s(used)) < SHORTEST_S:
        return TOO_FEW_BEATS if covered_s(intervals) < SHORTEST_S else NOISY_BEATS
    missing_s = sum(gap for pair in pairwise(used) if _ADJACENT_S < (gap := gap_s(*pair)) < _SAME_RUN_S)
    if is_too_noisy(used, used_s):
        return NOISY_BEATS
    if (left_out := missing_s / (missing_s + used_s)) > MOST_LEFT_OUT:
        return NOISY_BEATS if covered_s(intervals) - used_s > missing_s / 2 else BEATS_LEFT_OUT
    steps_ms, noise_ms2 = [later - one for one, later in successive(used)], noise_power_ms2(used)
    step_ms2, mean_ms = sum(step**2 for step in steps_ms) / len(steps_ms), 1000 * used_s / len(used)
    rmssd_ms = _without(step_ms2, _IN_A_DIFFERENCE * noise_ms2)
    sdnn_ms = _without(sum((one.ms - mean_ms) ** 2 for one in used) / (len(used) - 1), _IN_AN_INTERVAL * noise_ms2)
    # Each step is shrunk as their root mean square was.
    over_50 = sum(round(abs(step), 3) * rmssd_ms > _NN50_MS * math.sqrt(step_ms2) for step in steps_ms)
    return Variability(rmssd_ms, sdnn_ms, 100 * over_50 / len(steps_ms), len(used), left_out)


def _without(power_ms2: float, noise_ms2: float) -> float:
    return math.sqrt(max(power_ms2 - noise_ms2, 0))
