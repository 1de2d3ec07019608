"""One answer for a whole recording."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Summary:
    """`hr_bpm` and `rr_bpm` are means over the recording. Each is None, with its range, unless it can be trusted.

    A share is the part of the `seconds` that the mean rests on, and a confidence the mean of its readings'. `reason`
    and `rr_reason` are `ok`, the status that withheld that rate for longest, or `conflicting_rates`. Without a heart
    rate, `cause` is what was measured to stand in its way for longest. `face` is the
    person's number, if faces were asked for by number. Of several `people` who were measured in turn, the figures
    are those of the one who was longest in view, and `site` is where most of their heart rates were read.

    The variability is that of all the `beats` that were used, and None unless `hrv_reason` is `ok`. `beats_left_out`
    is the share of the time between them that early and doubtful beats took. LF and HF need two minutes.

    `person` is the name that a session was given. The summary of a `phase` is of the `seconds` from `onset_s` on.
    """

    file: str
    hr_bpm: float | None
    rr_bpm: float | None
    hr_min_bpm: float | None
    hr_max_bpm: float | None
    rr_min_bpm: float | None
    rr_max_bpm: float | None
    hr_share: float
    rr_share: float
    rmssd_ms: float | None
    sdnn_ms: float | None
    seconds: int
    reason: str
    rr_reason: str
    face: int | None = None
    hr_confidence: float = 0.0
    rr_confidence: float = 0.0
    people: int = 1
    site: str = "face"
    hrv_reason: str = "too_few_beats"
    pnn50_percent: float | None = None
    beats: int | None = None
    beats_left_out: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf_ratio: float | None = None
    cause: str | None = None
    person: str | None = None
    phase: str | None = None
    onset_s: float | None = None

    def as_dict(self) -> dict[str, Any]:
        """The fields in order, ready for JSON."""
        return asdict(self)
