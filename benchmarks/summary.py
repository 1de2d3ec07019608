"""`analyze --summary` on recordings that have a truth: how often the answer is within 5 bpm of their mean rate.

With --left-out, each person is read by the weights that `python -m training` fitted without them.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean

from engine import Settings, summarize
from engine.evaluation.datasets import Recording, find_recordings, truth_of
from engine.evaluation.metrics import TOLERANCE_BPM
from engine.native_log import native_noise_diverted
from training.clip import person_in
from training.weights import leave_out


def error_of(recording: Recording, work: Path | None) -> float | None:
    if work:
        leave_out(work, person_in(recording.path))
    with native_noise_diverted():
        rate_bpm = summarize(recording.path, Settings()).hr_bpm
    return rate_bpm and abs(rate_bpm - fmean(truth_of(recording, "hr", print).values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--left-out", type=Path, metavar="WORK")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for folder in args.folders:
            errors = list(pool.map(partial(error_of, work=args.left_out), find_recordings(folder)))
            answered = [error for error in errors if error is not None]
            right = sum(error <= TOLERANCE_BPM["hr"] for error in answered)
            print(
                f"{folder.name}: of {len(errors)}, {right} right and {len(answered) - right} wrong; "
                f"furthest off {max(answered, default=0):.1f} bpm",
                flush=True,
            )


if __name__ == "__main__":
    main()
