"""What it costs to leave the app on, at 120x36: over the processor time that ffmpeg takes to decode the same video.

It plays VIDEO with and without the terminal's focus. Then a simulated room is played with a person and empty, and
`analyze --face all` is timed on galleries of one to four faces.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np
import psutil

from benchmarks.process_cost import cost_of
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource
from tests.terminal import Terminal

SETTLE_S, WATCH_S = 12, 20
FOCUS_LOST = "\x1b[O"


def share_of_a_core(video: Path, folder: Path, keys: str = "") -> float:
    with Terminal([sys.executable, "-m", "tui", "live", video, "--sessions", folder], 120, 36) as terminal:
        terminal.wait_for("Heart rate")
        terminal.press(keys)
        terminal.read(SETTLE_S)
        process = psutil.Process(terminal.process.pid)
        before_s = sum(process.cpu_times()[:2])
        terminal.read(WATCH_S)
        return (sum(process.cpu_times()[:2]) - before_s) / WATCH_S


def film(video: Path, scene: Scene, tiles: int = 0) -> Path:
    """At the bit rate of a call. With `tiles`, that many of a gallery's four show the scene."""
    with av.open(video, "w") as container:
        stream = container.add_stream("libx264", 30, {"preset": "superfast"}, width=640, height=480, bit_rate=500_000)
        for frame in SimulatedSource(scene):
            rgb = frame.rgb
            if tiles:
                gallery = [rgb if tile < tiles else np.zeros_like(rgb) for tile in range(4)]
                rgb = np.vstack([np.hstack(gallery[:2]), np.hstack(gallery[2:])])
            container.mux(stream.encode(av.VideoFrame.from_ndarray(rgb, format="rgb24")))
        container.mux(stream.encode())
    return video


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path, help="of a face, longer than half a minute")
    video = parser.parse_args().video
    with av.open(video) as container:
        duration_s = container.duration / av.time_base
    decode = ("ffmpeg", "-threads", "1", "-i", video, "-pix_fmt", "rgb24", "-f", "null", "-")
    with TemporaryDirectory() as name:
        folder = Path(name)
        for case, keys in (("with the focus", ""), ("without it", FOCUS_LOST)):
            share, yardstick = share_of_a_core(video, folder, keys), cost_of(*decode).processor_s / duration_s
            print(f"{case}: {share:.1%} of a core, {share / yardstick:.1f} times ffmpeg", flush=True)
        face, empty = (
            share_of_a_core(film(folder / "room.mp4", Scene(person, duration_s=SETTLE_S + WATCH_S + 2)), folder)
            for person in (Person(), None)
        )
        print(f"an empty room: {empty:.1%} of a core, {empty / face:.2f} of the same room with a person", flush=True)
        tile = Scene(Person(size=0.33), duration_s=15, width=320, height=240)
        for faces in (1, 2, 4):
            gallery = film(folder / "gallery.mp4", tile, faces)
            cost = cost_of(sys.executable, "-m", "tui", "analyze", gallery, "--face", "all")
            print(f"{faces} faces: {cost.processor_s:.1f} s, {cost.peak_mb:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
