"""The answer that `check` printed before logs stored theirs. It is kept only to open those logs. Free of NumPy."""

from collections.abc import Sequence
from dataclasses import replace

from engine.datatypes.summary import Summary
from engine.summary.answer import summary_of
from engine.summary.seconds import Second
from engine.summary.statistics import BREATHING, HEART, RateKind, main_reason

# It ended once each rate had been shown for so many seconds within such a range, and gave the last of each that had
# been shown this lately.
_SETTLED, _FRESH_S = {HEART: (6, 6.0), BREATHING: (3, 2.0)}, 10


def _has_settled(seconds: Sequence[Second], kind: RateKind) -> bool:
    count, range_bpm = _SETTLED[kind]
    rates = [rate for one in seconds[-count:] if (rate := kind.of(one)) is not None]
    return len(rates) == count and max(rates) - min(rates) <= range_bpm


def as_printed(seconds: Sequence[Second]) -> Summary:
    ends = (end for end in range(len(seconds)) if all(_has_settled(seconds[:end], kind) for kind in _SETTLED))
    seconds = seconds[: next(ends, len(seconds))]
    summary = summary_of(seconds)
    for kind in _SETTLED:
        shown = [one for one in seconds[-_FRESH_S:] if kind.of(one) is not None]
        rates = [rate for one in seconds if shown and (rate := kind.of(one)) is not None]
        figures = {
            "bpm": kind.of(shown[-1]) if shown else None,
            "min_bpm": min(rates, default=None),
            "max_bpm": max(rates, default=None),
            "share": round(len(rates) / max(len(seconds), 1), 2),
            "confidence": kind.confidence(shown[-1]) if shown else 0.0,
        }
        fields = {f"{kind.prefix}_{name}": value for name, value in figures.items()}
        reason = "ok" if shown else main_reason(seconds, kind) or "warming_up"
        summary = replace(summary, **fields | {kind.reason_field: reason})  # type: ignore[arg-type]
    return summary
