"""The rows of the history, as the command prints them and review shows them."""

from collections.abc import Sequence

from engine.datatypes.practice import Practice
from engine.datatypes.recovery import Recovery
from engine.session.history.baseline import Figure
from engine.session.history.checks import Check
from engine.session.history.results import Saved
from engine.session.history.usual import BREATHING_RATE, HEART_RATE, RMSSD
from engine.summary.night import Night
from engine.text import clock, plain
from tui.chart import UNUSUAL_SIGNS

Columns = Sequence[tuple[str, int]]

# Each column's heading and width. The last takes what is left.
CHECK_COLUMNS = (
    *(("started", 20), ("heart ", 7), ("usual", 7), ("7-day", 6)),
    *(("breath", 7), ("usual", 6), ("RMSSD ", 7), ("usual", 7), ("note", 0)),
)
PRACTICE_COLUMNS = (
    *(("started", 20), ("length", 8), ("pace", 5), ("followed", 10)),
    *(("swing", 6), ("before", 7), ("after", 6), ("label", 0)),
)
RECOVERY_COLUMNS = (("started", 20), ("from", 6), ("drop at 1:00", 14), ("at 2:00", 9), ("note", 0))
NIGHT_COLUMNS = (
    *(("started", 20), ("in bed", 9), ("breath", 8), ("range", 7), ("seen", 6)),
    *(("turns", 6), ("up", 4), ("gaps", 5), ("label", 0)),
)


def _whole(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}"


def _started(row: Check | Saved[Practice] | Saved[Recovery] | Saved[Night]) -> str:
    return f"{row.started:%a %Y-%m-%d %H:%M}"


def _beside_usual(figure: Figure) -> tuple[str, str]:
    mark = f"{UNUSUAL_SIGNS[figure.unusual]}{figure.days if figure.days > 1 else ''}" if figure.unusual else ""
    whole = figure.usual.whole if figure.usual and figure.value is not None else None
    return f"{_whole(figure.value)}{mark:3}", f"{whole[0]}-{whole[1]}" if whole else ""


def check_cells(check: Check) -> tuple[str, ...]:
    figures = check.figures
    week_mean = figures[HEART_RATE].week_mean
    return (
        _started(check),
        *_beside_usual(figures[HEART_RATE]),
        "" if week_mean is None else f"{week_mean:.1f}",
        *_beside_usual(figures[BREATHING_RATE]),
        *_beside_usual(figures[RMSSD]),
        plain(f"{'(timer) ' * check.entry.repeated}{check.entry.remark}"),
    )


def practice_cells(saved: Saved[Practice]) -> tuple[str, ...]:
    practice = saved.result
    return (
        _started(saved),
        clock(practice.seconds),
        f"{practice.per_min:g}",
        f"{practice.followed} of {practice.measured}" if practice.measured else "-",
        *map(_whole, (practice.swing_bpm, practice.before_bpm, practice.after_bpm)),
        plain(saved.entry.remark),
    )


def recovery_cells(saved: Saved[Recovery]) -> tuple[str, ...]:
    figures = saved.result.start_bpm, *saved.result.drops_bpm.values()
    return _started(saved), *map(_whole, figures), plain(saved.entry.remark)


def night_cells(saved: Saved[Night]) -> tuple[str, ...]:
    night = saved.result
    return (
        _started(saved),
        clock(night.in_bed_s),
        f"{night.rr_median_bpm:.1f}",
        f"{night.rr_low_bpm:.0f}-{night.rr_high_bpm:.0f}",
        f"{night.rr_share:.0%}",
        *map(str, (night.turns, night.times_up, night.long_gaps)),
        plain(saved.entry.remark),
    )


def padded(cells: Sequence[str] | None, columns: Columns) -> list[str]:
    """To their widths, with the numbers to the right. None gives the headings."""
    first, *numbers, last = cells or (heading for heading, _ in columns)
    widths = [width for _, width in columns]
    return [first.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), f"  {last}"]
