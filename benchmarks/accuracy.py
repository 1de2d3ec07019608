"""Heart rate on recordings that have a truth, folder by folder, and how well the confidence holds on all together.

With --left-out, each person is read by the weights that `python -m training` fitted without them.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1]))

from engine import PRESETS, analyze
from engine.evaluation.datasets import Recording, find_recordings, truth_of
from engine.evaluation.metrics import Second
from engine.native_log import native_noise_diverted
from training.clip import person_in
from training.figures import HEADING, Scored, calibration, row
from training.weights import leave_out


def seconds_of(recording: Recording, preset: str, work: Path | None) -> list[Scored]:
    if work:
        leave_out(work, person_in(recording.path))
    truth = truth_of(recording, "hr", print)
    with native_noise_diverted():
        readings = [reading for reading in analyze(recording.path, PRESETS[preset]) if reading.t in truth]
    return [Scored(Second(truth[r.t], r.hr_guess_bpm, r.hr_bpm), r.hr_confidence, r.only_range_bpm) for r in readings]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--preset", choices=PRESETS, default="auto")
    parser.add_argument("--left-out", type=Path, metavar="WORK")
    args = parser.parse_args()
    everything = []
    print(HEADING)
    with ProcessPoolExecutor() as pool:
        for folder in args.folders:
            work = partial(seconds_of, preset=args.preset, work=args.left_out)
            found = [pair for pairs in pool.map(work, find_recordings(folder)) for pair in pairs]
            print(row(folder.name, {0: found}), flush=True)
            everything += found
    print("| confidence | seconds | guess within 5 bpm |", *calibration(everything), sep="\n")


if __name__ == "__main__":
    main()
