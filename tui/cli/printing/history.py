"""The history as text: its tables, and the charts beneath them."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

import click

from engine.session.history.checks import Check, main_group
from engine.session.history.course import course_of_checks
from engine.session.history.usual import ENOUGH, MEASURES
from engine.text import counted
from tui.chart import ASCII_SIGNS, GUTTER, UNUSUAL_SIGNS, Cell, Chart, headline, legend
from tui.history_table import CHECK_COLUMNS, Columns, check_cells, padded

_COLOURS = {"hr": "red", "rr": "cyan", "rmssd": "magenta"}
# Within the band, ink and paper are both from the 256 fixed colours, so that it reads on a light terminal too.
_BAND_INK_AND_PAPER = {"hr": (210, 52), "rr": (87, 23), "rmssd": (219, 53)}
_WHITE, _UNUSUAL_INK = 231, "yellow"
_WIDEST, _CHART_ROWS = 140, (9, 13)
_MARK = re.compile(f"[0-9]+[{''.join(UNUSUAL_SIGNS.values())}][0-9]*")
# Of CHECK_COLUMNS, those that go with each measure.
_PLACES = ((1, 2, 3), (4, 5), (6, 7))


def is_ascii(ascii_only: bool) -> bool:
    return ascii_only or not (sys.stdout.encoding or "utf").lower().startswith("utf")


def table(rows: Sequence[Sequence[str]], columns: Columns, ascii_only: bool = False) -> Iterator[str]:
    """On a terminal, a remark that does not fit beside its row goes beneath it."""
    width = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else sys.maxsize
    yield _styled("".join(padded(None, columns)).rstrip()[:width], None, dim=True)
    for cells in rows:
        *figures, remark = padded(cells, columns)
        line = "".join(figures)
        fits = len(line) + len(remark) <= width
        line = _MARK.sub(lambda mark: _styled(mark[0], _UNUSUAL_INK), line)
        yield ((line.translate(ASCII_SIGNS) if ascii_only else line) + remark * fits).rstrip()
        if not fits:
            yield from textwrap.wrap(cells[-1], max(width, 20), initial_indent="    ", subsequent_indent="    ")


def check_table(checks: Sequence[Check], ascii_only: bool) -> Iterator[str]:
    """Without the columns of a measure that none of them has."""
    rows = list(map(check_cells, checks))
    empty = {place for places in _PLACES if all(row[places[0]][0] == "-" for row in rows) for place in places}
    kept = [place for place in range(len(CHECK_COLUMNS)) if place not in empty]
    yield from table([[row[at] for at in kept] for row in rows], [CHECK_COLUMNS[at] for at in kept], ascii_only)
    if any(_MARK.match(cell) for row in rows for cell in row[1:-1]):
        signs = " ".join(UNUSUAL_SIGNS.values()).translate(ASCII_SIGNS if ascii_only else {})
        yield f"{_styled(signs, _UNUSUAL_INK)} above or below your usual range, and for how many days in a row"


def charts(checks: Sequence[Check], ascii_only: bool, days: int | None) -> Iterator[str]:
    """Of the main group alone: the last so many `days`, or all."""
    group, (columns, lines), baselines = main_group(checks), shutil.get_terminal_size(), checks[0].baselines
    first, last = (next(one.entry.day for one in some if one.group == group) for some in (checks, reversed(checks)))
    span = max(first, last - days + 1 if days else 0), last
    courses = [course for one in MEASURES if (course := course_of_checks(baselines, group, one, span)).means]
    if not courses:
        return
    rows = min(max((lines - 3) // len(courses) - 3, _CHART_ROWS[0]), _CHART_ROWS[1])
    size = max(min(columns, _WIDEST), 30) - GUTTER - 1, rows
    day, mean, band = legend(ascii_only)
    subject = group.words.capitalize() + f", last {days} days" * (span[0] > first)
    key = f"{day} a day  {mean} 7-day mean  {_row([Cell(is_usual=True)] * 2, 'hr', band)} usual range"
    yield from [f"{subject}:  {key}"] if len(f"{subject}:  {click.unstyle(key)}") < columns else [subject, key]
    for course in courses:
        measure, chart, axis = course.measure, Chart(course, span, size, ascii_only), ""
        name = f"{_styled(measure.name, _COLOURS[measure.prefix])} in {measure.unit}"
        yield from ("", f"{name}{f' ({course.remark})' if course.remark else ''}: {headline(course)}")
        for label, row in zip(chart.labels, chart.rows, strict=True):
            yield f"{_styled(f'{label:>{GUTTER - 1}}', None, dim=True)} {_row(row, measure.prefix, band)}".rstrip()
        for x, text in chart.dates():
            axis = axis.ljust(GUTTER + x) + text
        yield _styled(axis, None, dim=True)
    if not any(course.usual for course in courses):
        yield f"The usual range is drawn after {counted(ENOUGH, 'check')} at one time of day."


def _has_colour() -> bool:
    return sys.stdout.isatty() and "NO_COLOR" not in os.environ and os.environ.get("TERM") != "dumb"


def _styled(text: str, ink: str | int | None, paper: int | None = None, dim: bool | None = None) -> str:
    return click.style(text, ink, paper, dim=dim) if (ink or dim) and _has_colour() else text


def _row(cells: Sequence[Cell], prefix: str, band: str) -> str:
    """Without colour, the band shows only where nothing else is drawn."""
    if not _has_colour():
        return "".join(band if cell.is_usual and cell.part == "blank" else cell.character for cell in cells)

    def style_of(cell: Cell) -> tuple[str | int | None, int | None]:
        mean_ink, paper = _BAND_INK_AND_PAPER[prefix] if cell.is_usual else (_COLOURS[prefix], None)
        if cell.part == "unusual day":
            return _UNUSUAL_INK, paper
        return mean_ink if cell.part == "mean" else paper and _WHITE, paper

    return "".join(_styled("".join(cell.character for cell in run), *style) for style, run in groupby(cells, style_of))
