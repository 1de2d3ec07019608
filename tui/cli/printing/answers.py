"""A check's answer beside what is usual: as sentences, as one line, and as fields for programs."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from engine.datatypes.reading import Finding
from engine.datatypes.recovery import Recovery
from engine.datatypes.summary import Summary
from engine.session.history.baseline import Figure, unusual_fields
from engine.session.history.results import RECOVERIES
from engine.session.history.usual import BREATHING_RATE, HEART_RATE, RMSSD, Measure, usual_fields
from engine.summary.statistics import BREATHING, HEART, RateKind
from engine.summary.wording import beats_used, variability_figures, why_no_variability
from engine.text import of_people
from tui.cli.printing.recovery import falling_in_words, recovery_lines
from tui.hints import reason_and_advice, what_was_measured

_FIELDS = (
    *("hr_bpm", "rr_bpm", "hr_confidence", "rr_confidence", "seconds", "reason", "rr_reason"),
    *("hr_share", "rr_share", "people", "site"),
    *("rmssd_ms", "sdnn_ms", "pnn50_percent", "lf_ms2", "hf_ms2", "lf_hf_ratio"),
    *("beats", "beats_left_out", "hrv_reason"),
)
_NEARLY = 0.9
_RATES = {HEART_RATE: HEART, BREATHING_RATE: BREATHING}


def compared(figure: Figure) -> str | None:
    """None without anything to compare with."""
    if figure.value is None or (usual := figure.usual) is None:
        return None
    gap = round(figure.value) - round(usual.median)
    relation = f"{abs(gap)} {'above' if gap > 0 else 'below'}" if gap else "the same as"
    if usual.checks == 1:
        return f"{relation} your last check"
    if (whole := usual.whole) is None:
        return f"{relation} your usual {usual.median:.0f} (in {usual.checks} checks)"
    checks = f"{usual.checks} {usual.time_of_day} checks"
    text = f"{relation} your usual {usual.median:.0f} ({whole[0]} to {whole[1]} in {checks})"
    in_a_row = f", {figure.days} days in a row" * (figure.days > 1)
    return f"{text}. Unusually {figure.unusual} for you{in_a_row}." if figure.unusual else text


@dataclass(frozen=True)
class Answer:
    """`beats_s` is how many seconds of clean beats were asked for, in a check of variability.

    `findings` are what stood in the way of the heart rate. A check of recovery has the `course` of the rate.
    """

    started: datetime
    summary: Summary
    figures: Mapping[Measure, Figure]
    beats_s: float = 0
    is_recording: bool = False
    findings: Sequence[Finding] = ()
    recovery: Recovery | None = None
    course: Sequence[tuple[float, float]] | None = None

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        found = {name: getattr(self.summary, name) for name in _FIELDS}
        found["started"] = self.started.isoformat(timespec="seconds")
        for measure, figure in self.figures.items():
            found |= usual_fields(measure, figure.usual)
        found |= {"cause": self.summary.cause, "person": self.summary.person}
        for measure, figure in self.figures.items():
            found |= unusual_fields(measure, figure)
        found["at_rest"] = self.recovery is None and self.course is None
        return found | {name: self.recovery and getattr(self.recovery, name) for name in RECOVERIES.figures}

    def _why_not(self, kind: RateKind) -> str:
        """With the figures, if the summary's cause is the largest of the findings."""
        if kind is HEART and self.findings and self.findings[0].cause == self.summary.cause:
            return " ".join(what_was_measured(self.findings, self.summary.site, self.is_recording))
        return reason_and_advice(kind, self.summary, self.is_recording)

    def _beside(self, measure: Measure) -> str:
        if self.recovery is not None:
            return f", {falling_in_words(self.recovery)}" if measure is HEART_RATE else ""
        first = "your first check of this kind" if measure is RMSSD else "your first check"
        return "" if self.course is not None else f", {compared(self.figures[measure]) or first}"

    def sentences(self, columns: int | None = None) -> str:
        """Wrapped under their headings, if `columns` are given."""
        if self.course and self.recovery:
            return "\n".join(recovery_lines(self.recovery, self.course, columns))
        lines = []
        for measure, kind in _RATES.items():
            if (rate := measure.of(self.summary)) is None:
                text = f"no rate that can be trusted. {self._why_not(kind)}"
            else:
                text = f"{rate:.0f} {measure.unit}{self._beside(measure)}"
            lines.append(f"{f'{measure.name}:':12}{text}")
        lines += self._variability() if self.beats_s else []
        lines += filter(None, [of_people(self.summary.people)])
        if columns is not None:
            lines = [
                textwrap.fill(line, columns - 1, subsequent_indent=" " * 12, break_on_hyphens=False) for line in lines
            ]
        return "\n".join(lines)

    def _variability(self) -> list[str]:
        summary = self.summary
        if summary.hr_bpm is None or summary.rmssd_ms is None:
            cause = "There is no heart rate." if summary.hr_bpm is None else why_no_variability(summary)
            return [f"{'HRV:':12}none that can be trusted. {cause}"]
        figures = variability_figures(summary)
        figures[RMSSD.name] += self._beside(RMSSD)
        used_s = 60 * (summary.beats or 0) / summary.hr_bpm
        short = f" That is only about {used_s:.0f} of {self.beats_s:.0f} s." * (used_s < _NEARLY * self.beats_s)
        return [*(f"{f'{name}:':12}{text}" for name, text in figures.items()), f"{'':12}{beats_used(summary)}.{short}"]

    def line(self) -> str:
        parts = [f"{self.started:%Y-%m-%d %H:%M}"]
        for measure in (*_RATES, RMSSD) if self.beats_s else _RATES:
            rate, usual, _, unusual, _ = self.figures[measure]
            mark = f"{unusual}: " if unusual else ""
            beside = f" ({mark}usual {usual.median:.0f})" if rate is not None and usual and usual.checks > 1 else ""
            parts.append(f"{'-' if rate is None else round(rate):>3} {measure.unit}{beside}")
        return "  ".join(
            parts + [reason_and_advice(HEART, self.summary, self.is_recording)] * (self.summary.hr_bpm is None)
        )
