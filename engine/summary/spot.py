"""When a spot measurement is over, and how near that is."""

from collections.abc import Sequence
from itertools import takewhile

from engine.summary.answer import AGREEING_S, AGREEMENT_BPM, NOBODY, summary_of
from engine.summary.seconds import Second
from engine.summary.statistics import BREATHING, HEART, RateKind
from engine.summary.variability import clean_s

# A rate has settled once it has agreed for so many seconds. The first heart rates rest on few beats.
_SETTLED_S = {HEART: 2 * AGREEING_S, BREATHING: AGREEING_S}
# About so long after somebody comes into view, a rate is first shown.
_FIRST_RATE_S = {HEART: 6, BREATHING: 12}
# Nobody has been in view for so long: the chair is empty.
_EMPTY_S = 5


def _agreed_s(seconds: Sequence[Second], kind: RateKind) -> int:
    """For how many of the last seconds the rate has agreed, up to as many as it takes."""
    rates: list[float] = []
    for one in reversed(seconds[-_SETTLED_S[kind] :]):
        if (rate := kind.of(one)) is None or any(abs(rate - other) > AGREEMENT_BPM[kind] for other in rates):
            break
        rates.append(rate)
    return len(rates)


def _has_settled(seconds: Sequence[Second], kind: RateKind) -> bool:
    return _agreed_s(seconds, kind) == _SETTLED_S[kind]


def progress(seconds: Sequence[Second]) -> float:
    """From 0 to 1: the way of the slower rate, first to being shown and then to having settled."""
    shares = []
    for kind, first_s in _FIRST_RATE_S.items():
        in_view = takewhile(lambda status: status not in NOBODY, map(kind.status, reversed(seconds[-first_s:])))
        agreed_s = _agreed_s(seconds, kind)
        shares.append((first_s + agreed_s if agreed_s else len([*in_view])) / (first_s + _SETTLED_S[kind]))
    return min(shares)


def nobody_is_there(seconds: Sequence[Second]) -> bool:
    """Whether the last few seconds show neither a face nor a body."""
    lately = seconds[-_EMPTY_S:]
    return len(lately) == _EMPTY_S and all(one.hr_bpm is None and one.rr_status in NOBODY for one in lately)


def is_over(seconds: Sequence[Second], beats_s: float = 0) -> bool:
    """Whether the heart has settled and gives an answer, and breathing gives one too or is not coming.

    A check of variability is over once so many seconds of beats are in.
    """
    if beats_s:
        return clean_s(seconds) >= beats_s
    if not any(_has_settled(seconds[:end], HEART) for end in range(len(seconds), 0, -1)):
        return False
    summary, lately = summary_of(seconds), seconds[_FIRST_RATE_S[BREATHING] - 1 :][-AGREEING_S:]
    is_coming = len(lately) < AGREEING_S or any(one.rr_status in ("ok", "warming_up") for one in lately)
    return summary.reason == "ok" and (summary.rr_reason == "ok" or not is_coming)
