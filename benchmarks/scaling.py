"""How cost grows with length: a video against ten of it in a row, and the monitor over 8 simulated hours.

Also times the commands that should answer at once. Needs ffmpeg.
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import median

import psutil

from benchmarks.process_cost import cost_of
from engine.monitor.monitor import Monitor
from engine.settings import Settings
from engine.simulator.scene import Scene
from engine.simulator.source import SimulatedSource
from engine.vision.sampler import Sampler

PULSETTY = (sys.executable, "-m", "tui")


def quick_commands(folder: Path) -> None:
    for arguments in (["--help"], ["sessions", "--sessions", str(folder)]):
        print(f"{arguments[0]}: {median(cost_of(*PULSETTY, *arguments).wall_s for _ in range(9)):.2f} s")


def ten_times(video: Path, folder: Path) -> None:
    longer = folder / "ten.mp4"
    subprocess.run(["ffmpeg", "-v", "error", "-stream_loop", "9", "-i", video, "-c", "copy", longer], check=True)
    once, tenfold = (cost_of(*PULSETTY, "analyze", path) for path in (video, longer))
    print(
        f"ten times the length: {tenfold.processor_s / once.processor_s:.1f} times the processor time, "
        f"{tenfold.peak_mb:.0f} MB against {once.peak_mb:.0f} MB"
    )


def long_run(hours: int) -> None:
    """One simulated minute through vision, played to one monitor over and over."""
    sampler = Sampler(Settings(), print)
    minute = [sampler.measure(frame) for frame in SimulatedSource(Scene(duration_s=60))]
    monitor = Monitor()
    for minutes in count():
        if minutes % 60 == 0 and minutes:
            print(f"after {minutes // 60} h: {psutil.Process().memory_info().rss / 1e6:.1f} MB", flush=True)
        if minutes == 60 * hours:
            return
        for sample in filter(None, minute):
            monitor.push(replace(sample, t=sample.t + 60 * minutes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("--hours", type=int, default=8)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        quick_commands(Path(folder))
        ten_times(args.video, Path(folder))
    long_run(args.hours)


if __name__ == "__main__":
    main()
