"""Beat times, RMSSD and SDNN against the simulator's beats, and against the contact pulse of UBFC-rPPG recordings."""

import argparse
import os
from collections.abc import Iterable
from contextlib import closing
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.signal import find_peaks

from engine.analysis import samples_in
from engine.dsp import peak_position
from engine.model.sample import Sample
from engine.monitor.monitor import Monitor
from engine.native_log import native_noise_diverted
from engine.pulse.classic.filters import butterworth
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from engine.vision.sampler import Sampler

COLUMNS = "| recordings | seconds shown | RMSSD true | RMSSD error | SDNN true | SDNN error | interval error |"


def spread_ms(beats_s: np.ndarray) -> tuple[float, float]:
    intervals_ms = np.diff(beats_s) * 1000
    return np.sqrt(np.mean(np.diff(intervals_ms) ** 2)), intervals_ms.std(ddof=1)


def compared(samples: Iterable[Sample], true_beats_s: np.ndarray) -> list[list[float]]:
    """For each second from the 30th: true and shown RMSSD, true and shown SDNN, and the median error of an interval."""
    monitor = Monitor()
    rows = []
    for reading in (reading for sample in samples for reading in monitor.push(sample) if reading.t >= 30):
        true_s = true_beats_s[(true_beats_s > reading.t - 29) & (true_beats_s < reading.t - 1)]
        rmssd_ms, sdnn_ms = spread_ms(true_s)
        interval_ms = np.nan
        if reading.hr_bpm is not None:
            marks_s = monitor.waves().pulse.marks_s
            true_s = true_s[true_s > reading.t - 12]
            # The pulse reaches face and finger at different times.
            turns = np.exp(2j * np.pi * np.interp(true_s, marks_s, np.arange(len(marks_s))))
            delay_s = np.angle(turns.mean()) / (2 * np.pi) * 60 / reading.hr_bpm
            nearest_s = marks_s[np.abs(marks_s[:, None] + delay_s - true_s).argmin(axis=0)]
            interval_ms = np.median(np.abs(np.diff(nearest_s) - np.diff(true_s))) * 1000
        rows.append([rmssd_ms, reading.rmssd_ms or np.nan, sdnn_ms, reading.sdnn_ms or np.nan, interval_ms])
    return rows


def report(name: str, rows: list[list[float]]) -> None:
    true_rmssd, rmssd, true_sdnn, sdnn, interval_ms = np.array(rows).T
    shown = np.isfinite(rmssd)
    cells = [f"{shown.sum()} of {len(shown)}"]
    for true_ms, found_ms in ((true_rmssd, rmssd), (true_sdnn, sdnn)):
        cells += [
            f"{np.median(true_ms):.0f}",
            f"{np.abs(found_ms - true_ms)[shown].mean():.1f}" if shown.any() else "–",
        ]
    print(f"| {name} | {' | '.join(cells)} | {np.nanmedian(interval_ms):.0f} |", flush=True)


def simulated(read_noise: float) -> list[list[float]]:
    rows = []
    for seed, ((face, hr_bpm), variation) in enumerate(product((("short-hair", 60), ("portrait", 85)), (0.01, 0.04))):
        person = Person(face, hr_bpm=hr_bpm, beat_variation=variation)
        source = SimulatedSource(Scene(person, duration_s=60, read_noise=read_noise, seed=seed))
        with closing(Sampler(Settings(), print)) as sampler:
            rows += compared(filter(None, map(sampler.measure, source)), np.array(source.beats_s(0, 60)))
    return rows


def real(video: Path) -> list[list[float]]:
    with samples_in(video, Settings(), print) as (_, stream):
        samples = list(stream)
    t = np.array([sample.t for sample in samples])
    # Sample n of the contact pulse belongs to frame n.
    contact = np.loadtxt(video.with_name("ground_truth.txt"))[0][: len(t)]
    contact = butterworth(contact, 1 / np.diff(t).mean(), (0.7, 4.0), 2)
    crests = [peak_position(contact, index) for index in find_peaks(contact, distance=9, prominence=contact.std())[0]]
    return compared(samples, np.interp(crests, np.arange(len(t)), t))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", nargs="*", type=Path, help="each with a ground_truth.txt beside it")
    videos = parser.parse_args().videos
    print(COLUMNS + "\n|" + " --- |" * 7)
    for read_noise in (1, 3):
        report(f"simulated, read noise {read_noise}", simulated(read_noise))
    if videos:
        report("real", [row for video in videos for row in real(video)])


if __name__ == "__main__":
    with native_noise_diverted():
        main()
