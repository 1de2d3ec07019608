"""Where pictures come from: cameras, video files, streams, pipes, folders of images and the simulator."""

from pathlib import Path

from engine.datatypes.address import is_url
from engine.datatypes.frame import Notify, Source
from engine.errors import SourceError
from engine.simulator.scene import DEMO, Scene
from engine.sources.address import local_path, names_no_file
from engine.sources.camera.discovery import cameras_in_words, is_camera
from engine.sources.camera.options import CameraOptions
from engine.sources.files import is_sequence
from engine.sources.part import WHOLE, Part
from engine.sources.pipe import Pipe, is_pipe


def open_source(spec: str | None, notify: Notify, camera: CameraOptions = CameraOptions()) -> Source:  # noqa: B008
    """Opens a camera (number, device, name, or None for any), a URL, a pipe, a video, images or `demo`.

    Raises SourceError. Each kind is imported when asked for, since its library takes long to load.
    """
    if spec is None or spec == "demo" or is_camera(spec):
        name = "demo" if spec == "demo" else "a camera"
        camera.part.require_whole(name)
        camera.part.require_one_track(name)
        if spec == "demo":
            return simulated(DEMO)
        from engine.sources.camera.capture import open_camera

        return open_camera(spec, camera, notify)
    if is_url(spec):
        from engine.sources.video.stream import open_stream

        return open_stream(spec, notify, camera.fps, camera.verify_tls, camera.part)
    if is_pipe(path := local_path(spec)):
        from engine.sources.video.piped import PipedVideo

        return PipedVideo(Pipe(path), notify, camera.fps, camera.part, is_live=True)
    if names_no_file(spec):
        raise SourceError(f"{spec}: no such file, and no such camera; {cameras_in_words()}")
    return open_recording(path, notify, camera.fps, camera.part)


def simulated(scene: Scene) -> Source:
    from engine.simulator.source import SimulatedSource

    return SimulatedSource(scene)


def open_recording(path: Path, notify: Notify, fps: float | None = None, part: Part = WHOLE) -> Source:
    """Opens a video file, or images by their folder or a pattern. `fps` replaces the recording's own times."""
    if is_sequence(path):
        from engine.sources.video.images import ImageFolder

        return ImageFolder(path, notify, fps, part)
    from engine.sources.video.file import open_video

    return open_video(path, notify, fps, part)
