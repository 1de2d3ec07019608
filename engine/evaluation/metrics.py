"""How far measured rates are from true ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.datatypes.arrays import FloatArray

# Leaving out the seconds without a guess would reward a method for giving up.
NO_GUESS_ERROR_BPM = 30.0
TOLERANCE_BPM = {"hr": 5.0, "rr": 2.0}


class Second(NamedTuple):
    """One scored second, in beats or breaths a minute."""

    true: float
    guess: float | None
    shown: float | None


@dataclass(frozen=True)
class Score:
    """The first four figures judge the guess of every second, and the others only the rates that were shown.

    `right` and `wrong` are the shares of all seconds with a rate shown within the tolerance, and beyond it. `wild`
    counts those over twice as far off. Errors are in beats or breaths a minute, and shares run from 0 to 1.
    """

    seconds: int
    mae: float
    rmse: float
    mape: float
    r: float | None
    shown: float
    shown_mae: float | None
    within: float | None
    right: float
    wrong: float
    wild: int


def columns_of(seconds: list[Second]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """True, guessed and shown rates, with NaN for none."""
    true, guess, shown = np.array(seconds, dtype=float).T
    return true, guess, shown


def score(seconds: list[Second], tolerance_bpm: float) -> Score:
    """`seconds` must not be empty."""
    true, guess, shown = columns_of(seconds)
    guessed = ~np.isnan(guess)
    errors = np.where(guessed, np.abs(guess - true), NO_GUESS_ERROR_BPM)
    shown_errors = np.abs(shown - true)[~np.isnan(shown)]
    varies = guessed.any() and np.ptp(guess[guessed]) > 0 and np.ptp(true[guessed]) > 0
    return Score(
        seconds=len(seconds),
        mae=float(errors.mean()),
        rmse=float(np.sqrt(np.mean(errors**2))),
        mape=float(np.mean(errors / true)),
        r=float(np.corrcoef(true[guessed], guess[guessed])[0, 1]) if varies else None,
        shown=len(shown_errors) / len(seconds),
        shown_mae=float(shown_errors.mean()) if len(shown_errors) else None,
        within=float(np.mean(shown_errors <= tolerance_bpm)) if len(shown_errors) else None,
        right=np.count_nonzero(shown_errors <= tolerance_bpm) / len(seconds),
        wrong=np.count_nonzero(shown_errors > tolerance_bpm) / len(seconds),
        wild=int(np.count_nonzero(shown_errors > 2 * tolerance_bpm)),
    )


def limits_of_agreement(differences: FloatArray) -> tuple[float, float, float]:
    """Lower limit, bias and upper limit (Bland and Altman 1986), of at least two differences."""
    bias, spread = float(differences.mean()), 1.96 * float(differences.std(ddof=1))
    return bias - spread, bias, bias + spread
