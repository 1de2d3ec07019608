"""The settings that keys cycle through."""

from typing import Literal

from engine.settings import CHOICES, PRESETS, Adjustments, Settings

Choice = Literal["method", "roi", "breath", "preset"]

CHOICE_WORDS: dict[Choice, str] = {"method": "method", "roi": "region", "breath": "breath", "preset": "preset"}


def cycled(settings: Settings, choice: Choice) -> Settings:
    """The settings with the next value of one choice. The `box` region is passed over while no box is placed."""
    values = list(PRESETS if choice == "preset" else CHOICES[choice])
    if choice == "roi" and settings.skin_box is None:
        values.remove("box")
    now = name_of(settings, choice)
    following = values[(values.index(now) + 1) % len(values)] if now in values else values[0]
    change = Adjustments(preset=following) if choice == "preset" else Adjustments(changes={choice: following})
    return change.applied_to(settings)


def name_of(settings: Settings, choice: Choice) -> str:
    """The present value of one choice. A preset keeps its name while it reads a placed box."""
    if choice == "preset":
        return next((name for name in PRESETS if settings.with_preset(name) == settings), "custom")
    return settings.method_name if choice == "method" else str(getattr(settings, choice))
