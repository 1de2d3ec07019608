"""A scene as a video file, with the true rates beside it."""

import math
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import av

from engine.errors import SettingsError, SourceError
from engine.simulator.scene import Scene
from engine.simulator.source import HR_SPAN_S, SimulatedSource

# Containers that hold H.264 and a time for every frame.
CONTAINERS = {".mp4": "mp4", ".mov": "mov", ".mkv": "matroska", ".ts": "mpegts"}
# The pulse is less than one level deep and lives in the sensor's noise, which a usual quality would smooth away.
_QUANTISER = 10
_TICK_S = Fraction(1, 90_000)


def reference_path(video: Path) -> Path:
    return video.with_suffix(".reference.csv")


def write_video(scene: Scene, path: Path, progress: Callable[[float], None] | None = None) -> None:
    """Writes `path` and NAME.reference.csv, over any that exist; `progress` is given the share done.

    Raises SettingsError for a scene or suffix that no video can have, and SourceError if a file cannot be written.
    """
    if path.suffix.lower() not in CONTAINERS:
        raise SettingsError(f"{path}: the name must end in one of {', '.join(CONTAINERS)}")
    if scene.width % 2 or scene.height % 2:
        raise SettingsError(f"a video's width and height must be even, not {scene.width}x{scene.height}")
    source = SimulatedSource(scene)
    duration_s = source.info.duration_s
    if duration_s is None:
        raise SettingsError("an endless scene cannot be written to a file")
    # An interrupted run leaves neither half a video nor a damaged earlier one.
    unfinished = path.with_name(f".{path.name}.part")
    try:
        with unfinished.open("wb") as file, av.open(file, "w", CONTAINERS[path.suffix.lower()]) as container:
            _encode(source, container, lambda t: progress(t / duration_s) if progress else None)
        reference_path(path).write_text(_reference(source, duration_s))
        unfinished.replace(path)
    except (OSError, av.FFmpegError) as error:
        raise SourceError(f"{path}: cannot be written: {error.strerror}") from error
    finally:
        if unfinished.exists():
            unfinished.unlink()


def _encode(source: SimulatedSource, container: av.container.OutputContainer, reached: Callable[[float], None]) -> None:
    options = {"qp": str(_QUANTISER), "preset": "ultrafast"}
    stream = container.add_stream("libx264", Fraction(source.scene.fps).limit_denominator(1001), options)
    assert isinstance(stream, av.VideoStream)
    stream.width, stream.height, stream.pix_fmt = source.scene.width, source.scene.height, "yuv420p"
    stream.codec_context.time_base = _TICK_S
    for frame in source:
        picture = av.VideoFrame.from_ndarray(frame.rgb, format="rgb24")
        picture.pts, picture.time_base = round(frame.t / _TICK_S), _TICK_S
        container.mux(stream.encode(picture))
        reached(frame.t)
    container.mux(stream.encode())


def _reference(source: SimulatedSource, duration_s: float) -> str:
    """A row for each second from the first with a whole heart rate window; a cell is empty without a true rate."""
    rows = ["t,hr_bpm,rr_bpm"]
    for t in range(round(HR_SPAN_S), math.floor(duration_s) + 1):
        truth = source.truth(t)
        rows.append(",".join([str(t), *(f"{rate:.2f}" if rate else "" for rate in (truth.hr_bpm, truth.rr_bpm))]))
    return "\n".join(rows) + "\n"
