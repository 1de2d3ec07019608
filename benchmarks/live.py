"""What the live app costs: start-up, processor time, latency and lost frames. `python -m benchmarks.live`

The app runs on a pseudo-terminal of 120x36 and plays simulated H.264 videos. A file's frames are never dropped, so
a frame counts as lost if a camera would have lost it: its turn came only after the camera's backlog was over.
"""

import json
import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

SETTLE_S = 5


def probed_app(report: Path, arguments: list[str]) -> None:
    """The app itself, in the child process, noting how late each frame and each event is."""
    from engine.live.events import WavesEvent
    from engine.live.frame_loop import LiveSession
    from tui.cli import cli
    from tui.live.state import LiveState

    waits, latencies = [], []
    measure, take = LiveSession.measure, LiveState.take

    def measure_noting(session: LiveSession, item: Any, due_s: float) -> Any:
        waits.append((item.t, time.perf_counter() - due_s, time.process_time()))
        return measure(session, item, due_s)

    def take_noting(state: LiveState, event: Any, now_s: float) -> None:
        if isinstance(event, WavesEvent) and event.arrived_s is not None:
            latencies.append((event.t, now_s - event.arrived_s))
        take(state, event, now_s)

    try:
        with patch.object(LiveSession, "measure", measure_noting), patch.object(LiveState, "take", take_noting):
            cli(arguments)
    finally:
        report.write_text(json.dumps({"waits": waits, "latencies": latencies}))


def film(video: Path, width: int, height: int, fps: int, duration_s: float) -> None:
    """At a camera's bit rate, 1.8 Mbit/s for 640x480. That of `pulsetty simulate` is eight times as high."""
    import av

    from engine.simulator.scene import Scene
    from engine.simulator.source import SimulatedSource

    with av.open(video, "w") as container:
        stream = container.add_stream("libx264", fps, {"preset": "superfast"})
        stream.width, stream.height, stream.bit_rate = width, height, round(0.2 * width * height * 30)
        for frame in SimulatedSource(Scene(width=width, height=height, fps=fps, duration_s=duration_s)):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame.rgb, format="rgb24")))
        container.mux(stream.encode())


def play(video: Path, fps: float, folder: Path) -> None:
    import numpy as np
    import psutil

    from engine.sources.camera.capture import BACKLOG_S
    from tests.terminal import Terminal

    report = folder / "report.json"
    command = [sys.executable, "-m", "benchmarks.live", report, "live", video, "--sessions", folder]
    with Terminal(command, 120, 36, OPENBLAS_NUM_THREADS="1") as terminal:
        terminal.wait_for("Ended", timeout_s=300)
        memory_mb = psutil.Process(terminal.process.pid).memory_info().rss / 1e6
        terminal.press("q")
        terminal.finish()
    waits, latencies = (np.array(rows) for rows in json.loads(report.read_text()).values())
    t, _, processor_s = waits[-1] - waits[waits[:, 0] >= SETTLE_S][0]
    lost = waits[waits[:, 1] > BACKLOG_S, 0]
    print(f"  processor: {processor_s / t:.1%} of one core after the first {SETTLE_S} s; memory: {memory_mb:.0f} MB")
    print(f"  frames lost: {len(lost)} of {len(waits)}, {np.sum(lost < 1)} of them in the first second")
    print(f"  behind real time at the end: {1000 * waits[-1, 1]:.0f} ms")
    median_ms, p95_ms = 1000 * np.percentile(latencies[:, 1], [50, 95])
    print(f"  frame to event: median {median_ms:.0f} ms, 95th percentile {p95_ms:.0f} ms")


def main() -> None:
    from tests.terminal import Terminal

    starts_s = []
    for _ in range(5):
        with Terminal([sys.executable, "-m", "tui", "demo", "--no-log"], 120, 36) as terminal:
            starts_s.append(terminal.wait_for("Heart rate"))
    print(f"first screen: {statistics.median(starts_s):.2f} s (median of 5)")
    with TemporaryDirectory() as name:
        for width, height, fps, duration_s in ((640, 480, 30, 45), (1920, 1080, 60, 12)):
            video = Path(name) / f"{height}.mp4"
            film(video, width, height, fps, duration_s)
            print(f"{width}x{height} at {fps} frames a second, {duration_s} s:")
            play(video, fps, Path(name))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        probed_app(Path(sys.argv[1]), sys.argv[2:])
    else:
        main()
