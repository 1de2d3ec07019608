"""How far a count of breaths can be believed, in log odds of being within 2 a minute."""

import math

from engine.breath.bands import RATE_LIMITS_BPM
from engine.breath.breaths import Breaths
from engine.breath.signals import Form

HOPELESS = -8.0
LIKELY = math.log(0.8 / 0.2)
# Each further band that is tried is one more chance for noise to look regular.
SECOND_TRY = -0.5
# Where no pulse is found, what moves is less surely a person at rest.
WITHOUT_PULSE = -0.7
RESTLESS = -1.0
# What is left of a changing light can add a breath.
_LIT = -1.0
# For the logarithm of how much more the body moves across than up and down.
_SWAY = -2.0
# An uneven breath may be a gesture. In less than these seconds, one breath too many makes the rate wrong.
_UNEVEN_AND_FEW, _ENOUGH_S = -10.0, 24.0
# Smooth fidgeting has a rough rhythm too. So breaths may be this uneven at no cost,
_EVEN = 0.09
# and each unit of unevenness beyond that changes the log odds by this.
_UNEVEN = -25.0
# One breath cannot show how uneven they are, so it counts as this.
_UNKNOWN_UNEVENNESS = 0.15

# A logistic regression: `benchmarks/breathing.py --fit` fits it again, and scores patients who are left out.
WEIGHTS = (-4.6, 1.3, -1.7, -0.6)

# The other forms are more often something else that looks like breathing.
_PRIORS = {
    "flow": 0.0,
    "flow under head": 0.0,
    "chest": -0.2,
    "head": -0.7,
    "pulse pace": -2.5,
    "pulse baseline": -2.5,
    "pulse height": -2.5,
}


def is_countable(breaths: Breaths) -> bool:
    in_range = RATE_LIMITS_BPM[0] <= breaths.rate_bpm <= RATE_LIMITS_BPM[1]
    return in_range and not breaths.stopped and breaths.compared >= 0.8


def _evidence(breaths: Breaths) -> float:
    """Fisher's z over its standard error: how far the likeness is beyond chance."""
    return math.atanh(min(max(breaths.likeness, 0), 0.97)) * math.sqrt(min(breaths.compared, 8))


def features(breaths: Breaths) -> tuple[float, ...]:
    """What WEIGHTS weigh."""
    return 1.0, _evidence(breaths), math.log(max(breaths.scatter, 0.05)), min(breaths.ambiguity_bpm, 3)


def _odds_by_level(breaths: Breaths) -> float:
    """For breaths of any length and depth, after each of which the chest is back at rest."""
    odds = sum(weight * feature for weight, feature in zip(WEIGHTS, features(breaths), strict=True))
    return odds + _UNEVEN_AND_FEW * breaths.unevenness * max(_ENOUGH_S / breaths.counted_s - 1, 0)


def odds_by_rhythm(breaths: Breaths) -> float:
    """For even breaths, on a body that may drift. A regression on rendered scenes, rounded and made stricter."""
    count = breaths.counted_s * breaths.rate_bpm / 60
    spread_bpm = min(math.sqrt(breaths.unevenness**2 + _UNKNOWN_UNEVENNESS**2 / count) * breaths.rate_bpm, 6)
    too_few = math.log(max(3 / breaths.compared, 1))
    odds = -2.3 + 5.2 * min(max(breaths.likeness, 0), 0.97) + 0.7 * _evidence(breaths) - 0.45 * spread_bpm
    return odds - 0.8 * too_few + _UNEVEN * max(breaths.unevenness - _EVEN, 0) - 0.6 * min(breaths.ambiguity_bpm, 3)


def log_odds(form: Form, breaths: Breaths) -> float:
    if not is_countable(breaths):
        return HOPELESS
    prior = _PRIORS[form.name] + _SWAY * math.log(min(max(form.sideways, 1), 4)) + _LIT * form.is_lit
    return prior + max(_odds_by_level(breaths), odds_by_rhythm(breaths))


def chance(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))
