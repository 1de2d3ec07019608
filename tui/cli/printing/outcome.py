"""What a live session came to, as it is printed at the end."""

from collections.abc import Iterator
from datetime import datetime

from engine.live.plan import Outcome
from engine.summary.night import Night, counts_in_words, night_of
from engine.summary.statistics import BREATHING, HEART
from engine.summary.wording import variability_line
from engine.text import clock, of_people
from tui.hints import reason_and_advice


def outcome_lines(outcome: Outcome, started: datetime, is_recording: bool) -> Iterator[str]:
    """Nothing for a session that ended before its first reading."""
    summary = outcome.summary
    if not summary.seconds:
        return
    night = night_of(list(outcome.seconds), started)
    rows = _night_rows(night) if night else {"Length": clock(summary.seconds)}
    for name, kind in (("Heart rate", HEART), ("Breathing", BREATHING)):
        if (rate := kind.spread(summary)).mean is not None:
            extent = f"{rate.low:.0f} to {rate.high:.0f}, over {rate.share:.0%} of the time"
            rows.setdefault(name, f"{rate.mean:.0f} {kind.unit} on average ({extent})")
        elif not night:
            rows[name] = f"no mean. {reason_and_advice(kind, summary, is_recording)}"
    rows |= {"HRV": variability_line(summary)} if summary.beats else {}
    yield from (f"{f'{name}:':12}{text}" for name, text in rows.items())
    yield from filter(None, [of_people(summary.people)])


def _night_rows(night: Night) -> dict[str, str]:
    extent = f"{night.rr_low_bpm:.0f} to {night.rr_high_bpm:.0f}, seen for {night.rr_share:.0%} of that time"
    return {
        "In bed": f"{clock(night.in_bed_s)} of {clock(night.seconds)}",
        "Breathing": f"median {night.rr_median_bpm:.1f} breaths/min ({extent})",
        "Movement": counts_in_words(night.turns, night.times_up, night.long_gaps),
    }
