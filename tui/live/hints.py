"""Each reason for withholding a rate in plain words, with what to do about it."""

from dataclasses import dataclass

from engine.model.reading import BreathStatus, Status
from tui.widgets.theme import Role

# Quality is told by a shape as well as by a colour.
_SIGNS: dict[Role, str] = {"good": "●", "fair": "◐", "poor": "✕", "dim": "○", "accent": "›"}


@dataclass(frozen=True)
class Hint:
    """What is the matter, what would help, and how bad it is."""

    state: str
    advice: str
    role: Role

    @property
    def sign(self) -> str:
        return _SIGNS[self.role]


_SOURCE_LOST = Hint("No picture", "Reconnecting", "poor")

HEART_HINTS: dict[Status, Hint] = {
    "ok": Hint("Good signal", "Stay as you are", "good"),
    "warming_up": Hint("Warming up", "Hold still for a few seconds", "dim"),
    "no_face": Hint("No face", "Face the camera", "poor"),
    "too_dark": Hint("Too dark", "More light on your face", "poor"),
    "overexposed": Hint("Too bright", "Less direct light on your face", "poor"),
    "motion": Hint("Moving", "Hold still", "fair"),
    "weak_signal": Hint("Weak signal", "Come closer, in steady light", "fair"),
    "low_frame_rate": Hint("Too few frames", "More light, or a smaller --size", "poor"),
    "source_lost": _SOURCE_LOST,
}

BREATH_HINTS: dict[BreathStatus, Hint] = {
    "ok": HEART_HINTS["ok"],
    "warming_up": Hint("Warming up", "Breathe as usual", "dim"),
    "no_face": Hint("Nobody in view", "Press / to search the picture", "poor"),
    "no_breathing": Hint("No breathing motion is seen", "Keep the chest in view", "fair"),
    "motion": Hint("Moving", "Sit still", "fair"),
    "weak_signal": Hint("Weak signal", "Keep the chest in view", "fair"),
    "source_lost": _SOURCE_LOST,
}
