"""Decides whether a breathing rate is shown, and why not."""

from dataclasses import dataclass

import numpy as np

from engine.breath.estimate import FEW_BREATHS_S, WARM_UP_S, Breathing
from engine.datatypes.gate import BREATH_GATE
from engine.datatypes.reading import BreathStatus

_LEAP_BPM = 3.0


@dataclass(frozen=True)
class View:
    """What the picture holds. Breathing's `place` is a `person`, a placed `box` or the result of a `search`."""

    place: str = "person"
    has_source: bool = True
    has_skin: bool = True
    follows_chest: bool = True


def breath_status(now: Breathing, view: View, before: tuple[Breathing, BreathStatus] | None) -> BreathStatus:
    """`before` is the second before. After a change of settings there is none."""
    status = _status(now, view, before)
    # Breathing can be seen to stop only where it was being seen. After a movement, the chest has yet to be found.
    is_lost = view.place != "person" and before is not None and before[1] in ("motion", "no_chest")
    return "no_chest" if status == "no_breathing" and is_lost else status


def _status(now: Breathing, view: View, before: tuple[Breathing, BreathStatus] | None) -> BreathStatus:
    was = before[1] if before else None
    if not view.has_source:
        return "source_lost"
    if not view.follows_chest and view.place == "person" and not view.has_skin:
        return "no_face"
    is_warming_up = now.seen_s < WARM_UP_S and not now.is_likely and not now.pause
    if not view.follows_chest and view.place == "search" and not is_warming_up:
        has_lost_its_place = was in ("ok", "motion") and not now.pause and now.guess_bpm is not None
        return "motion" if has_lost_its_place else "no_breathing"
    if now.pause:
        return "no_breathing"
    if is_warming_up:
        return "warming_up"
    if _is_established(now, before):
        return "ok"
    if now.is_likely:
        # The evidence is a second old at most, or the rate has leapt.
        return "uneven_breaths" if was is None or was in ("ok", "no_face", "source_lost") else was
    if not view.follows_chest and view.place == "box":
        return "no_breathing"
    return "warming_up" if now.doubt == "uneven_breaths" and now.has_few_breaths else now.doubt


def _is_established(now: Breathing, before: tuple[Breathing, BreathStatus] | None) -> bool:
    """A rate appears only on evidence that was there a second ago too."""
    if before is None:
        return BREATH_GATE.passes(now.confidence, was_open=False)
    earlier, was_open = before[0], before[1] == "ok"
    if abs((now.guess_bpm or 0) - (earlier.guess_bpm or 0)) > _LEAP_BPM:
        return False
    return BREATH_GATE.passes(now.confidence, was_open) and (was_open or BREATH_GATE.passes(earlier.confidence, True))


def warm_up(now: Breathing, status: BreathStatus) -> float:
    """From 0 to 1, which it reaches only when it is over. Slow breathing takes longer than most."""
    if status != "warming_up":
        return 1.0
    return float(np.interp(now.seen_s, (0, WARM_UP_S, FEW_BREATHS_S), (0, 0.85, 0.99)))
