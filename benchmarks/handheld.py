"""What parallax and a rolling shutter leave of the steadying of a camera in the hand, on simulated people."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from engine.analysis import measured
from engine.datatypes.reading import Reading
from engine.native_log import native_noise_diverted
from engine.settings import Settings
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from engine.vision.sampler import Sampler

FROM_S = 15
PEOPLE = (("short-hair", 64, 13), ("long-hair", 78, 17), ("portrait", 95, 21), ("short-hair", 110, 15))
HELD = Scene(duration_s=40, width=320, height=240, fps=20, handheld_px=4)
CONDITIONS = {
    "a flat shake": HELD,
    "rolling shutter of 30 ms": replace(HELD, readout_s=0.03),
    "parallax of 0.1": replace(HELD, parallax=0.1),
    "parallax of 0.3, and that shutter": replace(HELD, parallax=0.3, readout_s=0.03),
}


def errors(scene: Scene) -> list[tuple[float, float]]:
    """Of the heart and the breathing rate in each second; NaN where none is shown."""
    source, settings = SimulatedSource(scene), Settings()
    with native_noise_diverted(), closing(Sampler(settings, print)) as sampler:
        records = list(measured(map(sampler.sample, source), settings))
    pairs = [(one, source.truth(one.t)) for one in records if isinstance(one, Reading) and one.t >= FROM_S]
    shown = np.array([(one.hr_bpm, one.rr_bpm) for one, _ in pairs], float)
    return [(hr, rr) for hr, rr in np.abs(shown - [(truth.hr_bpm, truth.rr_bpm) for _, truth in pairs])]


def main() -> None:
    print("| camera | heart right / wrong | breathing right / wrong |\n| --- | --- | --- |")
    for name, scene in CONDITIONS.items():
        found = []
        for seed, (face, hr_bpm, rr_bpm) in enumerate(PEOPLE):
            found += errors(replace(scene, person=Person(face, hr_bpm=hr_bpm, rr_bpm=rr_bpm), seed=seed))
        cells = (
            f"{np.mean(gaps <= limit):.0%} / {np.mean(gaps > limit):.0%}"
            for gaps, limit in zip(np.transpose(found), (5, 2), strict=True)
        )
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
