"""Each reason for withholding a rate in plain words, with what to do about it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from engine.model.summary import Summary
from engine.summary.answer import CONFLICTING_RATES
from engine.summary.statistics import HEART, RateKind
from engine.text import plain

if TYPE_CHECKING:
    from engine.model.reading import BreathStatus, Status
    from engine.settings import Settings
    from tui.widgets.theme import Role  # It loads Textual, which the plain commands do without.

# Quality is told by a shape as well as by a colour.
_SIGNS: "dict[Role, str]" = {"good": "●", "fair": "◐", "poor": "✕", "dim": "○", "accent": "›"}


@dataclass(frozen=True)
class Hint:
    """What is the matter, what would help, and how bad it is."""

    state: str
    advice: str
    role: "Role"

    @property
    def sign(self) -> str:
        return _SIGNS[self.role]


_SOURCE_LOST = Hint("No picture", "Reconnecting", "poor")

HEART_HINTS: "dict[Status, Hint]" = {
    "ok": Hint("Good signal", "Stay as you are", "good"),
    "warming_up": Hint("Warming up", "Hold still for a few seconds", "dim"),
    "no_face": Hint("No face", "Face the camera", "poor"),
    "too_dark": Hint("Too dark", "More light on your face", "poor"),
    "overexposed": Hint("Too bright", "Less direct light on your face", "poor"),
    "motion": Hint("Moving", "Hold still", "fair"),
    "weak_signal": Hint("Weak signal", "Come closer, in steady light", "fair"),
    "uneven_beats": Hint("Beats too uneven to count", "Rest, and measure for longer", "fair"),
    "low_frame_rate": Hint("Too few frames", "More light, or a smaller --size", "poor"),
    "source_lost": _SOURCE_LOST,
}

BREATH_HINTS: "dict[BreathStatus, Hint]" = {
    "ok": HEART_HINTS["ok"],
    "warming_up": Hint("Warming up", "Breathe as usual", "dim"),
    "no_face": Hint("Nobody in view", "Press / to search the picture", "poor"),
    "no_chest": Hint("No chest in view", "Tilt the camera down", "fair"),
    "no_breathing": Hint("No breathing motion is seen", "Press v to see where it looks", "fair"),
    "motion": HEART_HINTS["motion"],
    "rigid_motion": Hint("Everything moves as one", "Put the camera on a firm base", "fair"),
    "too_fast": Hint("Motion too fast to count", "Stop what shakes", "fair"),
    "uneven_breaths": Hint("Breaths too uneven to count", "Rest, without talking", "fair"),
    "weak_signal": Hint("Faint breathing motion", "Come closer", "fair"),
    "source_lost": _SOURCE_LOST,
}

# With a fingertip on the lens, breathing is seen only in the pulse.
_FINGERTIP_HINTS: "dict[Status, Hint]" = {
    "ok": Hint("Good signal at the fingertip", "Stay as you are", "good"),
    "warming_up": Hint("Fingertip on the lens", "Hold still for a few seconds", "dim"),
    "too_dark": Hint("Fingertip too dark", "More light behind the finger", "poor"),
    "overexposed": Hint("Fingertip too bright", "Less light behind the finger", "poor"),
    "motion": Hint("Fingertip moving", "Rest the hand, and hold still", "fair"),
    "weak_signal": Hint("No clear pulse in the fingertip", "Press less", "fair"),
}
_NOT_IN_THE_PULSE = Hint("No breathing is seen in the pulse", "Breathe calmly and evenly", "dim")
_BREATHING_ONLY = Hint("No face in view", "Only breathing is measured", "dim")
_OTHER_SIGNAL = Hint("Weak signal", "Press b for another signal", "fair")
_ADD_LIGHT = Hint("Too dark", "More light in the room", "poor")

EACH_FACE = "Give --face all for each of them."

# Where the advice of the live screen does not suit an answer that is final.
_ADVICE = {
    "warming_up": "Too short: measure for longer.",
    "source_lost": "No picture: check the camera or the network.",
    CONFLICTING_RATES: "The rates are too far apart for one mean: look at them second by second.",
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


def advice_for(status: "Status", rr_status: "BreathStatus", settings: "Settings", site: str = "face") -> Advice:
    heart, breath = HEART_HINTS[status], BREATH_HINTS[rr_status]
    if site == "fingertip":
        heart = _FINGERTIP_HINTS.get(status, heart)
        if rr_status not in ("ok", "warming_up"):
            breath = _NOT_IN_THE_PULSE if status == "ok" else heart
        return Advice(heart, breath, heart)
    if settings.breath in ("head", "pulse", "chest") and rr_status in ("weak_signal", "uneven_breaths"):
        breath = _OTHER_SIGNAL
    if status == "too_dark" and rr_status == "no_face":
        heart = breath = _ADD_LIGHT
    elif status == "no_face" and (rr_status == "ok" or settings.needs_nobody):
        headline = replace(breath, advice="Breathing only, as no face is in view") if rr_status == "ok" else breath
        return Advice(_BREATHING_ONLY, breath, headline)
    return Advice(heart, breath, breath if status == "ok" and rr_status != "warming_up" else heart)


def reason_and_advice(kind: RateKind, summary: Summary, status: str | None = None) -> str:
    """As a sentence, for the summary's own reason or another. A log of a later release may hold an unknown one."""
    status = status or kind.reason(summary)
    if kind is HEART and status == "no_face" and summary.hr_bpm is None and summary.rr_bpm is not None:
        return "No face is in view, so only breathing is measured."
    if status == "no_face" and summary.reason == "too_dark":
        return _sentence(_ADD_LIGHT)
    hints = {str(name): hint for name, hint in (HEART_HINTS if kind is HEART else BREATH_HINTS).items()}
    if summary.site == "fingertip" and status not in _ADVICE:
        if kind is not HEART:
            return _sentence(_NOT_IN_THE_PULSE) if summary.hr_bpm is not None else "It is read from the pulse."
        hints |= {str(name): hint for name, hint in _FINGERTIP_HINTS.items()}
    usual = _sentence(hints[status]) if status in hints else f"{plain(status)}."
    return _ADVICE.get(f"{kind.prefix} {status}") or _ADVICE.get(status, usual)


def _sentence(hint: Hint) -> str:
    return f"{hint.state}: {hint.advice[0].lower()}{hint.advice[1:]}."
