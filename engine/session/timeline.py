"""A session's events and settings in words."""

from collections.abc import Sequence
from dataclasses import replace

from engine.datatypes.practice import Practice
from engine.datatypes.recovery import Recovery
from engine.datatypes.wall_clock import ClockTime, WallClock
from engine.session.log.records import Event, Note, PaceChange, SettingsChange, SourceChange
from engine.settings import PRESETS, Settings
from engine.text import clock, in_words, plain


def difference(before: Settings, after: Settings) -> str:
    """What changed, in a few words; empty if nothing did. Only several choices at once are told as a preset."""
    old, new = (replace(settings, **Settings().places) for settings in (before, after))
    choices = _changes(old, new)
    if len(choices) > 1:
        choices = [min(", ".join(choices), pipeline_of(new), key=len)]
    return ", ".join([*choices, *_changes(before, replace(before, **after.places))])


def pipeline_of(settings: Settings) -> str:
    """The nearest preset, and how the settings differ from it."""
    amendments = {name: _changes(preset, settings) for name, preset in PRESETS.items()}
    name = min(amendments, key=lambda name: len(amendments[name]))
    return ", ".join([f"preset {name}", *amendments[name]])


def _changes(before: Settings, after: Settings) -> list[str]:
    old = before.as_dict()
    return [_setting(name, value) for name, value in after.as_dict().items() if value != old[name]]


def _setting(name: str, value: object) -> str:
    if name.endswith("_box"):
        return f"{in_words(name)} {'removed' if value is None else 'placed'}"
    if isinstance(value, bool):
        return f"{in_words(name)} {'on' if value else 'off'}"
    if isinstance(value, tuple):
        return f"band {value[0]:g} to {value[1]:g} bpm"
    return f"window {value} s" if name == "window_s" else f"{'region' if name == 'roi' else in_words(name)} {value}"


def _leap(seconds: float, event: ClockTime) -> str:
    if abs(seconds) < 1:
        return f"the clock is now at UTC{event.time:%z}"
    return f"{clock(seconds)} passed, as in a suspend" if seconds > 0 else f"clock set back by {clock(-seconds)}"


def timeline(events: Sequence[Event], settings: Settings) -> list[tuple[float, str, str]]:
    """Time, kind and a plain line for each event, from the first settings.

    The kinds are `Note`, `Settings`, `Source`, `Pacer`, `Practice`, `Recovery` and `Clock`.
    """
    lines = []
    leaps_s = dict(WallClock(tuple(event for event in events if isinstance(event, ClockTime))).leaps())
    for event in events:
        match event:
            case Note():
                lines.append((event.t, "Note", plain(event.text)))
            case SourceChange():
                lines.append((event.t, "Source", plain(event.source.name)))
            case PaceChange(t, pace):
                lines.append((t, "Pacer", f"pacer {pace.words if pace else 'off'}"))
            case Practice():
                lines.append((event.t, "Practice", f"practice: {event.words}"))
            case Recovery():
                lines.append((event.t, "Recovery", f"recovery {event.words}"))
            case ClockTime(t) if t in leaps_s:
                lines.append((t, "Clock", _leap(leaps_s[t], event)))
            case SettingsChange() if event.settings != settings:
                lines.append((event.t, "Settings", difference(settings, event.settings)))
                settings = event.settings
    return lines
