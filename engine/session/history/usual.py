"""What is usual for one person: the range with which a check is compared, wherever that is shown."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, Literal, NamedTuple

USUAL_DAYS = 60
# Fewer checks give no range.
ENOUGH = 7
TIMES_OF_DAY = ("morning", "afternoon", "evening")
_BY_HOUR = ("evening",) * 4 + ("morning",) * 8 + ("afternoon",) * 6 + ("evening",) * 6
# Values beyond so many robust standard deviations are set aside, in so many rounds.
_CLIPPED_AT, _ROUNDS = 2.5, 4
_SD_PER_MAD = 1.4826

Unusual = Literal["high", "low"]


class Measure(NamedTuple):
    """A figure of a check. It is the field `prefix_suffix` of its summary, and of its entry."""

    name: str
    unit: str
    prefix: str
    suffix: str

    @property
    def field(self) -> str:
        return f"{self.prefix}_{self.suffix}"

    def of(self, figures: object) -> float | None:
        value: float | None = getattr(figures, self.field)
        return value


HEART_RATE = Measure("Heart rate", "bpm", "hr", "bpm")
BREATHING_RATE = Measure("Breathing", "breaths/min", "rr", "bpm")
RMSSD = Measure("RMSSD", "ms", "rmssd", "ms")
MEASURES = (HEART_RATE, BREATHING_RATE, RMSSD)


def time_of_day(hour: int) -> str:
    """By the clock of the place where it was measured: from 4:00, 12:00 and 18:00."""
    return _BY_HOUR[hour % 24]


@dataclass(frozen=True)
class Usual:
    """The median of so many `checks` and, if they are enough and all of one `time_of_day`, their range.

    The range ends halfway between two whole numbers, so that a value is outside it just if it looks so when rounded.
    """

    median: float
    low: float | None
    high: float | None
    checks: int
    time_of_day: str | None

    @property
    def whole(self) -> tuple[int, int] | None:
        """The lowest and the highest whole number in the range."""
        return None if self.low is None or self.high is None else (math.ceil(self.low), math.floor(self.high))

    def unusual(self, value: float | None) -> Unusual | None:
        if value is None or self.low is None or self.high is None:
            return None
        return "high" if value > self.high else "low" if value < self.low else None


def usual_of(values: Sequence[float], measure: Measure, own_time_of_day: str) -> Usual:
    """The range holds 95% of a steady person's next values. A bad spell is set aside by sigma clipping.

    RMSSD varies by a factor rather than by an amount, so it is judged on its logarithm.
    """
    kept = sorted(math.log(max(value, 1)) for value in values) if measure is RMSSD else sorted(values)
    for _ in range(_ROUNDS):
        centre = median(kept)
        # The last factor, and `reach` below, allow for few values. Both were fitted to simulated normal ones.
        limit = _CLIPPED_AT * _SD_PER_MAD * median([abs(value - centre) for value in kept]) * (1 + 30 / len(kept) ** 2)
        kept = kept[bisect_left(kept, centre - limit) : bisect_right(kept, centre + limit)]
    centre, mean = median(kept), sum(kept) / len(kept)
    spread = math.sqrt(sum((value - mean) ** 2 for value in kept) / max(len(kept) - 1, 1))
    reach = (2.08 + 7.5 / (len(values) - 3)) * spread
    low, centre, high = (math.exp(at) if measure is RMSSD else at for at in (centre - reach, centre, centre + reach))
    low, high = min(math.floor(low) + 0.5, round(centre) - 0.5), max(math.floor(high) + 0.5, round(centre) + 0.5)
    return Usual(round(centre, 1), max(low, 0), high, len(values), own_time_of_day)


def usual_fields(measure: Measure, usual: Usual | None) -> dict[str, Any]:
    """Ready for JSON."""
    name, unit = f"usual_{measure.prefix}", measure.suffix
    return {
        f"{name}_{unit}": usual and usual.median,
        f"{name}_low_{unit}": usual and usual.low,
        f"{name}_high_{unit}": usual and usual.high,
        f"{name}_checks": usual.checks if usual else 0,
        f"{name}_time_of_day": usual and usual.time_of_day,
    }
