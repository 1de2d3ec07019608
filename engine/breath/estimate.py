"""Samples in, breathing rate out. Pure functions."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import FloatArray
from engine.breath.breaths import SPAN_S, Breaths, find_breaths, wave_of
from engine.breath.confidence import HOPELESS, chance, log_odds
from engine.breath.motion import RATE_HZ, Motion, known
from engine.breath.parts import BREATH_ESTIMATORS, BREATH_SIGNALS, Signal
from engine.breath.signals import Form, could_be_a_picture, flow
from engine.reading import BreathStatus, Wave
from engine.sample import Series

_HISTORY_S, _WAVE_S = 60.0, 45.0
_SHORTEST_S = 2.0
# No rate comes before the first; after the second, a missing one is no longer put down to warming up.
_EARLIEST_S, _WARM_UP_S = 8.0, 15.0
_AGREEMENT_BPM = 1.5
_LIKELY, _SURE = 1.4, 3.5  # Log odds: 80% and 97%.
_RESTLESS_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Breathing:
    """`guess_bpm` is the mean rate of the last 30 s, and `confidence` the chance that it is within 2 a minute.

    `status` is ok if nothing but the confidence stands in the way. The other fields are for `breath_wave`.
    """

    guess_bpm: float | None = None
    confidence: float = 0.0
    status: BreathStatus = "warming_up"
    warm_up: float = 0.0
    signal: Signal | None = None
    form: str = ""
    band_bpm: tuple[float, float] = (5.0, 45.0)
    marks_s: FloatArray = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class _Opinion:
    signal: Signal
    form: Form
    breaths: Breaths
    odds: float


def _opinion(signal: Signal, motion: Motion) -> _Opinion | None:
    """That of the first form that is convincing, or else of the best."""
    opinions = []
    for form in signal(motion):
        breaths = find_breaths(motion.t, form)
        opinions.append(_Opinion(signal, form, breaths, log_odds(form.name, breaths)))
        if opinions[-1].odds >= _LIKELY:
            break
    return max(reversed(opinions), key=lambda opinion: opinion.odds, default=None)


def _fused(opinions: list[_Opinion]) -> tuple[_Opinion, float, float]:
    """The leading opinion, the rate, and its log odds: signals that agree add to them and ones that differ take away."""
    verdicts = []
    for leader in opinions:
        odds, rates_bpm, weights = leader.odds, [], []
        for other in opinions:
            agrees = abs(other.breaths.rate_bpm - leader.breaths.rate_bpm) < _AGREEMENT_BPM
            if agrees:
                rates_bpm.append(other.breaths.rate_bpm)
                weights.append(np.exp(other.odds))
            if other is not leader:
                odds += (2.0 if agrees else -1.0) * chance(other.odds)
        verdicts.append((leader, float(np.dot(rates_bpm, weights) / sum(weights)), odds))
    return max(verdicts, key=lambda verdict: verdict[2])


def estimate_breathing(series: Series, now_s: float, pulse: Wave, signal: str, estimator: str) -> Breathing:
    """`series` holds one person's samples up to `now_s`; `pulse` is empty unless the pulse is trusted."""
    series = series.since(now_s - _HISTORY_S)
    seen_s = float(series.t[-1] - series.t[0]) if len(series) else 0.0
    warm_up = min(seen_s / _WARM_UP_S, 1.0)
    if seen_s < _SHORTEST_S:
        return Breathing(warm_up=warm_up)
    motion = Motion(series, now_s, pulse)
    opinions = []
    for each in BREATH_SIGNALS[signal]:
        if (opinion := _opinion(each, motion)) is not None:
            opinions.append(opinion)
            if opinion.odds >= _SURE:
                break
    if not opinions:
        return Breathing(status="weak_signal" if warm_up == 1 else "warming_up", warm_up=warm_up)

    leader, rate_bpm, odds = _fused(opinions)
    # Shoulders that are seen to rest outweigh any one other signal: a head can nod, and a pulse wave, on held breath.
    if opinions[0].signal is flow and opinions[0].breaths.stopped and sum(o.odds >= _LIKELY for o in opinions) < 2:
        leader, odds = opinions[0], HOPELESS
    if (classic := BREATH_ESTIMATORS[estimator]) is not None:
        own_bpm = classic(np.cumsum(known(leader.form.velocity))[-round(SPAN_S * RATE_HZ) :])
        if own_bpm is None or abs(own_bpm - rate_bpm) > _AGREEMENT_BPM:
            odds = min(odds, -1.0)
        rate_bpm = own_bpm or rate_bpm

    status: BreathStatus = "ok"
    if seen_s < _EARLIEST_S or (warm_up < 1 and odds < _LIKELY):
        status = "warming_up"
    elif leader.breaths.stopped:
        status = "no_breathing"
    elif odds > 0 and could_be_a_picture(motion):
        status, odds = "weak_signal", HOPELESS
    elif odds < 0 and leader.breaths.disturbed > _RESTLESS_SHARE:
        status = "motion"
    breaths = leader.breaths
    confidence = chance(odds) if seen_s >= _EARLIEST_S else 0.0
    warm_up = 1.0 if status == "ok" else warm_up
    return Breathing(
        rate_bpm, confidence, status, warm_up, leader.signal, leader.form.name, breaths.band_bpm, breaths.marks_s
    )


def breath_wave(series: Series, pulse: Wave, breathing: Breathing) -> Wave:
    """The last 45 s of the signal behind an estimate, up to the newest sample. Up is breathing in."""
    if breathing.signal is None or not len(series):
        return Wave()
    series = series.since(series.t[-1] - _HISTORY_S)
    if series.t[-1] - series.t[0] < _SHORTEST_S:
        return Wave()
    motion = Motion(series, float(series.t[-1]), pulse)
    forms = breathing.signal(motion)
    if not forms:
        return Wave()
    velocity = next((form for form in forms if form.name == breathing.form), forms[-1]).velocity
    shown = slice(-round(_WAVE_S * RATE_HZ), None)
    t, raw = motion.t[shown], np.cumsum(known(velocity))[shown]
    marks_s = breathing.marks_s[breathing.marks_s >= t[0]]
    return Wave(t, raw - raw.mean(), wave_of(velocity, breathing.band_bpm)[shown], marks_s)
