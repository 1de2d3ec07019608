"""Heart rate on recordings that have a truth, folder by folder, and how well the confidence holds on all together.

With --weights, each person is read by the weights that `training.fit --leave-out` fitted without them.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np

from engine import PRESETS, analyze
from engine.evaluation.datasets import Recording, find_recordings, truth_of
from engine.evaluation.metrics import TOLERANCE_BPM, Second, score
from engine.native_log import native_noise_diverted
from engine.pulse.auto import networks
from training.clip import person_in

TOLERANCE = TOLERANCE_BPM["hr"]


def leave_out(recording: Recording, weights: list[Path]) -> None:
    if weights:
        (networks.WEIGHTS_PATH,) = [path for path in weights if person_in(recording.path) in np.load(path)["left_out"]]
        networks.weights.cache_clear()


def seconds_of(recording: Recording, preset: str, weights: list[Path]) -> list[tuple[Second, float]]:
    """Each with its confidence."""
    leave_out(recording, weights)
    truth = truth_of(recording, "hr", print)
    with native_noise_diverted():
        readings = [reading for reading in analyze(recording.path, PRESETS[preset]) if reading.t in truth]
    return [(Second(truth[r.t], r.hr_guess_bpm, r.hr_bpm), r.hr_confidence) for r in readings]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--preset", choices=PRESETS, default="auto")
    parser.add_argument("--weights", nargs="+", type=Path, default=[])
    args = parser.parse_args()
    everything = []
    with ProcessPoolExecutor() as pool:
        for folder in args.folders:
            work = partial(seconds_of, preset=args.preset, weights=args.weights)
            found = [pair for pairs in pool.map(work, find_recordings(folder)) for pair in pairs]
            result = score([second for second, _ in found], TOLERANCE)
            print(
                f"{folder.name}: {result.seconds} s, right {result.right:.1%}, wrong {result.wrong:.1%}, "
                f"wild {result.wild}, error of the guess {result.mae:.2f}",
                flush=True,
            )
            everything += found
    chance = np.array([confidence for _, confidence in everything])
    right = np.array([abs((second.guess or 0) - second.true) <= TOLERANCE for second, _ in everything])
    for low, high in pairwise((0, 0.2, 0.55, 0.75, 0.95, 1.01)):
        if (inside := (chance >= low) & (chance < high)).any():
            print(f"confidence {chance[inside].mean():.2f}: {right[inside].mean():.0%} of {inside.sum()} s right")


if __name__ == "__main__":
    main()
