"""What a spell of guided breathing came to."""

from dataclasses import dataclass
from datetime import datetime

from engine.text import clock, counted


@dataclass(frozen=True)
class Practice:
    """The pacer ran from `began_s` to `t`, at the last at `per_min` a minute, `ratio` times as long out as in.

    Of the whole `breaths`, `measured` had a trusted breathing rate, and `followed` of those kept to the pacer.
    `swing_bpm` is how far the heart rate rises and falls with a breath, from trough to crest. `began` is the
    time of day, which a file does not have.
    """

    t: float
    began_s: float
    per_min: float
    ratio: float
    breaths: int
    measured: int
    followed: int
    swing_bpm: float | None
    before_bpm: float | None
    after_bpm: float | None
    began: datetime | None = None

    @property
    def seconds(self) -> int:
        return round(self.t - self.began_s)

    @property
    def words(self) -> str:
        """On one line, without what was not measured."""
        parts = [f"{clock(self.seconds)} at {self.per_min:g}/min"]
        parts += [f"followed {self.followed} of {self.measured}" if self.measured else counted(self.breaths, "breath")]
        parts += [] if self.swing_bpm is None else [f"swing {self.swing_bpm:.0f}"]
        if self.before_bpm is not None and self.after_bpm is not None:
            return ", ".join([*parts, f"heart {self.before_bpm:.0f} then {self.after_bpm:.0f}"])
        rates = {"before": self.before_bpm, "after": self.after_bpm}
        return ", ".join(parts + [f"{bpm:.0f} bpm {when}" for when, bpm in rates.items() if bpm is not None])
