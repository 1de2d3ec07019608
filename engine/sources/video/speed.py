"""Slow motion and time-lapse, whose timestamps are those of playback. Unnoticed, they give a confident wrong rate."""

import math
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from statistics import median

import av
from av.container import InputContainer

from engine.datatypes.frame import Notify
from engine.errors import SourceError
from engine.sources.camera.options import FPS_LIMITS
from engine.sources.video.mp4 import has_retiming_edits, is_super_slow_motion, quicktime_tags

# Android writes this into ordinary videos too.
_CAPTURE_FPS = "com.android.capture.fps"
_CAPTURE_MODE, _MAKE = "com.apple.photos.capturemode", "com.apple.quicktime.make"
# An iPhone's slow motion has a 0 here. The original keeps its real times, at 120 frames a second or more. A copy that
# was shared has an ordinary rate, and is slowed in a stretch that no tag gives. But Apple gives the value a meaning
# only at high rates, and ordinary videos have it too.
_FULL_RATE = "com.apple.quicktime.full-frame-rate-playback-intent"
# Phones film slow motion from this rate up.
_SLOW_MOTION_FPS = 90
# Ordinary modes are set to a rate between these, and may fall short of it in dim light.
_ORDINARY_FPS = (20, 61)
_USUAL_FPS, _HIGH_SPEED_FPS = 31, 100
_LEAST_CHANGE, _VARIES_BY = 1.4, 3
_STRETCH_FRAMES, _MOST_STRETCHES = 16, 400


def slowdown_of(
    container: InputContainer, track: av.VideoStream, path: Path | None, name: str, notify: Notify
) -> float:
    """Seconds of playback for each real second. Raises SourceError where that varies or is unknown."""
    quicktime, is_retimed = _read_boxes(path, track.id) if path is not None and _is_mp4(container) else ({}, False)
    tags = {key.lower(): str(text) for key, text in {**container.metadata, **track.metadata, **quicktime}.items()}
    if tags.get(_CAPTURE_MODE, "").lower() == "time-lapse":
        raise SourceError(f"{name}: is a time-lapse, whose frames lie too far apart to show a pulse")
    captured, is_meant_slow = _rate_in(tags.get(_CAPTURE_FPS, "")), quicktime.get(_FULL_RATE) == 0
    played = _played_rates(container, track) if captured or is_meant_slow or _MAKE in tags else []
    is_uneven = played and max(captured, *played) >= _HIGH_SPEED_FPS and max(played) > _VARIES_BY * min(played)
    if is_retimed or is_uneven:
        raise SourceError(
            f"{name}: was slowed down or sped up by a factor that varies or is unknown, so every rate would be wrong; "
            "use the unedited original, or give the rate at which all its frames were taken with --fps"
        )
    if is_meant_slow and played and max(played) < _SLOW_MOTION_FPS:
        notify(f"{name}: is measured as it plays; for slow motion, use the original or give the real rate with --fps")
    if not (captured and played):
        return 1.0
    slowdown = captured / median(played)
    is_slow = slowdown >= _LEAST_CHANGE and captured > _USUAL_FPS
    if is_slow and captured <= _ORDINARY_FPS[1] and _has_sound_throughout(container, track):
        notify(
            f"{name}: is tagged {captured:g} frames a second and has fewer; its sound says it is no slow motion. "
            f"If it is, give --fps {captured:g}"
        )
        return 1.0
    if not (is_slow or (slowdown <= 1 / _LEAST_CHANGE and captured < _ORDINARY_FPS[0])):
        return 1.0
    if captured < FPS_LIMITS[0]:
        raise SourceError(f"{name}: is a time-lapse with a frame every {1 / captured:.3g} s, too few to show a pulse")
    kind = "slow motion" if is_slow else "a time-lapse"
    if_converted = (
        f"if it was converted and plays in real time, give --fps {float(track.average_rate or median(played)):.4g}"
    )
    # A converter keeps the tag when it changes the rate.
    if captured < _SLOW_MOTION_FPS or not _is_mp4(container):
        raise SourceError(
            f"{name}: is tagged {captured:g} frames a second but plays {median(played):.0f}. "
            f"If it is {kind}, give --fps {captured:g}; {if_converted}"
        )
    notify(f"{name}: is {kind}, captured at {captured:g} frames a second by its tag; {if_converted}")
    # The rates that phones offer are whole multiples, which the frames' own steps give only roughly.
    whole = round(slowdown)
    return whole if math.isclose(slowdown, whole, rel_tol=0.03) else slowdown


def _rate_in(tag: str) -> float:
    """0 if it is none."""
    with suppress(ValueError):
        if 0 < (fps := float(tag)) < 10_000:
            return fps
    return 0.0


def _is_mp4(container: InputContainer) -> bool:
    return "mp4" in container.format.name.split(",")


def _played_rates(container: InputContainer, track: av.VideoStream) -> list[float]:
    """Frames a second in short stretches all through the track. Only an MP4's index has every frame."""
    index, rates = track.index_entries, []
    if _is_mp4(container) and track.time_base:
        for start in range(0, len(index) - _STRETCH_FRAMES, max(len(index) // _MOST_STRETCHES, _STRETCH_FRAMES)):
            stamps = [entry.timestamp for entry in index[start : start + _STRETCH_FRAMES]]
            if (step := median(later - earlier for earlier, later in pairwise(stamps))) > 0:
                rates.append(1 / (step * float(track.time_base)))
    stated = track.average_rate or track.guessed_rate
    return rates or ([float(stated)] if stated else [])


def _read_boxes(path: Path, track_id: int) -> tuple[dict[str, str | int], bool]:
    """The tags, and whether any stretch is marked as playing at another speed."""
    with suppress(OSError), path.open("rb") as file:
        return quicktime_tags(file, track_id), has_retiming_edits(file, track_id) or is_super_slow_motion(file)
    return {}, False


def _has_sound_throughout(container: InputContainer, track: av.VideoStream) -> bool:
    """Sound is recorded in real time."""
    video_s, *sound_s = (float((one.duration or 0) * (one.time_base or 0)) for one in (track, *container.streams.audio))
    return any(math.isclose(seconds, video_s, rel_tol=0.1) for seconds in sound_s)
