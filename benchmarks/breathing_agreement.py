"""How often the four breathing signals agree on real videos, which have no breathing sensor to score against.

With --copies, how often the rate of each copy agrees with that of its original instead.
"""

import argparse
from itertools import combinations
from pathlib import Path

import numpy as np

from engine import analyze
from engine.analysis import samples_in
from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import Sample
from engine.monitor.monitor import Monitor
from engine.native_log import native_noise_diverted
from engine.settings import Settings

SIGNALS = ("auto", "flow", "chest", "head", "pulse")
FROM_S = 15


def read(samples: list[Sample], signal: str) -> FloatArray:
    """Rows of guess and shown rate, NaN where there is none."""
    monitor = Monitor(Settings(breath=signal))
    readings = [reading for sample in samples for reading in monitor.push(sample) if reading.t >= FROM_S]
    return np.array([(reading.rr_guess_bpm, reading.rr_bpm) for reading in readings], float)


def agreement(one: FloatArray, other: FloatArray) -> str:
    gaps = np.abs(one - other)
    gaps = gaps[np.isfinite(gaps)]
    return f"{np.mean(gaps <= 2):.0%} of {len(gaps)} s" if len(gaps) else "never both"


def compare_copies(videos: list[Path], copies: Path) -> None:
    def shown(video: Path) -> dict[int, float | None]:
        with native_noise_diverted():
            return {reading.t: reading.rr_bpm for reading in analyze(video)}

    originals = {video.parent.name: shown(video) for video in videos}
    for folder in sorted(copies.iterdir()):
        pairs = [
            (rate, originals[name].get(t)) for name in originals for t, rate in shown(folder / f"{name}.mp4").items()
        ]
        gaps = np.array([abs((rate or np.nan) - original) for rate, original in pairs if original])
        print(f"{folder.name}: agrees in {np.mean(gaps <= 2):.0%} of {len(gaps)} s, differs in {np.mean(gaps > 2):.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", nargs="+", type=Path)
    parser.add_argument("--copies", type=Path, help="a folder of CONDITION/PERSON.mp4")
    given = parser.parse_args()
    if given.copies:
        compare_copies(given.videos, given.copies)
        return
    rates: dict[str, list[FloatArray]] = {signal: [] for signal in SIGNALS}
    for video in given.videos:
        with native_noise_diverted(), samples_in(video, Settings(), print) as (_, stream):
            samples = list(stream)
        for signal in SIGNALS:
            rates[signal].append(read(samples, signal))
    pooled = {signal: np.vstack(rows).T for signal, rows in rates.items()}
    for signal, (_, shown) in pooled.items():
        print(f"{signal}: shown in {np.isfinite(shown).mean():.0%} of {len(shown)} s")
    for one, other in combinations(SIGNALS[1:], 2):
        guesses, shown = map(agreement, pooled[one], pooled[other])
        print(f"{one} and {other} within 2 a minute: guesses {guesses}, shown {shown}")


if __name__ == "__main__":
    main()
