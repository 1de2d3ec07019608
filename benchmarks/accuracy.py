"""Heart rate on recordings that have a truth, folder by folder: by the second, as a summary, and as a check.

With --left-out, each person is read by the weights that `python -m training` fitted without them.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from engine import PRESETS, measure
from engine.datatypes.reading import Reading
from engine.evaluation.datasets import Recording, find_recordings, truth_of
from engine.evaluation.metrics import TOLERANCE_BPM
from engine.evaluation.metrics import Second as Compared
from engine.summary.answer import summary_of
from engine.summary.recovery import may_be_falling
from engine.summary.seconds import Second
from engine.summary.spot import is_over
from training.clip import person_in
from training.figures import HEADING, Scored, calibration, row
from training.weights import leave_out

CHECK_LIMIT_S = 45


class Result(NamedTuple):
    """The errors are from the mean true rate, and None without an answer."""

    seconds: list[Scored]
    summary_error_bpm: float | None
    first_rate_s: int | None
    check_s: int
    check_error_bpm: float | None


def checked(readings: list[Reading], truth: dict[int, float]) -> tuple[int, float | None]:
    seconds = [Second.of(one, 0, 10) for one in readings[:CHECK_LIMIT_S]]
    ends = (end for end in range(len(seconds)) if is_over(seconds[:end]) and not may_be_falling(seconds[:end]))
    end = next(ends, len(seconds))
    rate_bpm = summary_of(seconds[:end]).hr_bpm
    return end, rate_bpm and abs(rate_bpm - fmean(rate for t, rate in truth.items() if t <= max(end, min(truth))))


def result_of(recording: Recording, preset: str, work: Path | None) -> Result:
    if work:
        leave_out(work, person_in(recording.path))
    truth, found = truth_of(recording, "hr", print), measure(recording.path, PRESETS[preset], notify=lambda _: None)
    return Result(
        [
            Scored(Compared(truth[one.t], one.hr_guess_bpm, one.hr_bpm), one.hr_confidence, one.only_range_bpm)
            for one in found.readings
            if one.t in truth
        ],
        found.summary.hr_bpm and abs(found.summary.hr_bpm - fmean(truth.values())),
        next((one.t for one in found.readings if one.hr_bpm), None),
        *checked(found.readings, truth),
    )


def answers(errors_bpm: list[float | None]) -> str:
    given = [error for error in errors_bpm if error is not None]
    wrong = sum(error > TOLERANCE_BPM["hr"] for error in given)
    return f"{len(given) - wrong} right and {wrong} wrong of {len(errors_bpm)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--preset", choices=PRESETS, default="auto")
    parser.add_argument("--left-out", type=Path, metavar="WORK")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        work = partial(result_of, preset=args.preset, work=args.left_out)
        results = {folder: list(pool.map(work, find_recordings(folder))) for folder in args.folders}
    seconds = {folder: [one for result in found for one in result.seconds] for folder, found in results.items()}
    print(HEADING, *(row(folder.name, {0: found}) for folder, found in seconds.items()), sep="\n")
    everything = [one for found in seconds.values() for one in found]
    print("\n| confidence | seconds | guess within 5 bpm |", *calibration(everything), "", sep="\n")
    for folder, found in results.items():
        first_s = median(one.first_rate_s or CHECK_LIMIT_S for one in found)
        print(
            f"{folder.name}: summaries {answers([one.summary_error_bpm for one in found])}; "
            f"median first rate at {first_s:.0f} s; checks take {fmean(one.check_s for one in found):.1f} s, "
            f"{answers([one.check_error_bpm for one in found])}"
        )


if __name__ == "__main__":
    main()
