"""A simulated night through the whole app at full speed: a sleeper who turns over, and leaves the bed twice.

Prints the memory by the hour, then what the log holds and how long the review takes to open it. To be done in
minutes, the picture is 160x120 at 5 frames a second.
"""

import argparse
import asyncio
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil

from engine.evaluation.metrics import TOLERANCE_BPM, Second, score
from engine.live.plan import Plan
from engine.live.worker import Worker
from engine.native_log import native_noise_diverted
from engine.session.log.reader import Session
from engine.session.replay.moment import Playhead
from engine.settings import Adjustments, Settings
from engine.simulator.scene import Person, Scene, Swing
from engine.simulator.source import SimulatedSource
from tui.live.app import LiveApp


def night(duration_s: float) -> Scene:
    person = Person(
        blanket=True,
        rr_bpm=14,
        rr_swing=Swing(3, 1 / 45),
        breath_variation=0.08,
        breath_px=0.5,
        turns_s=tuple(np.random.default_rng(0).uniform(0, duration_s, round(duration_s / 1200))),
        away=((0.3 * duration_s, 0.31 * duration_s), (0.7 * duration_s, 0.73 * duration_s)),
    )
    return Scene(person, duration_s=duration_s, width=160, height=120, fps=5, night_vision=True)


async def sleep_through(source: SimulatedSource, folder: Path) -> None:
    worker = Worker(Plan("night", Settings(chest_search=True), folder), clock=lambda: 1e4 * time.monotonic())
    app, hours = LiveApp(worker, [folder], refresh_per_s=0.2), 0
    with patch("engine.live.worker.open_source", lambda *_: source):
        async with app.run_test(size=(80, 24)):
            while not app.live.state.ended and app.failure is None:
                await asyncio.sleep(1)
                if app.live.state.t // 3600 > hours:
                    hours += 1
                    print(f"after {hours} h: {psutil.Process().memory_info().rss / 1e6:.0f} MB", flush=True)
    worker.stop()
    worker.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the log, which `pulsetty review` can then open")
    parser.add_argument("--hours", type=float, default=8)
    args = parser.parse_args()
    source = SimulatedSource(night(3600 * args.hours))
    with native_noise_diverted():
        asyncio.run(sleep_through(source, args.folder))
    log, began_s = max(args.folder.glob("*.jsonl")), time.monotonic()
    session = Session(log, print)
    moment = Playhead(session, Adjustments()).at(len(session.readings) // 2)
    points, sleeper = len(moment.waves.breath.t) if moment else 0, source.scene.person
    print(f"log: {log.stat().st_size / 1e6:.0f} MB, {len(session.readings)} readings, finished: {session.finished}")
    print(f"opened, with {points} points of a wave, in {time.monotonic() - began_s:.1f} s")
    truths = [(source.truth(reading.t).rr_bpm, reading) for reading in session.readings[::10]]
    result = score([Second(true, r.rr_guess_bpm, r.rr_bpm) for true, r in truths if true], TOLERANCE_BPM["rr"])
    away = [reading for reading in session.readings if not (sleeper and sleeper.is_present(reading.t))]
    print(f"in bed, every tenth second: right {result.right:.1%}, wrong {result.wrong:.1%}")
    print(f"out of bed: a rate in {sum(reading.rr_bpm is not None for reading in away)} of {len(away)} s")


if __name__ == "__main__":
    main()
