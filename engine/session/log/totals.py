"""Running totals of the readings, which a log repeats every few seconds for programs that read only its tail."""

from dataclasses import asdict, dataclass

from engine.session.log.lines import dump_line


@dataclass
class Totals:
    """`t` is the time of the last reading. The sums and their seconds count trusted rates only."""

    t: int = 0
    hr_seconds: int = 0
    hr_sum_bpm: float = 0.0
    rr_seconds: int = 0
    rr_sum_bpm: float = 0.0

    def count(self, t: int, hr_bpm: float | None, rr_bpm: float | None) -> None:
        """Adds one reading."""
        self.t = t
        if hr_bpm is not None:
            self.hr_seconds += 1
            self.hr_sum_bpm = round(self.hr_sum_bpm + hr_bpm, 6)
        if rr_bpm is not None:
            self.rr_seconds += 1
            self.rr_sum_bpm = round(self.rr_sum_bpm + rr_bpm, 6)

    def as_line(self) -> bytes:
        return dump_line({"type": "totals", **asdict(self)})
