"""How a heart rate fell after exercise."""

from dataclasses import dataclass

from engine.text import clock


@dataclass(frozen=True)
class Recovery:
    """The rate was `start_bpm` at `began_s`, and was followed up to `t`. At first it fell by `fall_bpm_per_min`.

    The drops are from `start_bpm`, and None where the rate was not seen then.
    """

    t: float
    began_s: float
    start_bpm: float
    fall_bpm_per_min: float | None
    drop_1_min_bpm: float | None = None
    drop_2_min_bpm: float | None = None

    @property
    def drops_bpm(self) -> dict[int, float | None]:
        """By the seconds since its beginning."""
        return {60: self.drop_1_min_bpm, 120: self.drop_2_min_bpm}

    @property
    def words(self) -> str:
        drops = [f"{drop:.0f} after {clock(at_s)}" for at_s, drop in self.drops_bpm.items() if drop is not None]
        return f"from {self.start_bpm:.0f} bpm" + f", down {' and '.join(drops)}" * bool(drops)
