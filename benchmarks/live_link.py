"""The live app over a slow link: bytes written, delay of a key, and a stalled terminal.

`python -m benchmarks.live_link`. The app runs on a pseudo-terminal of 80x24 in 24-bit colour, the dearest to send,
and plays a simulated person who sways.
"""

import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from engine.datatypes.sample import Sample
from engine.session.log.reader import Session
from engine.simulator.scene import Person, Scene
from engine.simulator.video_file import write_video
from tests.terminal import Terminal

FPS, STALL_S, WATCH_S = 30, 10, 4
VIEWS = {"waves": "1", "spectrum": "2", "trends": "3", "details": "4", "camera": "v", "camera behind compare": "c"}
KEYS = {"m": "Method: ", "r": "Region: ", "b": "Breath: ", "f": "Waves: "}


def started(video: Path, *options: object) -> Terminal:
    terminal = Terminal([sys.executable, "-m", "tui", "live", video, *options])
    terminal.wait_for("Good signal")
    return terminal


def print_traffic(terminal: Terminal, name: str) -> None:
    terminal.read(1)
    print(f"  {name}: {terminal.read(WATCH_S) / WATCH_S / 1000:.1f} kB/s")


def print_key_delays(terminal: Terminal) -> None:
    delays_ms = []
    for key, effect in list(KEYS.items()) * 6:
        terminal.press(key)
        delays_ms.append(1000 * terminal.wait_for(effect))
        terminal.read(0.33)
    print(
        f"key to its choice being named: median {statistics.median(delays_ms):.0f} ms, longest {max(delays_ms):.0f} ms"
    )


def print_stall(terminal: Terminal, folder: Path) -> None:
    (log,) = folder.glob("*.jsonl")

    def logged_times() -> list[float]:
        return [item.t for item in Session(log, print).inputs() if isinstance(item, Sample)]

    terminal.press("v")  # The view that fills the terminal's buffer soonest.
    terminal.read(0.5)
    before_s = logged_times()[-1]
    time.sleep(STALL_S)
    during_s = logged_times()[-1] - before_s
    terminal.read(2)
    terminal.press("q")
    terminal.finish()
    times = logged_times()
    missing = int(np.sum(np.rint(np.diff(times) * FPS) - 1))
    print(f"terminal stalled for {STALL_S} s: the log grew by {during_s:.1f} s meanwhile")
    print(f"  samples missing: {missing} of {len(times)}")


def main() -> None:
    with TemporaryDirectory() as name:
        folder, video = Path(name), Path(name) / "person.mp4"
        write_video(Scene(Person(sway_px=6), duration_s=90), video)
        with started(video, "--sessions", folder) as terminal:
            terminal.read(15)  # Until the waves nearly fill their panes.
            print("written at 80x24:")
            for view, key in VIEWS.items():
                terminal.press(key)
                print_traffic(terminal, view)
            terminal.press("c1g")
            terminal.read(8)
            print_traffic(terminal, "guided breathing")
            terminal.press("g")
            terminal.read(1)
            print_key_delays(terminal)
            print_stall(terminal, folder)
        with started(video, "--no-log", "--refresh", 1) as terminal:
            terminal.read(15)
            print("written with --refresh 1:")
            print_traffic(terminal, "waves")


if __name__ == "__main__":
    main()
