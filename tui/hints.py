"""Each reason for withholding a rate in plain words, with what to do about it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from engine.datatypes.summary import Summary
from engine.summary.answer import CONFLICTING_RATES, SHORT_PHASE
from engine.summary.causes import words_for
from engine.summary.statistics import HEART, RateKind, explains
from engine.text import plain

if TYPE_CHECKING:
    from engine.datatypes.reading import BreathStatus, Finding, Reading, Status
    from engine.settings import Settings
    from tui.widgets.theme import Role  # It loads Textual, which the plain commands do without.

# Quality is told by a shape as well as by a colour.
_SIGNS: "dict[Role, str]" = {"good": "●", "fair": "◐", "poor": "✕", "dim": "○", "accent": "›"}


@dataclass(frozen=True)
class Hint:
    """What is the matter, what would help, and how bad it is. For a file, `for_recording` takes the advice's place."""

    state: str
    advice: str
    role: "Role"
    for_recording: str | None = None

    @property
    def sign(self) -> str:
        return _SIGNS[self.role]

    @property
    def sentence(self) -> str:
        return f"{self.state}: {_in_lower_case(self.advice)}." if self.advice else f"{self.state}."

    def suited(self, is_recording: bool) -> "Hint":
        return replace(self, advice=self.for_recording) if is_recording and self.for_recording is not None else self


def _in_lower_case(text: str) -> str:
    return text[:1].lower() + text[1:]


def _of_cause(cause: str, site: str = "face") -> Hint:
    words = words_for(cause, site)
    is_poor = cause in ("dark", "overexposed", "low_frame_rate")
    return Hint(words.state, words.advice, "poor" if is_poor else "fair", words.for_recording)


# What a status stands for where no cause is known, as in an older log.
_CAUSES = {"too_dark": "dark", "motion": "movement", "weak_signal": "unknown"}
_CAUSES |= {same: same for same in ("overexposed", "low_frame_rate")}
_SOURCE_LOST = Hint("No picture", "Reconnecting", "poor")

HEART_HINTS: dict[str, Hint] = {
    "ok": Hint("Good signal", "Stay as you are", "good", ""),
    "warming_up": Hint("Warming up", "Hold still for a few seconds", "dim", ""),
    "no_face": Hint("No face", "Face the camera", "poor", "Record it from the front"),
    "uneven_beats": Hint("Beats too uneven to count", "Rest, and measure for longer", "fair", "Record at rest"),
    "source_lost": _SOURCE_LOST,
    **{status: _of_cause(cause) for status, cause in _CAUSES.items()},
}

BREATH_HINTS: dict[str, Hint] = {
    "ok": HEART_HINTS["ok"],
    "warming_up": Hint("Warming up", "Breathe as usual", "dim", ""),
    "no_face": Hint("Nobody in view", "Press / to search the picture", "poor"),
    "no_chest": Hint("No chest in view", "Tilt the camera down", "fair", "Record with the shoulders in view"),
    "no_breathing": Hint("No breathing motion is seen", "Press v to see where it looks", "fair"),
    "motion": HEART_HINTS["motion"],
    "rigid_motion": _of_cause("camera_shake"),
    "changing_light": _of_cause("changing_light"),
    "too_fast": Hint("Motion too fast to count", "Stop what shakes", "fair", "Record with nothing that shakes"),
    "uneven_breaths": Hint("Breaths too uneven to count", "Rest, without talking", "fair", "Record without talking"),
    "weak_signal": Hint("Faint breathing motion", "Come closer", "fair", "Record from closer"),
    "source_lost": _SOURCE_LOST,
}

# With a fingertip on the lens, breathing is seen only in the pulse.
_FINGERTIP_HINTS = HEART_HINTS | {
    "ok": replace(HEART_HINTS["ok"], state="Good signal at the fingertip"),
    "warming_up": replace(HEART_HINTS["warming_up"], state="Fingertip on the lens"),
    **{status: _of_cause(cause, "fingertip") for status, cause in _CAUSES.items()},
}
_NOT_IN_THE_PULSE = Hint("No breathing is seen in the pulse", "Breathe calmly and evenly", "dim", "")
_COUNT_UNSURE = "Pulse found, count unsure"
_BREATHING_ONLY = Hint("No face in view", "Only breathing is measured", "dim")
_SEARCHING = Hint("Looking for the chest", "After a turn that takes half a minute", "dim")
_OTHER_SIGNAL = Hint("Weak signal", "Press b for another signal", "fair")
_ADD_LIGHT = Hint("Too dark", "More light in the room", "poor", "Record with more light in the room")

EACH_FACE = "Give --face all for each of them."

# Where the advice of the live screen does not suit an answer that is final.
_ADVICE = {
    "warming_up": "Too short: measure for longer.",
    "source_lost": "No picture: check the camera or the network.",
    CONFLICTING_RATES: "The rates are too far apart for one mean: look at them second by second.",
    SHORT_PHASE: "The phase is shorter than the time over which that rate is counted.",
    "outside_recording": "The phase lies outside the recording.",
    "rr no_face": "Nobody in view: try --chest auto.",
    "rr no_chest": "No chest in view: have the shoulders in the picture.",
    "rr no_breathing": "No breathing motion is seen.",
}


@dataclass(frozen=True)
class Advice:
    """The hints of one moment, which never contradict each other. The headline speaks for both rates."""

    heart: Hint
    breath: Hint
    headline: Hint


def _heart_hint(status: str, site: str, cause: str | None) -> Hint | None:
    if cause is not None and explains(cause, status):
        return _of_cause(cause, site)
    return (_FINGERTIP_HINTS if site == "fingertip" else HEART_HINTS).get(status)


def advice_for(
    status: "Status", rr_status: "BreathStatus", settings: "Settings", site: str = "face", heart: Hint | None = None
) -> Advice:
    """`heart` says more than its status."""
    heart, breath = heart or _heart_hint(status, site, None) or HEART_HINTS[status], BREATH_HINTS[rr_status]
    if site == "fingertip":
        if rr_status not in ("ok", "warming_up"):
            breath = _NOT_IN_THE_PULSE if status == "ok" else heart
        return Advice(heart, breath, heart)
    if settings.breath in ("head", "pulse", "chest") and rr_status in ("weak_signal", "uneven_breaths"):
        breath = _OTHER_SIGNAL
    if settings.needs_nobody and rr_status == "no_chest":
        breath = _SEARCHING
    if status == "too_dark" and rr_status == "no_face":
        heart = breath = _ADD_LIGHT
    elif status == "no_face" and (rr_status == "ok" or settings.needs_nobody):
        headline = replace(breath, advice="Breathing only, as no face is in view", for_recording=None)
        return Advice(_BREATHING_ONLY, breath, headline if rr_status == "ok" else breath)
    return Advice(heart, breath, breath if status == "ok" and rr_status != "warming_up" else heart)


def advice_on(
    reading: "Reading", settings: "Settings", is_recording: bool, findings: "Sequence[Finding]" = ()
) -> Advice:
    """The second of the `findings` behind the reading is named too."""
    heart = _heart_hint(reading.status, reading.site, reading.cause) or HEART_HINTS[reading.status]
    if explains(reading.cause, reading.status):
        also = (_in_lower_case(words_for(one.cause, reading.site).state) for one in findings[1:2])
        heart = replace(heart, state=", and ".join([heart.state, *also]))
    elif reading.only_range_bpm and reading.status != "uneven_beats":
        heart = replace(heart, state=_COUNT_UNSURE, role="fair")
    given = advice_for(reading.status, reading.rr_status, settings, reading.site, heart)
    return Advice(*(hint.suited(is_recording) for hint in (given.heart, given.breath, given.headline)))


def reason_and_advice(kind: RateKind, summary: Summary, is_recording: bool = True) -> str:
    """As a sentence. A log of a later release may hold an unknown reason."""
    status = kind.reason(summary)
    if kind is HEART and status == "no_face" and summary.hr_bpm is None and summary.rr_bpm is not None:
        return "No face is in view, so only breathing is measured."
    if advice := _ADVICE.get(status):
        return advice
    if status == "no_face" and summary.reason == "too_dark":
        hint: Hint | None = _ADD_LIGHT
    elif kind is HEART:
        hint = _heart_hint(status, summary.site, summary.cause)
    elif summary.site == "fingertip" and summary.hr_bpm is None:
        return "It is read from the pulse."
    elif summary.site == "fingertip":
        hint = _NOT_IN_THE_PULSE
    elif advice := _ADVICE.get(f"rr {status}"):
        return advice
    else:
        hint = BREATH_HINTS.get(status)
    return f"{plain(status)}." if hint is None else hint.suited(is_recording).sentence


def what_was_measured(findings: "Sequence[Finding]", site: str, is_recording: bool) -> list[str]:
    """A sentence for each, with its figure."""
    hints = (
        replace(_of_cause(one.cause, site), state=words_for(one.cause, site).with_figure(one.figure))
        for one in findings
    )
    return [hint.suited(is_recording).sentence for hint in hints]
