"""What a summary rests on beside the readings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Checkpoint:
    """Heart rates for the gaps between readings, by the end of each second, as they were found up to `t`."""

    t: float
    offline_bpm: dict[int, float]
