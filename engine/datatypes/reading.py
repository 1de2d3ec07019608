"""What the monitor gives out: a reading a second, and the detail behind it for the screen."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from engine.datatypes.arrays import FloatArray

Status = Literal[
    "ok",
    "warming_up",
    "no_face",
    "too_dark",
    "overexposed",
    "motion",
    "weak_signal",
    "uneven_beats",
    "low_frame_rate",
    "source_lost",
]
Cause = Literal[
    "movement",
    "camera_shake",
    "small_face",
    "compression",
    "flicker",
    "coloured_light",
    "changing_light",
    "lens_partly_covered",
    "dark",
    "overexposed",
    "low_frame_rate",
    "unknown",
]
Site = Literal["face", "fingertip"]
BreathStatus = Literal[
    "ok",
    "warming_up",
    "no_face",
    "no_chest",
    "no_breathing",
    "motion",
    "rigid_motion",
    "changing_light",
    "too_fast",
    "uneven_breaths",
    "weak_signal",
    "source_lost",
]
# The fields of a Reading that hold a value for each beat.
BEAT_LISTS = ("beats_s", "ibi_ms")


@dataclass(frozen=True)
class Reading:
    """The rates at `t` whole seconds after the first frame, from earlier frames only.

    `hr_bpm` is the mean over the last 10 s and `rr_bpm` over the last 30 s; each is None unless it can be trusted,
    and its status says why. A guess is for scoring and research and is never drawn as a reading. A confidence is
    the estimated chance that the guess is within 5 bpm (2 breaths/min).

    `hr_low_bpm` to `hr_high_bpm` holds the heart rate. It is at most 20 wide, and is given with every `hr_bpm` and
    also where the pulse is sure and only its count is not. `cause` is what was measured to stand in the way of a
    withheld heart rate.

    `ibi_ms` holds the intervals between normal beats that have been timed since the reading before, `beats_s` the
    time at which each ends, and `beat_noise_ms` the standard error of those times.
    """

    t: int
    status: Status
    hr_bpm: float | None
    hr_guess_bpm: float | None
    hr_confidence: float
    rr_bpm: float | None
    rr_guess_bpm: float | None
    rr_confidence: float
    method: str
    roi: str
    rr_status: BreathStatus
    breath: str
    preset: str
    rmssd_ms: float | None
    sdnn_ms: float | None
    snr_db: float | None
    site: Site = "face"
    beats_s: tuple[float, ...] = ()
    ibi_ms: tuple[float, ...] = ()
    beat_noise_ms: float | None = None
    hr_low_bpm: float | None = None
    hr_high_bpm: float | None = None
    cause: Cause | None = None

    @property
    def only_range_bpm(self) -> tuple[float, float] | None:
        """The heart rate's range, if that is all that can be trusted."""
        if self.hr_bpm is not None or self.hr_low_bpm is None or self.hr_high_bpm is None:
            return None
        return self.hr_low_bpm, self.hr_high_bpm

    def as_dict(self) -> dict[str, Any]:
        """The fields in order, ready for JSON."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return values | {name: list(values[name]) for name in BEAT_LISTS}


def only_ranges_bpm(readings: Iterable[Reading]) -> FloatArray:
    """The lows and the highs of `only_range_bpm`, (2, readings), with NaN for None."""
    return np.array([reading.only_range_bpm or (np.nan, np.nan) for reading in readings]).reshape(-1, 2).T


def _nothing() -> FloatArray:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Wave:
    """A signal on an even grid of times, before and after filtering; up is more blood, or breathing in.

    `marks_s` holds the times of the beats or breaths. All four arrays are empty without a signal.
    """

    t: FloatArray = field(default_factory=_nothing)
    raw: FloatArray = field(default_factory=_nothing)
    filtered: FloatArray = field(default_factory=_nothing)
    marks_s: FloatArray = field(default_factory=_nothing)


@dataclass(frozen=True, eq=False)
class Waves:
    """The last 15 s or more of the pulse and 45 s of breathing, or as much as there is."""

    pulse: Wave
    breath: Wave


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Power from 0 to 1 at evenly spaced rates. Empty without a signal."""

    rates_bpm: FloatArray = field(default_factory=_nothing)
    power: FloatArray = field(default_factory=_nothing)


@dataclass(frozen=True)
class Finding:
    """Something that stands in the way of the pulse, with the `figure` that shows it. It matters from a `size` of 1."""

    cause: Cause
    figure: float
    size: float


@dataclass(frozen=True)
class Quality:
    """Conditions over the last seconds. None means not measured."""

    frames_per_s: float | None = None
    light: float | None = None  # The skin's brightest channel, 0 to 255.
    motion: float | None = None  # Speed of the head in face widths a second.
    frame_change: float | None = None  # Motion by frame differencing, 0 to 255.
    grey: bool = False
    region_weights: dict[str, float] = field(default_factory=dict)  # They sum to 1.
    spectral_score: float | None = None  # Classic, 0 to 1: SNR, stability, concentration, amplitude consistency.
    spectral_grade: str | None = None  # Its word: Excellent, Good, Fair or Poor.
    shape_score: float | None = None  # Classic, 0 to 1: SNR, kurtosis, variance.


@dataclass(frozen=True, eq=False)
class Detail:
    """A reading with its evidence. The warm-up figures run from 0 to 1.

    `beats_s` holds the beats of the last few seconds, if they are timed well enough for a beat-to-beat rate.
    `findings` explain a withheld heart rate, the largest first.
    """

    reading: Reading
    spectrum: Spectrum
    quality: Quality
    hr_warm_up: float
    rr_warm_up: float
    beats_s: FloatArray = field(default_factory=_nothing)
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Candidate:
    """What one method finds in one region; `hr_bpm` is None unless it can be trusted."""

    method: str
    roi: str
    hr_bpm: float | None
    confidence: float
