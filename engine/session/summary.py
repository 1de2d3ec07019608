"""What a session's readings come to. Only trusted rates count; a guess never does."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

from engine.model.reading import Reading
from engine.session.records import Event, Note, PaceChange, SettingsChange, SourceChange
from engine.session.text import plain
from engine.settings import PRESETS, Settings

NOT_RECORDED = "not_recorded"


@dataclass(frozen=True)
class Vital:
    """One of the two rates: its words, and the fields of a Reading that hold it."""

    name: str
    unit: str
    rate_field: str
    status_field: str

    def of(self, reading: Reading) -> float | None:
        rate: float | None = getattr(reading, self.rate_field)
        return rate

    def status(self, reading: Reading) -> str:
        return str(getattr(reading, self.status_field))


HEART = Vital("Heart rate", "bpm", "hr_bpm", "status")
BREATHING = Vital("Breathing rate", "breaths/min", "rr_bpm", "rr_status")
VITALS = (HEART, BREATHING)


@dataclass(frozen=True)
class Spread:
    """A rate over a session. `share` of its seconds had one; without any, the rest is None."""

    mean: float | None
    low: float | None
    high: float | None
    share: float


@dataclass(frozen=True)
class Gap:
    """Whole seconds without a trusted rate. `cause` is a reading's status, or NOT_RECORDED."""

    start_s: int
    length_s: int
    cause: str


def spread(readings: Sequence[Reading], vital: Vital) -> Spread:
    """Mean, lowest and highest trusted rate."""
    rates = [rate for reading in readings if (rate := vital.of(reading)) is not None]
    if not rates:
        return Spread(None, None, None, 0.0)
    return Spread(fmean(rates), min(rates), max(rates), len(rates) / max(readings[-1].t, len(rates)))


def variability_ms(readings: Sequence[Reading]) -> tuple[float, float] | None:
    """Median RMSSD and SDNN of the seconds in which they were trusted."""
    pairs = [(r.rmssd_ms, r.sdnn_ms) for r in readings if r.rmssd_ms is not None and r.sdnn_ms is not None]
    return (median(pair[0] for pair in pairs), median(pair[1] for pair in pairs)) if pairs else None


def gaps(readings: Sequence[Reading], vital: Vital) -> list[Gap]:
    """In order of time, one for each run of the same cause. A reading stands for the second that follows it."""
    found: list[Gap] = []

    def extend(start_s: int, length_s: int, cause: str) -> None:
        if found and found[-1].cause == cause and found[-1].start_s + found[-1].length_s == start_s:
            found[-1] = Gap(found[-1].start_s, found[-1].length_s + length_s, cause)
        else:
            found.append(Gap(start_s, length_s, cause))

    extend(0, 1, "warming_up")
    due = 1
    for reading in readings:
        if reading.t > due:
            extend(due, reading.t - due, NOT_RECORDED)
        if vital.of(reading) is None:
            extend(reading.t, 1, vital.status(reading))
        due = reading.t + 1
    return found


def seconds_by_cause(readings: Sequence[Reading], vital: Vital) -> list[tuple[str, int]]:
    """Why a rate was withheld, in words, and for how long; the longest first."""
    seconds: Counter[str] = Counter()
    for gap in gaps(readings, vital):
        seconds[in_words(gap.cause)] += gap.length_s
    return seconds.most_common()


def main_reason(readings: Sequence[Reading], vital: Vital) -> str | None:
    """The status that withheld a rate for longest; warming up only if no other did. None if nothing was withheld."""
    seconds = Counter(vital.status(reading) for reading in readings if vital.of(reading) is None)
    return max(seconds, key=lambda status: (status != "warming_up", seconds[status]), default=None)


def in_words(status: str) -> str:
    """A status as it is shown."""
    return plain(status).replace("_", " ")


def difference(before: Settings, after: Settings) -> str:
    """What changed, in a few words; empty if nothing did."""
    return min(", ".join(_changes(before, after)), pipeline_of(after), key=len)


def pipeline_of(settings: Settings) -> str:
    """The nearest preset, and how the settings differ from it."""
    amendments = {name: _changes(preset, settings) for name, preset in PRESETS.items()}
    name = min(amendments, key=lambda name: len(amendments[name]))
    return ", ".join([f"preset {name}", *amendments[name]])


def _changes(before: Settings, after: Settings) -> list[str]:
    old = before.as_dict()
    return [_setting(name, value) for name, value in after.as_dict().items() if value != old[name]]


def _setting(name: str, value: object) -> str:
    if name.endswith("_box"):
        return f"{in_words(name)} {'removed' if value is None else 'placed'}"
    if isinstance(value, bool):
        return f"{in_words(name)} {'on' if value else 'off'}"
    if isinstance(value, tuple):
        return f"band {value[0]:g} to {value[1]:g} bpm"
    return f"window {value} s" if name == "window_s" else f"{'region' if name == 'roi' else in_words(name)} {value}"


def timeline(events: Sequence[Event], settings: Settings) -> list[tuple[float, str, str]]:
    """Time, kind (`Note`, `Settings`, `Source` or `Pacer`) and a plain line for each event, from the first settings."""
    lines = []
    for event in events:
        match event:
            case Note():
                lines.append((event.t, "Note", plain(event.text)))
            case SourceChange():
                lines.append((event.t, "Source", plain(event.source.name)))
            case PaceChange(t, pace):
                lines.append((t, "Pacer", f"pacer {pace.words if pace else 'off'}"))
            case SettingsChange() if event.settings != settings:
                lines.append((event.t, "Settings", difference(settings, event.settings)))
                settings = event.settings
    return lines
