"""What a check gives."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    """`warn` makes measuring worse and `fail` prevents it; `cure` says what to do about either."""

    subject: str
    verdict: Literal["ok", "warn", "fail"]
    finding: str
    cure: str = ""

    @classmethod
    def unless(cls, is_poor: bool, subject: str, finding: str, cure: str) -> "Check":
        """A check that is in order unless `is_poor`, when it warns."""
        return cls(subject, "warn", finding, cure) if is_poor else cls(subject, "ok", finding)
