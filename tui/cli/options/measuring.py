"""The options that choose how to measure, shared by every command that measures."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any

import click

from engine.datatypes.overlay import Box
from engine.errors import SettingsError
from engine.settings import CHOICES, PRESETS, Adjustments, Settings
from tui.cli.completion import words
from tui.cli.config import MEASURING_KEYS, Config, config_of
from tui.cli.options.method import MethodChoice, NamedFunction, load

_CHOICE_OPTIONS = {
    "breath": ("--breath", "The signal that breathing is read from."),
    "estimator": ("--estimator", "How the pulse becomes a rate."),
    "window_s": ("--window", "Seconds of pulse behind each heart rate."),
    "tracker": ("--tracker", "How the face is found."),
    "filter": ("--filter", "How the pulse is cleaned."),
    "smoother": ("--smoother", "How a heart rate is joined with those before it."),
    "weighting": ("--weighting", "How regions are weighed against each other."),
    "breath_estimator": ("--breath-estimator", "How the breathing signal becomes a rate."),
}


def _numbers(text: str, form: str, flag: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != len(form.split(",")):
        raise click.BadParameter(
            f"{text!r} is not {'auto, shoulders or ' if flag == '--chest' else ''}{form}", param_hint=flag
        )
    return numbers


def _box(text: str, flag: str, follows: bool) -> Box:
    x, y, w, h = _numbers(text, "x,y,w,h", flag)
    return Box(x, y, w, h, bool(follows))


def _adjustments(given: dict[str, Any]) -> Adjustments:
    """Takes the measuring options out of a command's arguments."""
    changes = {name: value for name in ("method", *_CHOICE_OPTIONS) if (value := given.pop(name)) is not None}
    roi, chest, band, follows = (given.pop(name) for name in ("roi", "chest", "band", "follow"))
    if roi is not None and "," in roi:
        changes |= {"roi": "box", "skin_box": _box(roi, "--roi", follows)}
    elif roi is not None:
        changes["roi"] = roi
    if chest == "auto":
        changes["chest_search"] = True
    elif chest == "shoulders":
        changes |= {"chest_box": None, "chest_search": False}
    elif chest is not None:
        changes["chest_box"] = _box(chest, "--chest", follows)
    if follows and not (changes.get("skin_box") or changes.get("chest_box")):
        raise click.UsageError("--follow goes with a box: --roi X,Y,W,H or --chest X,Y,W,H")
    if band is not None:
        changes["band_bpm"] = tuple(_numbers(band, "low,high", "--band"))
    replace(Settings(), **changes)  # Refuses a wrong value before any file or camera is opened.
    return Adjustments(given.pop("preset"), changes)


def usual_settings(config: Config, command: click.Command) -> Settings:
    """What the user's file makes of a command's measuring options. Raises ConfigError."""
    given: dict[str, Any] = dict.fromkeys((*_CHOICE_OPTIONS, "method", "preset", "roi", "chest", "band", "follow"))
    settings = Settings()
    # One at a time, so that a mistake has its line. The command has `follow` after the boxes.
    for key, parameter in config.parameters_of(command):
        if key in MEASURING_KEYS:
            given[str(parameter.name)] = config.checked(key, parameter, command)
            if isinstance(given["method"], NamedFunction):
                raise config.error(key, "code is loaded only from the command line; give it there as --method")
            try:
                settings = _adjustments(dict(given)).applied_to(Settings())
                settings.require_place_of_box()
            except (SettingsError, click.UsageError) as error:
                raise config.error(key, getattr(error, "message", str(error))) from error
    return settings


def check_config(config: Config, command: click.Command) -> None:
    """Raises ConfigError for any value that the command would refuse."""
    for key, parameter in config.parameters_of(command):
        config.checked(key, parameter, command)
    usual_settings(config, command)


def measuring_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options to a click command, which receives them as one argument, `adjustments`."""

    @wraps(command)
    def gathered(**given: Any) -> None:
        context = click.get_current_context()
        adjustments = replace(_adjustments(given), usual=usual_settings(config_of(context), context.command))
        if isinstance(method := adjustments.changes.get("method"), NamedFunction):
            load(method.name)
        command(adjustments=adjustments, **given)

    regions = [name for name in CHOICES["roi"] if name != "box"]
    options = [
        click.option("--preset", type=click.Choice(list(PRESETS)), help="A whole pipeline; other options amend it."),
        click.option(
            "--roi",
            metavar="NAME|X,Y,W,H",
            shell_complete=words(regions),
            help=f"Skin to read: {', '.join(regions)}, or a box in picture fractions.",
        ),
        click.option(
            "--method", type=MethodChoice(), help="How colour becomes a pulse; or your own, as my_file.py:function."
        ),
        *(
            click.option(flag, name, type=click.Choice(list(CHOICES[name])), help=text)
            for name, (flag, text) in _CHOICE_OPTIONS.items()
        ),
        click.option("--band", metavar="LOW,HIGH", help="Heart rates to pass and search, in bpm."),
        click.option(
            "--chest",
            metavar="auto|shoulders|X,Y,W,H",
            shell_complete=words(("auto", "shoulders")),
            help="Search the whole picture for breathing, keep to the shoulders (the default), or search a box.",
        ),
        click.option("--follow", is_flag=True, help="Boxes move with the face instead of staying fixed."),
    ]
    decorated: Callable[..., None] = gathered
    for option in reversed(options):
        decorated = option(decorated)
    return decorated
