"""The lighting study of Babgei, Sasongko and Sardjono on the simulator: three methods, three lights, three windows.

Green and HSV value run as in the `stft` preset. Every guess from the 20th second on is scored against the true mean
rate over its window, whether or not it would be shown.
"""

from contextlib import closing
from dataclasses import replace

import numpy as np

from engine.datatypes.sample import Sample
from engine.monitor.monitor import Monitor
from engine.native_log import native_noise_diverted
from engine.settings import PRESETS, Settings
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from engine.vision.sampler import Sampler

LIGHTS_LUX = (260, 19, 11)
WINDOWS_S = (5, 10, 20)
PEOPLE = (Person("short-hair", hr_bpm=66), Person("long-hair", hr_bpm=84), Person("portrait", hr_bpm=102))
# One tracker for all, so that the methods alone differ.
METHODS = {
    "green": replace(PRESETS["stft"], tracker="mesh"),
    "hsv-v": replace(PRESETS["stft"], tracker="mesh", method="hsv-v"),
    "auto": PRESETS["auto"],
}


def recorded(person: Person, lux: int) -> tuple[SimulatedSource, list[Sample]]:
    """The camera makes up for less light by gain, as a webcam does, which raises its noise as much."""
    light = lux / LIGHTS_LUX[0]
    source = SimulatedSource(Scene(person, duration_s=50, light=light, gain=1 / light, read_noise=0.5, seed=lux))
    with closing(Sampler(Settings(), print)) as sampler:
        return source, [sample for frame in source if (sample := sampler.measure(frame))]


def outcomes(source: SimulatedSource, samples: list[Sample], settings: Settings) -> list[tuple[float, float, bool]]:
    """For each second the guess, the truth, and whether the rate was shown."""
    monitor = Monitor(settings)
    found = []
    for reading in (reading for sample in samples for reading in monitor.push(sample) if reading.t >= 20):
        truth_bpm = 60 / np.diff(source.beats_s(reading.t - settings.window_s, reading.t)).mean()
        found.append((reading.hr_guess_bpm or 0.0, truth_bpm, reading.hr_bpm is not None))
    return found


def main() -> None:
    print("| light | method | window | mean error | SD | RMSE | shown |\n|" + " --- |" * 7)
    for lux in LIGHTS_LUX:
        recordings = [recorded(person, lux) for person in PEOPLE]
        for name, settings in METHODS.items():
            for window_s in WINDOWS_S:
                chosen = replace(settings, window_s=window_s)
                guess, truth, shown = np.array([row for made in recordings for row in outcomes(*made, chosen)]).T
                error = guess - truth
                print(
                    f"| {lux} lux | {name} | {window_s} s | {np.mean(abs(error) / truth):.1%} | {error.std():.1f} "
                    f"| {np.sqrt(np.mean(error**2)):.1f} | {shown.mean():.0%} |",
                    flush=True,
                )


if __name__ == "__main__":
    with native_noise_diverted():
        main()
