"""A measure through the days as a grid of characters. It needs neither NumPy nor Textual, so `history` starts fast."""

import math
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Literal

from engine.session.history.baseline import WEEK_DAYS
from engine.session.history.course import Course
from engine.session.history.usual import Usual

GUTTER = 4  # Cells left of the plot, for a label of three digits.
_BRAILLE_BITS, _BRAILLE_BLANK = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80)), 0x2800
# The vertical axis spans at least this, so that a steady value looks steady.
_LEAST_RANGE = {"hr": 10, "rr": 4, "rmssd": 20}
_DAY_STEPS = (1, 2, 4, 7, 14, 28, 56, 91, 182, 364, 728, 3640)
_CELLS_A_DATE = 12

UNUSUAL_SIGNS = {"high": "▲", "low": "▼"}
ASCII_SIGNS = str.maketrans("▲▼●◆", "^voX")

Part = Literal["blank", "day", "faint day", "unusual day", "mean", "marked"]


@dataclass
class Cell:
    character: str = " "
    part: Part = "blank"
    is_usual: bool = False


class Chart:
    """`rows` run from the top, each with its label. `days` are the first and the last ordinal; `marked` stands out."""

    def __init__(
        self, course: Course, days: tuple[int, int], size: tuple[int, int], ascii_only: bool, marked: int | None = None
    ) -> None:
        self._width, self._height = max(size[0], 1), max(size[1], 1)
        self._first, self._last, self._ascii_only = min(days[0], days[1] - WEEK_DAYS + 1), days[1], ascii_only
        self.rows = [[Cell() for _ in range(self._width)] for _ in range(self._height)]
        means, week_means, usual = course.means, course.week_means, course.usual
        values = [
            *means.values(),
            *week_means.values(),
            *(end for one in usual.values() for end in one.whole or ()),
        ]
        # Each row stands for a whole number, so that a label is true of its row.
        low, high = min(values, default=0), max(values, default=0)
        reach = max(high - low, _LEAST_RANGE[course.measure.prefix])
        self._step = math.ceil(reach / max(self._height - 0.5, 0.5))
        while (top := self._top_for(low, high)) is None:
            self._step += 1
        self._top = top
        self.labels = [str(top - row * self._step) for row in range(self._height)]
        if self._height > 6:
            self.labels = [label * (row % 2 == (self._height - 1) % 2) for row, label in enumerate(self.labels)]
        self._shade(usual)
        is_crowded = len(means) > self._width / 2
        for day, value in means.items() if is_crowded else ():
            self._dot(self._x(day), self._y(value), "faint day")
        self._line(week_means)
        for day, value in means.items():
            unusual = usual[day].unusual(value) if day in usual else None
            cell = self.rows[int(self._y(value))][int(self._x(day))]
            if (day == marked or unusual or not is_crowded) and cell.part != "marked":
                sign = UNUSUAL_SIGNS[unusual] if unusual else "◆" if day == marked else "●"
                cell.character = sign.translate(ASCII_SIGNS) if ascii_only else sign
                cell.part = "marked" if day == marked else "unusual day" if unusual else "day"

    def dates(self) -> list[tuple[int, str]]:
        """Labels that do not touch, each with the column at which it starts. The last day has one."""
        length = self._last - self._first
        step = next((step for step in _DAY_STEPS if length / step * _CELLS_A_DATE <= self._width), length + 1)
        found, free = [], self._width + 2
        for ordinal in range(self._last, self._first - 1, -step):
            day = date.fromordinal(ordinal)
            text = f"{day.day} {day:%b}{f' {day:%y}' if length > 300 else ''}"
            x = max(min(int(self._x(ordinal)) - len(text) // 2, self._width - len(text)), 0)
            if x + len(text) + 2 <= free:
                found.append((free := x, text))
        return found[::-1]

    def _top_for(self, low: float, high: float) -> int | None:
        """The top row's value, if the rows hold all at this step."""
        reach = self._step * (self._height - 1)
        top = max(round((low + high + reach) / 2), reach)
        return top if top - reach - self._step / 2 <= low and high <= top + self._step / 2 else None

    def _x(self, day: float) -> float:
        return min(max((day - self._first + 0.5) / (self._last - self._first + 1), 0), 0.9999) * self._width

    def _y(self, value: float) -> float:
        return min(max((self._top - value) / self._step + 0.5, 0), self._height - 0.001)

    def _shade(self, usual: dict[int, Usual]) -> None:
        """A range holds until the next, for a week at most."""
        for (day, one), (following, _) in pairwise([*usual.items(), (self._last + 1, None)]):
            if one is not None:
                columns = slice(int(self._x(day - 0.5)), math.ceil(self._x(min(following, day + WEEK_DAYS) - 0.5)))
                for place, row in enumerate(self.rows):
                    is_inside = one.unusual(self._top - place * self._step) is None
                    for cell in row[columns]:
                        cell.is_usual = is_inside or place == int(self._y(one.median))

    def _line(self, week_means: dict[int, float]) -> None:
        """It breaks where a week has no value."""
        for (day, value), (next_day, next_value) in pairwise(week_means.items()):
            if next_day - day <= WEEK_DAYS:
                x, y = self._x(day), self._y(value)
                right, down = self._x(next_day) - x, self._y(next_value) - y
                steps = math.ceil(max(2 * abs(right), 4 * abs(down), 1))
                for step in range(steps + 1):
                    self._dot(x + right * step / steps, y + down * step / steps, "mean")

    def _dot(self, x: float, y: float, part: Part) -> None:
        """A cell has one colour, so a dot replaces those of another part."""
        cell = self.rows[int(y)][int(x)]
        dots = ord(cell.character) if cell.part == part else _BRAILLE_BLANK
        braille = chr(dots | _BRAILLE_BITS[int(y % 1 * 4)][int(x % 1 * 2)])
        cell.character, cell.part = ("-" if part == "mean" else "'") if self._ascii_only else braille, part


def legend(ascii_only: bool) -> tuple[str, str, str]:
    """The signs of a day, the 7-day mean and, where there is no colour, the usual range."""
    return ("o", "--", ":") if ascii_only else ("●", "⠤⠤", "░")


def headline(course: Course, day: int | None = None) -> str:
    """What was usual on a day, by default the last, and the 7-day mean up to it."""
    day = day or max(course.means, default=0)
    parts = [f"7-day mean {course.week_means[day]:.1f}"] if day in course.week_means else []
    if (usual := course.usual.get(day)) and (whole := usual.whole):
        parts.append(f"usual {usual.median:.0f} ({whole[0]} to {whole[1]})")
    return ", ".join(parts)
