"""Hysteresis, and the confidences at which a rate is shown."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Gate:
    """Opens at one value and closes at a lower one, so that what it decides does not flicker."""

    opens_at: float
    closes_below: float

    def passes(self, value: float, was_open: bool) -> bool:
        return value >= (self.closes_below if was_open else self.opens_at)


HEART_GATE = Gate(opens_at=0.96, closes_below=0.94)
BREATH_GATE = Gate(opens_at=0.8, closes_below=0.6)
