import av
import pytest

from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource


@pytest.fixture(scope="session")
def film(tmp_path_factory):
    """Frames of a person at 66 bpm, 20 a second for 12 s, and a video that holds them without loss."""
    scene = Scene(Person(hr_bpm=66), width=320, height=240, fps=20, duration_s=12)
    frames, path = [frame.rgb for frame in SimulatedSource(scene)], tmp_path_factory.mktemp("film") / "a.mkv"
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264rgb", 20, {"qp": "0", "preset": "ultrafast"})
        stream.width, stream.height, stream.pix_fmt = 320, 240, "rgb24"
        for rgb in frames:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(rgb, "rgb24")))
        container.mux(stream.encode())
    return frames, path
