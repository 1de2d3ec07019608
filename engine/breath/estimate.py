"""Samples in, breathing rate out. Pure functions."""

import math
from dataclasses import dataclass, field, replace
from operator import attrgetter

import numpy as np

from engine.breath import signals
from engine.breath.bands import RATE_LIMITS_BPM, Band, wave_of
from engine.breath.breaths import SPAN_S, Breaths, bands_to_try, find_breaths
from engine.breath.confidence import HOPELESS, LIKELY, RESTLESS, SECOND_TRY, WITHOUT_PULSE, chance, log_odds
from engine.breath.light import changes_of_light, without_light
from engine.breath.motion import RATE_HZ, Motion, known
from engine.breath.parts import BREATH_ESTIMATORS, BREATH_SIGNALS, Signal
from engine.breath.pause import Pause
from engine.datatypes.arrays import FloatArray
from engine.datatypes.gate import BREATH_GATE
from engine.datatypes.reading import BreathStatus, Wave
from engine.datatypes.sample import MEMORY_S, Flag, Series

_WAVE_S, _SHORTEST_S = 45.0, 2.0
_EARLIEST_S = 8.0
# Up to this time, a missing rate is put down to warming up.
WARM_UP_S = 15.0
# Fewer cannot be called uneven, until even the slowest breathing would have had as many.
_FEWEST_BREATHS = 3
FEW_BREATHS_S = _FEWEST_BREATHS * 60 / RATE_LIMITS_BPM[0]
_AGREEMENT_BPM = 1.5
_RESTLESS_SHARE = 0.15
# Shoulders sway if they move this many times as much across as up and down.
_SWAYING = 2.0
# The heart shakes the body too. A rhythm from this rate up may be its beat,
_SLOWEST_HEART_BPM = 47.5
# and then counts as breathing only below this share of the heart's rate.
_HEART_SHARE = 0.7
# The pulse's forms have one value a beat. Near half the heart's rate, they only say that the beats alternate.
_NYQUIST_SHARE = 0.45
# Blood pressure has a rhythm of its own up to this rate, which shows in every form of a pulse alike.
_MAYER_WAVES_BPM = 9.0
# A pulse samples a breath only a few times, so a fingertip's rate is the mean of so many seconds' counts.
_COUNTS = 20
# They may spread by this much at no cost,
_STEADY_BPM = 0.3
# and each breath a minute beyond that changes the log odds by this.
_UNSTEADY = -2.0


@dataclass(frozen=True, eq=False)
class Breathing:
    """`guess_bpm` is the mean rate of the last 30 s, and `confidence` the chance that it is within 2 a minute.

    `doubt` is the likeliest reason for a low confidence, after `seen_s` seconds of watching. `pause` and a fingertip's
    `counts_bpm` are handed to the next second. The fields after them are for drawing.
    """

    guess_bpm: float | None = None
    confidence: float = 0.0
    seen_s: float = 0.0
    doubt: BreathStatus = "no_chest"
    has_few_breaths: bool = False
    pause: Pause | None = None
    counts_bpm: tuple[float, ...] = ()
    signal: Signal | None = None
    form: str = ""
    band: Band = RATE_LIMITS_BPM
    marks_s: FloatArray = field(default_factory=lambda: np.empty(0))
    pulse: Wave = field(default_factory=Wave)
    wave: Wave = field(default_factory=Wave)

    @property
    def is_likely(self) -> bool:
        return BREATH_GATE.passes(self.confidence, was_open=False)


@dataclass(frozen=True, eq=False)
class _Estimate:
    signal: Signal
    form: signals.Form
    breaths: Breaths
    rate_bpm: float
    odds: float


_ODDS = attrgetter("odds")


def _may_be_the_heart(signal: Signal, rate_bpm: float, pulse: Wave, is_main_rhythm: bool) -> bool:
    if len(pulse.marks_s) < 2:
        return rate_bpm >= _SLOWEST_HEART_BPM and not is_main_rhythm
    heart_bpm = 60 / float(np.diff(pulse.marks_s).mean())
    if signal is signals.pulse:
        return rate_bpm > _NYQUIST_SHARE * heart_bpm
    return rate_bpm >= _SLOWEST_HEART_BPM and rate_bpm > _HEART_SHARE * heart_bpm


def _estimate(signal: Signal, forms: list[signals.Form], motion: Motion, persist: bool) -> _Estimate | None:
    """The first count that convinces, or else the best; None if nothing is measured. `persist` tries every band."""
    estimates = []
    prior = (0 if len(motion.pulse.t) else WITHOUT_PULSE) + (RESTLESS if motion.restless else 0)
    light = changes_of_light(motion)
    for form in (without_light(form, light) for form in forms):
        to_beat = -math.inf
        for attempt, band in enumerate(bands_to_try(form.velocity)):
            breaths = find_breaths(motion.t, form, band)
            # A narrow band makes anything even, and every second breath is as alike as every one.
            if breaths.likeness <= to_beat:
                continue
            to_beat = to_beat if attempt else breaths.likeness
            odds = prior + log_odds(form, breaths) + (SECOND_TRY if attempt else 0)
            if _may_be_the_heart(signal, breaths.rate_bpm, motion.pulse, is_main_rhythm=not attempt):
                odds = HOPELESS
            estimates.append(_Estimate(signal, form, breaths, breaths.rate_bpm, odds))
            if odds >= LIKELY:
                return estimates[-1]
            if breaths.stopped or not persist:
                break
    return max(reversed(estimates), key=_ODDS, default=None)


def _weighed(leader: _Estimate, estimates: list[_Estimate]) -> _Estimate:
    """One signal's estimate, made surer by the others that agree with it and less sure by the rest."""
    agreeing = [other for other in estimates if abs(other.rate_bpm - leader.rate_bpm) < _AGREEMENT_BPM]
    odds = leader.odds
    for other in estimates:
        if other not in agreeing:
            odds -= chance(other.odds)
        elif other is not leader and signals.pulse in (leader.signal, other.signal):
            # The three movements share their faults, so only the pulse is independent evidence.
            odds += 2 * chance(other.odds)
    weights = [math.exp(other.odds) for other in agreeing]
    rate_bpm = sum(weight * other.rate_bpm for weight, other in zip(weights, agreeing, strict=True)) / sum(weights)
    return replace(leader, rate_bpm=rate_bpm, odds=odds)


def _fused(chosen: tuple[Signal, ...], motion: Motion) -> _Estimate | None:
    estimates: list[_Estimate] = []
    for signal in chosen:
        # A head nods and a pulse has slow rhythms of its own, so neither counts if the shoulders are seen.
        if estimates and estimates[0].signal is signals.flow and signal is not signals.chest:
            break
        if (estimate := _estimate(signal, signal(motion), motion, persist=not estimates)) is not None:
            # Shoulders that are seen to rest outweigh the chest's colour, which also changes on held breath.
            if not estimates and (estimate.odds >= LIKELY or (signal is signals.flow and estimate.breaths.stopped)):
                return estimate
            estimates.append(estimate)
    return max((_weighed(leader, estimates) for leader in estimates), key=_ODDS, default=None)


def _of_fingertip(motion: Motion, counts_bpm: tuple[float, ...]) -> tuple[_Estimate | None, tuple[float, ...]]:
    """Its pulse is so clean that each form is evidence of its own. Takes the last counts, and returns them."""
    each = [one for form in signals.pulse(motion) if (one := _estimate(signals.pulse, [form], motion, persist=False))]
    if not each:
        return None, ()
    best = max((_weighed(one, each) if one.rate_bpm > _MAYER_WAVES_BPM else one for one in each), key=_ODDS)
    counts_bpm = (*counts_bpm, best.rate_bpm)[-_COUNTS:]
    odds = best.odds + _UNSTEADY * max(float(np.std(counts_bpm)) - _STEADY_BPM, 0)
    return replace(best, rate_bpm=float(np.mean(counts_bpm)), odds=odds), counts_bpm


def _by_estimator(estimate: _Estimate, estimator: str) -> _Estimate:
    """A classic estimator's rate, which is believed as long as the count of breaths bears it out."""
    classic = BREATH_ESTIMATORS[estimator]
    if classic is None:
        return estimate
    rate_bpm = classic(np.cumsum(known(estimate.form.velocity))[-round(SPAN_S * RATE_HZ) :])
    borne_out = rate_bpm is not None and abs(rate_bpm - estimate.rate_bpm) < _AGREEMENT_BPM
    odds = estimate.odds if borne_out else min(estimate.odds, -LIKELY)
    return replace(estimate, rate_bpm=rate_bpm or estimate.rate_bpm, odds=odds)


def _could_be_a_picture(estimate: _Estimate, motion: Motion) -> bool:
    return signals.moves_as_one(motion) or signals.may_be_no_motion(motion, estimate.form, estimate.rate_bpm)


def _pause(estimate: _Estimate, motion: Motion, seen_s: float, before: Pause | None) -> Pause | None:
    breaths = estimate.breaths
    # Breaths that come back much shallower end a pause by being even, which a heartbeat is as well.
    is_breathing = estimate.odds >= LIKELY and estimate.rate_bpm < _SLOWEST_HEART_BPM
    if before is not None and not is_breathing and before.goes_on(motion):
        return before
    # A head or a pulse that shows no breath says nothing about a chest that is out of view.
    if (
        breaths.stopped
        and not estimate.form.is_lit
        and seen_s >= WARM_UP_S
        and (motion.has_shoulders or estimate.signal is signals.chest)
    ):
        return Pause(estimate.signal, estimate.form.name, breaths.band, breaths.rest_swing)
    return None


def _doubt(estimate: _Estimate, motion: Motion) -> BreathStatus:
    """The likeliest cause of a low confidence."""
    if estimate.breaths.disturbed > _RESTLESS_SHARE or motion.restless:
        return "rigid_motion" if motion.camera_moves else "motion"
    if not motion.has_shoulders:
        return "no_chest"
    if estimate.form.is_lit:
        return "changing_light"
    if signals.moves_as_one(motion):
        return "rigid_motion"
    if signals.is_faint(estimate.form):
        return "weak_signal"
    if estimate.rate_bpm > RATE_LIMITS_BPM[1]:
        return "too_fast"
    return "motion" if estimate.form.sideways > _SWAYING else "uneven_breaths"


def _seen_s(series: Series, now_s: float) -> float:
    recent = series.since(now_s - MEMORY_S)
    return float(recent.t[-1] - recent.t[0]) if len(recent) else 0.0


def estimate_breathing(
    series: Series,
    now_s: float,
    pulse: Wave,
    signal: str,
    estimator: str,
    pause: Pause | None = None,
    counts_bpm: tuple[float, ...] = (),
) -> Breathing:
    """`series` holds one person's samples up to `now_s`; `pulse` is empty unless the pulse is trusted.

    `pause` and `counts_bpm` are those of the second before.
    """
    seen_s = _seen_s(series, now_s)
    if seen_s < _SHORTEST_S:
        return Breathing(seen_s=seen_s, pause=pause)
    motion = Motion(series.since(now_s - MEMORY_S), now_s, pulse)
    if series.flags[-1] & Flag.FINGERTIP and signals.pulse in BREATH_SIGNALS[signal]:
        estimate, counts_bpm = _of_fingertip(motion, counts_bpm if seen_s >= WARM_UP_S else ())
    else:
        estimate, counts_bpm = _fused(BREATH_SIGNALS[signal], motion), ()
    if estimate is None:
        return Breathing(seen_s=seen_s, doubt="weak_signal" if motion.has_shoulders else "no_chest", pause=pause)
    estimate = _by_estimator(estimate, estimator)
    if seen_s < _EARLIEST_S or (estimate.odds > 0 and _could_be_a_picture(estimate, motion)):
        estimate = replace(estimate, odds=HOPELESS)
    if pause := _pause(estimate, motion, seen_s, pause):
        estimate = replace(estimate, odds=HOPELESS)
    return Breathing(
        guess_bpm=float(np.clip(estimate.rate_bpm, *RATE_LIMITS_BPM)),
        confidence=chance(estimate.odds),
        seen_s=seen_s,
        doubt=_doubt(estimate, motion) if estimate.odds < LIKELY else "uneven_breaths",
        has_few_breaths=len(estimate.breaths.marks_s) < _FEWEST_BREATHS and seen_s < FEW_BREATHS_S,
        pause=pause,
        counts_bpm=counts_bpm,
        signal=estimate.signal,
        form=estimate.form.name,
        band=estimate.breaths.band,
        marks_s=estimate.breaths.marks_s,
        pulse=pulse,
        wave=_drawn(motion.t, estimate.form.velocity, estimate.breaths.band, estimate.breaths.marks_s),
    )


def breath_wave(series: Series, pulse: Wave, breathing: Breathing) -> Wave:
    """The last 45 s of the signal behind an estimate, up to the newest sample. Up is breathing in."""
    now_s = float(series.t[-1]) if len(series) else 0.0
    if breathing.signal is None or _seen_s(series, now_s) < _SHORTEST_S:
        return Wave()
    # The pulse on screen is newer than the one behind the estimate, but may hold too few breaths.
    pulse = max(pulse, breathing.pulse, key=lambda wave: len(wave.t))
    motion = Motion(series.since(now_s - MEMORY_S), now_s, pulse)
    forms = breathing.signal(motion)
    if not forms:
        return Wave()
    form = next((form for form in forms if form.name == breathing.form), forms[-1])
    return _drawn(motion.t, without_light(form, changes_of_light(motion)).velocity, breathing.band, breathing.marks_s)


def _drawn(t: FloatArray, velocity: FloatArray, band: Band, marks_s: FloatArray) -> Wave:
    shown = slice(max(int(np.isnan(velocity).argmin()), len(velocity) - round(_WAVE_S * RATE_HZ)), None)
    t, raw = t[shown], np.cumsum(known(velocity))[shown]
    return Wave(t, raw - raw.mean(), wave_of(velocity, band)[shown], marks_s[marks_s >= t[0]])
