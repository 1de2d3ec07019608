"""Lengths of time and dates, as options take them."""

import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta

import click

_SECONDS = {"s": 1, "m": 60, "h": 3600}
_PART = r"([0-9]{1,7}(?:\.[0-9]+)?) ?(sec|s|min|m|h)"
_DAYS = {"d": 1, "w": 7, "y": 365}


def _length_s(text: str, limits_s: tuple[int, int], limits: str) -> float:
    parts = re.findall(_PART, words := text.strip().lower())
    if not parts or re.sub(_PART, "", words).strip():
        raise click.BadParameter(f"{text!r} is not a time with its unit, such as 90s, 10m or 1h")
    seconds = sum(float(number) * _SECONDS[unit[0]] for number, unit in parts)
    if not limits_s[0] <= seconds <= limits_s[1]:
        raise click.BadParameter(f"{text} is not between {limits}")
    return seconds


def interval_s(ctx: click.Context, param: click.Parameter, text: str | None) -> float | None:
    return None if text is None else _length_s(text, (5, 86_400), "5s and 24h")


def duration_s(ctx: click.Context, param: click.Parameter, text: str | None) -> float:
    """A bare number counts seconds, as in the other commands."""
    if text is None:
        return math.inf
    return _length_s(f"{text}s" if re.fullmatch(r"[0-9.]+", text) else text, (1, 31 * 86_400), "1s and a month")


def next_time_s(ctx: click.Context, param: click.Parameter, text: str | None) -> float:
    """The Unix time at which the local clock next shows it."""
    if text is None:
        return math.inf
    for form in ("%H:%M", "%H:%M:%S", "%H.%M", "%I:%M%p", "%I%p"):
        with suppress(ValueError):
            now = datetime.now()
            then = datetime.combine(now, datetime.strptime(text.replace(" ", ""), form).time())
            return (then + timedelta(days=then <= now)).timestamp()
    raise click.BadParameter(f"{text!r} is not a time of day, such as 07:00")


def first_day(ctx: click.Context, param: click.Parameter, text: str | None) -> date | None:
    """`7d` is today and the six days before it."""
    if text is None:
        return None
    with suppress(ValueError, OverflowError):
        if found := re.fullmatch(r"([1-9][0-9]{0,4}) ?(d|w|y)", text.strip().lower()):
            return date.today() - timedelta(int(found[1]) * _DAYS[found[2]] - 1)
        if found := re.fullmatch(r"([0-9]{4})-([0-9]{1,2})(?:-([0-9]{1,2}))?", text.strip()):
            return date(int(found[1]), int(found[2]), int(found[3] or 1))
    raise click.BadParameter(f"{text!r} is neither a date such as 2026-03-01 nor a span such as 30d, 8w or 1y")
