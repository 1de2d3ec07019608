"""Scores open-rppg as `pulsetty evaluate` scores a pipeline, on videos that have a reference file.

Its guess is its rate over the 10 s before each second. That counts as shown above a signal quality of 0.5, which is
where open-rppg itself begins to report variability.
"""

import argparse
import json
import subprocess
from pathlib import Path

from benchmarks.peers import ENVIRONMENT, peers_python
from engine.evaluation.datasets import find_recordings, truth_of
from engine.evaluation.metrics import TOLERANCE_BPM, Second, score

READ = """
import json, sys, rppg
model = rppg.Model()
model.process_video(sys.argv[1])
found = [model.hr(t - 10, t, return_hrv=False) or {} for t in map(int, sys.argv[2:])]
print(json.dumps([[float(entry["hr"]), float(entry["SQI"])] if entry.get("hr") else [None, 0] for entry in found]))
"""
SHOWN_ABOVE = 0.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="each is scored by itself")
    parser.add_argument("--environment", type=Path, default=ENVIRONMENT)
    args = parser.parse_args()
    python = peers_python(args.environment)
    for folder in args.folders:
        seconds = []
        for recording in find_recordings(folder):
            truth = truth_of(recording, "hr", print)
            output = subprocess.check_output([python, "-c", READ, recording.path, *map(str, truth)], text=True)
            for true, (guess, quality) in zip(truth.values(), json.loads(output.splitlines()[-1]), strict=True):
                seconds.append(Second(true, guess, guess if quality > SHOWN_ABOVE else None))
        print(folder, score(seconds, TOLERANCE_BPM["hr"]), flush=True)


if __name__ == "__main__":
    main()
