"""The Bland-Altman plot: each second's error against the mean of its measured and true rate."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from engine.errors import PulsettyError
from engine.evaluation.metrics import Second, columns_of, limits_of_agreement


def bland_altman(seconds: list[Second], title: str, unit: str) -> Figure:
    figure = Figure(figsize=(8, 5), dpi=130, layout="constrained")
    draw_agreement(figure.subplots(), seconds, title, unit)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def draw_agreement(axes: Axes, seconds: list[Second], title: str, unit: str) -> None:
    """The lines are those of the shown rates; the withheld guesses stand behind them in grey."""
    true, guess, shown = columns_of(seconds)
    is_shown = ~np.isnan(shown)
    for name, rates, which, colour in (
        ("withheld", guess, ~is_shown & ~np.isnan(guess), "#b5b5b5"),
        ("shown", shown, is_shown, "#c2334d"),
    ):
        means, errors = (rates + true)[which] / 2, (rates - true)[which]
        axes.scatter(means, errors, s=12, color=colour, alpha=0.6, linewidths=0, label=f"{name} ({which.sum()} s)")
    if is_shown.sum() > 1:
        low, bias, high = limits_of_agreement((shown - true)[is_shown])
        axes.axhline(bias, color="#222222", linewidth=1, label=f"bias {bias:+.2f}")
        axes.axhline(low, color="#222222", linewidth=1, linestyle="--", label=f"95% limits {low:+.2f}, {high:+.2f}")
        axes.axhline(high, color="#222222", linewidth=1, linestyle="--")
    axes.set(title=title, xlabel=f"Mean of measured and true ({unit})", ylabel=f"Measured − true ({unit})")
    axes.spines[["top", "right"]].set_visible(False)


def save(figure: Figure, path: Path) -> None:
    try:
        figure.savefig(path)
    except OSError as error:
        raise PulsettyError(f"{path}: cannot be written: {error.strerror}") from error
