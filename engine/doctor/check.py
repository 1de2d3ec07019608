"""What a check gives."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    """`warn` makes measuring worse and `fail` prevents it; `advice` says what to do about either."""

    subject: str
    verdict: Literal["ok", "warn", "fail"]
    finding: str
    advice: str = ""

    @classmethod
    def unless(cls, is_poor: bool, subject: str, finding: str, advice: str) -> "Check":
        """A check that is in order unless `is_poor`, when it warns."""
        return cls(subject, "warn", finding, advice) if is_poor else cls(subject, "ok", finding)
