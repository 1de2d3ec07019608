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
from engine.datatypes.reading import Wave
from engine.datatypes.sample import Sample
from engine.monitor.monitor import Monitor
from engine.native_log import native_noise_diverted
from engine.settings import Settings

SIGNALS = ("auto", "flow", "chest", "head", "pulse")
FROM_S = 15


def read(samples: list[Sample], signal: str) -> tuple[FloatArray, Wave]:
    """Rows of guess and shown rate, NaN where there is none, and the last wave."""
    monitor = Monitor(Settings(breath=signal))
    readings = [reading for sample in samples for reading in monitor.push(sample) if reading.t >= FROM_S]
    return np.array([(reading.rr_guess_bpm, reading.rr_bpm) for reading in readings], float), monitor.waves().breath


def agreement(one: FloatArray, other: FloatArray) -> str:
    gaps = np.abs(one - other)
    gaps = gaps[np.isfinite(gaps)]
    return f"{np.mean(gaps <= 2):.0%} of {len(gaps)} s" if len(gaps) else "never both"


def plot(waves: dict[str, dict[str, Wave]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(16, 2.2 * len(waves)), layout="constrained")
    for axes, (name, by_signal) in zip(figure.subplots(len(waves), squeeze=False)[:, 0], waves.items(), strict=True):
        for row, signal in enumerate(SIGNALS[1:]):
            if len((wave := by_signal[signal]).t):
                axes.plot(wave.t, wave.filtered / (5 * wave.filtered.std()) - row, f"C{row}")
        axes.set_yticks(-np.arange(len(SIGNALS) - 1), SIGNALS[1:])
        axes.set_title(name, loc="left")
    figure.savefig(path)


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
    parser.add_argument("videos", nargs="*", type=Path, help="default: those of ../shared/data/ubfc")
    parser.add_argument("--plot", type=Path, help="draw every video's waves to this picture")
    parser.add_argument("--copies", type=Path, help="a folder of CONDITION/PERSON.mp4")
    given = parser.parse_args()
    videos = given.videos or sorted(Path(__file__).resolve().parents[2].glob("shared/data/ubfc/*/vid.mp4"))
    if not videos:
        parser.error("no videos")
    if given.copies:
        compare_copies(videos, given.copies)
        return
    rates: dict[str, list[FloatArray]] = {signal: [] for signal in SIGNALS}
    waves: dict[str, dict[str, Wave]] = {}
    for video in videos:
        with native_noise_diverted(), samples_in(video, Settings(), print) as (_, stream):
            samples = list(stream)
        for signal in SIGNALS:
            rows, waves.setdefault(str(video), {})[signal] = read(samples, signal)
            rates[signal].append(rows)
    pooled = {signal: np.vstack(rows).T for signal, rows in rates.items()}
    for signal, (_, shown) in pooled.items():
        print(f"{signal}: shown in {np.isfinite(shown).mean():.0%} of {len(shown)} s")
    for one, other in combinations(SIGNALS[1:], 2):
        guesses, shown = map(agreement, pooled[one], pooled[other])
        print(f"{one} and {other} within 2 a minute: guesses {guesses}, shown {shown}")
    if given.plot:
        plot(waves, given.plot)


if __name__ == "__main__":
    main()
