"""How far a count of breaths can be believed, in log odds of being within 2 a minute."""

import math

from engine.breath.breaths import RATE_LIMITS_BPM, Breaths

HOPELESS = -8.0

# How often each form holds breathing at all when it looks as if it did.
_PRIORS = {
    "flow": 0.0,
    "flow under head": -1.0,
    "chest": -1.0,
    "head": -1.0,
    "pulse pace": -1.5,
    "pulse baseline": -1.5,
    "pulse height": -1.5,
}


def log_odds(form: str, breaths: Breaths) -> float:
    if breaths.stopped or breaths.compared < 0.8 or not RATE_LIMITS_BPM[0] <= breaths.rate_bpm <= RATE_LIMITS_BPM[1]:
        return HOPELESS
    evidence = math.atanh(min(max(breaths.likeness, 0), 0.97)) * math.sqrt(min(breaths.compared, 8))
    return _PRIORS[form] - 1.0 + 2.0 * evidence - 5 * breaths.unevenness


def chance(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))
