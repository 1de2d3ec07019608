"""The one rule by which the seconds of a recording become its answer, wherever that is shown. Free of NumPy.

1. Only the person who was longest in view counts.
2. A rate counts if it is one of several in a row that agree. It speaks for each second of its window.
3. Heart rates that cannot be one heart's are not averaged.
4. The mean must rest on enough of the time.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from statistics import fmean

from engine.datatypes.gate import HEART_GATE
from engine.datatypes.summary import Summary
from engine.summary.seconds import Second
from engine.summary.statistics import BREATHING, HEART, RateKind, Spread, main_cause, main_reason
from engine.summary.variability import variability_fields

CONFLICTING_RATES, SHORT_PHASE = "conflicting_rates", "short_phase"
AGREEING_S = 3
AGREEMENT_BPM = {HEART: 6.0, BREATHING: 2.0}
_BREATH_WINDOW_S = 30
# A mean speaks for the recording if it rests on this share of the time for which somebody was in view, or on so long.
_LEAST_SHARE, _ENOUGH_S = 0.5, 30
# A heart passes through the rates between two that are this many times apart. If it was never seen to, one of them is
# a harmonic or somebody else's, and the other is believed only if it has this share of the seconds.
_WIDEST_LEAP, _CLEAR_MAJORITY = 1.6, 0.8
# A face that is in view for less may be the same one, half covered.
_PERSON_FROM_S = 10
_NO_MEAN = Spread(None, None, None, 0.0)
NOBODY = ("no_face", "source_lost")
_NOTHING_TO_COUNT = (*NOBODY, "no_breathing")


@dataclass(frozen=True)
class _Answer:
    reason: str
    spread: Spread = _NO_MEAN
    confidence: float = 0.0


def summary_of(
    seconds: Sequence[Second],
    offline_bpm: Mapping[int, float] | None = None,
    breath_is_of_a_place: bool = False,
    since_s: float = -math.inf,
) -> Summary:
    """`offline_bpm` holds heart rates by time, for seconds that no reading speaks for. `file` is left empty.

    For a part of a recording, a rate whose window begins before `since_s` does not count.
    """
    in_view_s = Counter(one.person for one in seconds if one.status not in NOBODY)
    main = max(in_view_s, key=in_view_s.__getitem__, default=0)
    own = [one for one in seconds if one.person == main]
    length_s = seconds[-1].t - seconds[0].t + 1 if seconds else 0
    heart = _answer(own, HEART, offline_bpm or {}, length_s, _WIDEST_LEAP, since_s)
    breath = _answer(seconds if breath_is_of_a_place else own, BREATHING, {}, length_s, math.inf, since_s)
    sites = Counter(one.site for one in own if one.hr_bpm is not None) or Counter(one.site for one in own[-1:])
    hr, rr = heart.spread, breath.spread
    people = sum(person == main or count >= _PERSON_FROM_S for person, count in in_view_s.items())
    rates = Summary(
        file="",
        hr_bpm=hr.mean,
        rr_bpm=rr.mean,
        hr_min_bpm=hr.low,
        hr_max_bpm=hr.high,
        rr_min_bpm=rr.low,
        rr_max_bpm=rr.high,
        hr_share=hr.share,
        rr_share=rr.share,
        rmssd_ms=None,
        sdnn_ms=None,
        seconds=length_s,
        reason=heart.reason,
        rr_reason=breath.reason,
        hr_confidence=heart.confidence,
        rr_confidence=breath.confidence,
        people=people,
        site=max(sites, key=sites.__getitem__, default="face"),
    )
    if hr.mean is None:
        return replace(rates, cause=main_cause(own, heart.reason))
    return replace(rates, **variability_fields(own))


def _answer(
    seconds: Sequence[Second],
    kind: RateKind,
    offline_bpm: Mapping[int, float],
    length_s: int,
    widest_leap: float,
    since_s: float,
) -> _Answer:
    inside = {one.t for one in seconds if one.t - _window_s(one, kind) >= since_s}
    shown = {t: rate for t, rate in trusted_rates(seconds, kind).items() if t in inside}
    later = _agreeing({one.t: offline_bpm[one.t] for one in seconds if one.t in offline_bpm}, kind)
    if shown or later:
        if (band := _main_band([*(later | shown).values()], widest_leap)) is None:
            return _Answer(CONFLICTING_RATES)
        shown, later = ({t: rate for t, rate in one.items() if band[0] <= rate <= band[1]} for one in (shown, later))
    rates = list((later | _by_second(seconds, shown, kind)).values())
    in_view_s = sum(kind.status(one) not in NOBODY for one in seconds)
    if not rates or len(rates) < min(_LEAST_SHARE * in_view_s, _ENOUGH_S):
        return _Answer(SHORT_PHASE if seconds and not inside else main_reason(seconds, kind) or "warming_up")
    mean, low, high = (round(value, 1) for value in (fmean(rates), min(rates), max(rates)))
    # An offline rate needs the same confidence as a reading.
    confidence = fmean([kind.confidence(one) for one in seconds if one.t in shown] or [HEART_GATE.opens_at])
    return _Answer("ok", Spread(mean, low, high, round(len(rates) / length_s, 2)), round(confidence, 2))


def trusted_rates(seconds: Sequence[Second], kind: RateKind) -> dict[int, float]:
    """The rates that count, by time."""
    return _agreeing({one.t: rate for one in seconds if (rate := kind.of(one)) is not None}, kind)


def _window_s(second: Second, kind: RateKind) -> int:
    return second.window_s if kind is HEART else _BREATH_WINDOW_S


def _agreeing(rates: Mapping[int, float], kind: RateKind) -> dict[int, float]:
    """Those, by time, that are among AGREEING_S in a row within the tolerance."""
    kept: dict[int, float] = {}
    tolerance_bpm = AGREEMENT_BPM[kind]
    for first in rates:
        run = [rates[t] for t in range(first, first + AGREEING_S) if t in rates]
        if len(run) == AGREEING_S and max(run) - min(run) <= tolerance_bpm:
            kept.update(enumerate(run, first))
    return kept


def _main_band(rates: list[float], widest_leap: float) -> tuple[float, float] | None:
    """The lowest and the highest of the rates that hang together, or None if no such group has a clear majority."""
    rates.sort()
    leaps = [place for place, (low, high) in enumerate(pairwise(rates), 1) if high > widest_leap * low]
    start, end = max(pairwise([0, *leaps, len(rates)]), key=lambda group: group[1] - group[0])
    return (rates[start], rates[end - 1]) if end - start >= _CLEAR_MAJORITY * len(rates) else None


def _by_second(seconds: Sequence[Second], shown: Mapping[int, float], kind: RateKind) -> dict[int, float]:
    """For each second, the mean of the readings whose window holds it. No window reaches back across a break."""
    # Each reading adds to the sum and the count at its window's first second, and is taken off after its last.
    sums, counts = [0.0] * (len(seconds) + 1), [0] * (len(seconds) + 1)
    first = 0
    for place, one in enumerate(seconds):
        status, before = kind.status(one), seconds[max(place - 1, 0)]
        if one.t > before.t + 1 or (status == "warming_up" and kind.status(before) != "warming_up"):
            first = place
        if one.t in shown:
            start = max(first, place + 1 - _window_s(one, kind))
            for at, sign in ((start, 1), (place + 1, -1)):
                sums[at] += sign * shown[one.t]
                counts[at] += sign
        elif status in _NOTHING_TO_COUNT:
            first = place + 1
    totals = zip(seconds, accumulate(sums), accumulate(counts), strict=False)
    return {one.t: total / count for one, total, count in totals if count}
