"""A check's answer beside what is usual: as sentences, as one line, and as fields for programs."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from engine.model.reading import Finding
from engine.model.summary import Summary
from engine.session.history.usual import BREATHING_RATE, HEART_RATE, RMSSD, Measure, Usual, usual_fields
from engine.summary.statistics import BREATHING, HEART, RateKind
from engine.summary.wording import beats_used, variability_figures, why_no_variability
from engine.text import of_people
from tui.hints import reason_and_advice, what_was_measured

_FIELDS = (
    *("hr_bpm", "rr_bpm", "hr_confidence", "rr_confidence", "seconds", "reason", "rr_reason"),
    *("hr_share", "rr_share", "people", "site"),
    *("rmssd_ms", "sdnn_ms", "pnn50_percent", "lf_ms2", "hf_ms2", "lf_hf_ratio"),
    *("beats", "beats_left_out", "hrv_reason"),
)
_NEARLY = 0.9
_RATES = {HEART_RATE: HEART, BREATHING_RATE: BREATHING}


def compared(value: float, usual: Usual | None, first: str = "your first check") -> str:
    if usual is None:
        return first
    gap = round(value) - round(usual.median)
    relation = f"{abs(gap)} {'above' if gap > 0 else 'below'}" if gap else "the same as"
    if usual.checks == 1:
        return f"{relation} your last check"
    checks = " ".join(filter(None, (str(usual.checks), usual.time_of_day, "checks")))
    return f"{relation} your usual {usual.median:.0f} ({usual.low:.0f} to {usual.high:.0f} in {checks})"


@dataclass(frozen=True)
class Answer:
    """`beats_s` is how many seconds of clean beats were asked for, in a check of variability.

    `findings` are what stood in the way of the heart rate.
    """

    started: datetime
    summary: Summary
    usual: Mapping[Measure, Usual | None]
    beats_s: float = 0
    is_recording: bool = False
    findings: Sequence[Finding] = ()

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        found = {name: getattr(self.summary, name) for name in _FIELDS}
        found["started"] = self.started.isoformat(timespec="seconds")
        for measure, usual in self.usual.items():
            found |= usual_fields(measure, usual)
        return found | {"cause": self.summary.cause, "person": self.summary.person}

    def _why_not(self, kind: RateKind) -> str:
        """With the figures, if the summary's cause is the largest of the findings."""
        if kind is HEART and self.findings and self.findings[0].cause == self.summary.cause:
            return " ".join(what_was_measured(self.findings, self.summary.site, self.is_recording))
        return reason_and_advice(kind, self.summary, self.is_recording)

    def sentences(self, columns: int | None = None) -> str:
        """Wrapped under their headings, if `columns` are given."""
        lines = []
        for measure, kind in _RATES.items():
            if (rate := measure.of(self.summary)) is None:
                text = f"no rate that can be trusted. {self._why_not(kind)}"
            else:
                text = f"{rate:.0f} {measure.unit}, {compared(rate, self.usual[measure])}"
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
        figures[RMSSD.name] += f", {compared(summary.rmssd_ms, self.usual[RMSSD], 'your first check of it')}"
        used_s = 60 * (summary.beats or 0) / summary.hr_bpm
        short = f" That is only about {used_s:.0f} of {self.beats_s:.0f} s." * (used_s < _NEARLY * self.beats_s)
        return [*(f"{f'{name}:':12}{text}" for name, text in figures.items()), f"{'':12}{beats_used(summary)}.{short}"]

    def line(self) -> str:
        parts = [f"{self.started:%Y-%m-%d %H:%M}"]
        for measure in (*_RATES, RMSSD) if self.beats_s else _RATES:
            rate, usual = measure.of(self.summary), self.usual[measure]
            beside = f" (usual {usual.median:.0f})" if rate is not None and usual and usual.checks > 1 else ""
            parts.append(f"{'-' if rate is None else round(rate):>3} {measure.unit}{beside}")
        return "  ".join(
            parts + [reason_and_advice(HEART, self.summary, self.is_recording)] * (self.summary.hr_bpm is None)
        )
