"""The pace of guided breathing."""

from dataclasses import dataclass, replace

import numpy as np

from engine.datatypes.arrays import FloatArray

GUIDED_S = 180.0
PACE_LIMITS = (4.0, 12.0)
# The length of breathing out over that of breathing in.
RATIOS = (1.0, 1.5, 2.0)


@dataclass(frozen=True)
class Pace:
    """`per_min` breaths a minute, each `ratio` times as long out as in. One begins at `origin_s`, with empty lungs."""

    per_min: float = 6.0
    ratio: float = 1.5
    origin_s: float = 0.0

    @property
    def in_share(self) -> float:
        return 1 / (1 + self.ratio)

    @property
    def words(self) -> str:
        return f"{self.per_min:g} a minute, in to out 1:{self.ratio:g}"

    def cycles(self, t: FloatArray) -> FloatArray:
        return (t - self.origin_s) * self.per_min / 60

    def fullness(self, t: FloatArray) -> FloatArray:
        """From 0 to 1 and back, starting and stopping gently."""
        phase = self.cycles(t) % 1
        progress = np.minimum(phase / self.in_share, (1 - phase) / (1 - self.in_share))
        return np.asarray(0.5 - 0.5 * np.cos(np.pi * progress))

    def stroke(self, t: float) -> int:
        """Counts from the origin: even while breathing in, and odd while breathing out."""
        whole, phase = divmod((t - self.origin_s) * self.per_min / 60, 1)
        return 2 * int(whole) + (phase >= self.in_share)

    def is_breathing_in(self, t: float) -> bool:
        return self.stroke(t) % 2 == 0

    def changed(self, t: float, per_min: float, ratio: float) -> "Pace":
        """Another pace that takes over at `t`, at the same point of the same stroke."""
        new = replace(self, per_min=per_min, ratio=ratio)
        whole, phase = divmod((t - self.origin_s) * self.per_min / 60, 1)
        phase = float(np.interp(phase, (0, self.in_share, 1), (0, new.in_share, 1)))
        return replace(new, origin_s=round(t - (whole + phase) * 60 / per_min, 3))
