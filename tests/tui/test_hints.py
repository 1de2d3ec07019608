"""Each hint is given in a scene with that fault, and following it brings the rate back."""

from dataclasses import replace
from itertools import product
from typing import get_args

import numpy as np
import pytest

from engine.datatypes.reading import BreathStatus, Cause, Finding, Status
from engine.datatypes.sample import Sample
from engine.monitor.monitor import Monitor
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from engine.summary.answer import summary_of
from engine.summary.statistics import BREATHING, HEART
from tests.hearts import finger_samples
from tests.logs import reading
from tests.samples import skin_samples
from tests.scenes import samples_of
from tui.hints import BREATH_HINTS, HEART_HINTS, advice_for, advice_on, reason_and_advice

AUTO, SEARCH = Settings(), Settings(chest_search=True)


def last_reading(samples, settings=AUTO):
    monitor, readings = Monitor(settings), []
    for sample in samples:
        if sample.t < samples[-1].t - 3:
            monitor.preload(sample)
        else:
            readings += monitor.push(sample)
    return readings[-1]


def advice(samples, settings=AUTO):
    reading = last_reading(samples, settings)
    return advice_on(reading, settings, is_recording=False)


def rhythm(per_min, px=0.5):
    return lambda t: px * np.sin(2 * np.pi * per_min / 60 * t)


def wander(px, turn_s, seed=0):
    knots = np.random.default_rng(seed).normal(0, px, 1000)
    return lambda t: np.interp(t / turn_s, np.arange(1000), knots)


def seated(rise=None, noise_px=0.005, **columns):
    """Somebody with a clear pulse, whose shoulders rise by a function of time, as do any further columns."""
    random = np.random.default_rng(1)

    def extra(t):
        shoulders = {side: rise(t) + random.normal(0, noise_px) for side in ("flow_left", "flow_right")} if rise else {}
        return {"head_x": 0, "head_y": 0, "head_size": 100} | shoulders | {name: of(t) for name, of in columns.items()}

    return skin_samples(72, 32, fps=15, extra=extra)


def rendered(person=None, seconds=12, settings=AUTO, **scene):
    return samples_of(
        Scene(person or Person(), duration_s=seconds, width=320, height=240, **{"fps": 12} | scene), settings
    )


CALM = rhythm(15)
# The fault, and the same scene once the advice has been followed.
BREATH_SCENES = {
    "Tilt the camera down": (lambda: seated(), lambda: seated(CALM)),
    "Come closer": (lambda: seated(rhythm(15, 0.05), 0.12), lambda: seated(rhythm(15, 0.5), 0.12)),
    "Rest, without talking": (lambda: seated(wander(0.5, 0.9)), lambda: seated(CALM)),
    "Hold still": (
        lambda: seated(wander(1, 1), flow_side=wander(4, 1, 1)),
        lambda: seated(CALM, flow_side=wander(0.01, 1)),
    ),
    "Put it down, and turn off auto-framing": (
        lambda: seated(CALM, flow_wall=CALM),
        lambda: seated(CALM, flow_wall=lambda _: 0),
    ),
    "Stop what shakes": (lambda: seated(lambda t: CALM(t) / 20 + rhythm(80, 1)(t)), lambda: seated(CALM)),
    "Press v to see where it looks": (lambda: seated(lambda _: 0), lambda: seated(CALM)),
}
HEART_SCENES = {
    "Face the camera": (lambda: rendered(Person(averted=((0, 99),)), 4), rendered),
    "More light on your face": (lambda: skin_samples(72, level=0.08, noise=0.3), lambda: skin_samples(72, noise=0.1)),
    "Less direct light on your face": (lambda: rendered(light=2.6), rendered),
    "Try a fingertip on the lens": (
        lambda: skin_samples(72, noise=3),
        lambda: finger_samples(np.arange(-3, 30) * 0.85, 12),
    ),
    "Come closer": (
        lambda: rendered(Person(size=0.14), read_noise=12),
        lambda: rendered(Person(size=0.4), read_noise=12),
    ),
    "More light, or a smaller --size": (lambda: skin_samples(72, fps=3), lambda: skin_samples(72, fps=15)),
    "Hold still": (lambda: restless(30), lambda: restless(0.3)),
}


def restless(px):
    """The skin's colour changes with the head's movement, in ways that its place does not tell."""
    across = wander(px, 0.3)
    return skin_samples(
        72, noise=px / 10, extra=lambda t: {"head_x": across(t), "head_y": 0, "head_size": 100, "head_roll": 0}
    )


@pytest.mark.parametrize("words", BREATH_SCENES)
def test_following_a_breathing_hint_helps(words):
    faulty, mended = BREATH_SCENES[words]
    given = advice(faulty())
    assert given.breath.advice == given.headline.advice == words
    assert last_reading(mended()).rr_bpm == pytest.approx(15, abs=1)


@pytest.mark.parametrize("words", HEART_SCENES)
def test_following_a_heart_hint_helps(words):
    faulty, mended = HEART_SCENES[words]
    given = advice(faulty())
    assert given.heart.advice == given.headline.advice == words
    assert last_reading(mended()).hr_bpm == pytest.approx(72, abs=3)


def test_a_chosen_signal_that_fails_points_to_the_others():
    samples = seated(CALM, head_y=wander(0.3, 0.9))
    assert advice(samples, Settings(breath="head")).breath.advice == "Press b for another signal"
    assert last_reading(samples).rr_bpm == pytest.approx(15, abs=1)


def test_a_sleeper_is_found_by_the_search_and_then_not_asked_for_a_face():
    sleeper = Person(blanket=True)
    assert advice(rendered(sleeper, 3)).breath.advice == "Press / to search the picture"
    given = advice([Sample.of(t, {"flow_left": CALM(t), "flow_right": CALM(t)}) for t in np.arange(0, 30, 0.1)], SEARCH)
    assert (given.heart.advice, given.headline.role) == ("Only breathing is measured", "good")
    summary = replace(summary_of([]), reason="no_face", rr_bpm=15)
    assert reason_and_advice(HEART, summary) == "No face is in view, so only breathing is measured."


def test_a_dark_room_gets_one_advice_for_both_rates():
    given = advice(rendered(seconds=3, light=0.003))
    assert given.heart.advice == given.breath.advice == "More light in the room"
    summary = replace(summary_of([]), reason="too_dark", rr_reason="no_face")
    assert reason_and_advice(BREATHING, summary, is_recording=False) == "Too dark: more light in the room."


@pytest.mark.parametrize("cause", get_args(Cause))
def test_each_cause_has_advice_of_its_own_that_fits_the_source(cause):
    withheld = replace(reading(9, None), status="weak_signal", cause=cause)
    live, recorded = (advice_on(withheld, AUTO, is_recording).heart for is_recording in (False, True))
    assert (live.state == "Weak signal") == (cause == "unknown")
    assert "record" in recorded.advice.lower() and "record" not in live.advice.lower()
    summary = replace(summary_of([]), reason="weak_signal", cause=cause)
    assert reason_and_advice(HEART, summary) == recorded.sentence


def test_of_two_causes_the_larger_is_named_first_and_gives_the_advice():
    findings = (Finding("dark", 40, 6), Finding("movement", 0.1, 2))
    hint = advice_on(replace(reading(9, None), status="too_dark", cause="dark"), AUTO, False, findings).heart
    assert hint.sentence == "Too dark, and moving: more light on your face."


def test_nobody_is_told_to_stay_as_they_are_beside_advice_to_change():
    assert (set(HEART_HINTS), set(BREATH_HINTS)) == (set(get_args(Status)), set(get_args(BreathStatus)))
    for status, rr_status, settings in product(HEART_HINTS, BREATH_HINTS, (AUTO, SEARCH)):
        given = advice_for(status, rr_status, settings)
        asks = any(hint.role in ("fair", "poor") for hint in (given.heart, given.breath))
        assert not (asks and given.headline.role == "good")
