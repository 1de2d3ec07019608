"""Generated files with the tags and boxes that phones write."""

import struct
from contextlib import closing

import numpy as np
import pytest

from engine.errors import SourceError
from engine.sources import open_recording
from engine.sources.part import Part
from tests.recordings import write_clip

ANDROID, INTENT = "com.android.capture.fps", b"com.apple.quicktime.full-frame-rate-playback-intent"
PLAYED_MS = np.arange(90) * 1000 / 30


def clip(folder, tags=None, stamps_ms=PLAYED_MS, **more):
    options = {"movflags": "use_metadata_tags"} if tags else {}
    return write_clip(folder / "a.mov", stamps_ms, rate=30, tags=tags or {}, options=options, **more)


def read(path, **how):
    said = []
    with closing(open_recording(path, said.append, **how)) as source:
        return [frame.t for frame in source], " ".join(said), source.info.duration_s


def box(kind, *content):
    return struct.pack(">I4s", 8 + sum(map(len, content)), kind) + b"".join(content)


def with_key(path, owner, name, kind, value):
    """Appends QuickTime metadata to the movie or to its track. The index comes last, so no frame moves."""
    data = bytearray(path.read_bytes())
    meta = box(
        b"meta",
        box(b"hdlr", bytes(8), b"mdta", bytes(14)),
        box(b"keys", struct.pack(">II", 0, 1), box(b"mdta", name)),
        box(b"ilst", box(struct.pack(">I", 1), box(b"data", struct.pack(">II", kind, 0), value))),
    )
    for start in [data.rindex(grown) - 4 for grown in dict.fromkeys((b"moov", owner))]:
        (size,) = struct.unpack_from(">I", data, start)
        struct.pack_into(">I", data, start, size + len(meta))
    path.write_bytes(data[: start + size] + meta + data[start + size :])
    return path


@pytest.mark.parametrize(("captured", "kind"), [(120, "slow motion"), (240, "slow motion")])
def test_androids_tag_gives_the_real_times_and_is_said(tmp_path, captured, kind):
    times, said, duration_s = read(clip(tmp_path, {ANDROID: f"{captured:.6f}"}))
    assert times == pytest.approx(np.arange(90) / captured, abs=0.003)
    assert duration_s == pytest.approx(90 / captured, rel=0.02)
    assert f"is {kind}, captured at {captured} frames a second" in said and "--fps 30" in said


@pytest.mark.parametrize(("name", "captured"), [("a.mov", 60), ("a.mov", 10), ("a.mkv", 120)])
def test_a_tag_that_a_converter_may_have_left_names_both_readings(tmp_path, name, captured):
    options = {"movflags": "use_metadata_tags"} if name == "a.mov" else {}
    path = write_clip(tmp_path / name, PLAYED_MS, rate=30, tags={ANDROID: str(captured)}, options=options)
    with pytest.raises(SourceError, match=f"give --fps {captured}; if it was converted .* --fps 30"):
        read(path)
    assert read(path, fps=30)[:2] == (pytest.approx(PLAYED_MS / 1000), "")


@pytest.mark.parametrize("tag", ["30.000000", "24", "0", "nan", "fast"])
def test_the_tag_of_an_ordinary_video_changes_nothing(tmp_path, tag):
    assert read(clip(tmp_path, {ANDROID: tag}))[:2] == (pytest.approx(PLAYED_MS / 1000, abs=0.001), "")


def test_sound_of_the_same_length_shows_that_the_camera_only_fell_short_of_its_rate(tmp_path):
    times, said, _ = read(clip(tmp_path, {ANDROID: "60"}, sound_s=3))
    assert times == pytest.approx(PLAYED_MS / 1000, abs=0.001) and "no slow motion" in said


def test_a_part_of_slow_motion_is_chosen_in_real_seconds(tmp_path):
    times, _, duration_s = read(clip(tmp_path, {ANDROID: "120"}), part=Part(0.25, 0.5))
    assert (times, duration_s) == (pytest.approx(np.arange(30) / 120, abs=0.001), 0.25)


def test_a_time_lapse_that_can_show_no_pulse_is_refused(tmp_path):
    with pytest.raises(SourceError, match="time-lapse with a frame every 2 s"):
        read(clip(tmp_path, {ANDROID: "0.5"}))
    with pytest.raises(SourceError, match=r"a\.mov: is a time-lapse"):
        read(with_key(clip(tmp_path), b"trak", b"com.apple.photos.captureMode", 1, b"Time-lapse"))


def edited(folder):
    data = bytearray((path := clip(folder)).read_bytes())
    struct.pack_into(">I", data, data.rindex(b"elst") + 20, 1 << 14)
    path.write_bytes(data)
    return path


def samsung(folder):
    (path := clip(folder)).write_bytes(path.read_bytes() + box(b"sefd", b"Super_SlowMotion_Data", b"SEFT"))
    return path


@pytest.mark.parametrize(
    "made",
    [
        lambda folder: clip(folder, {"com.apple.quicktime.make": "Apple"}, np.cumsum([8] * 45 + [33] * 45)),
        edited,
        samsung,
    ],
    ids=["stretched stamps", "edit list", "Samsung"],
)
def test_a_speed_that_varies_or_is_unknown_is_refused_unless_the_rate_is_given(tmp_path, made):
    with pytest.raises(SourceError, match=r"a\.mov: was slowed down .* varies or is unknown.* --fps"):
        read(path := made(tmp_path))
    assert read(path, fps=120)[0][:60] == pytest.approx(np.arange(60) / 120)


@pytest.mark.parametrize(
    ("step_ms", "kind", "value"),
    [(33, 21, (1).to_bytes(8)), (8, 21, bytes(8)), (33, 1, b"0")],
    ids=["ordinary", "original slow motion", "ordinary, as FFmpeg copies its tag"],
)
def test_an_iphones_other_videos_keep_their_times(tmp_path, step_ms, kind, value):
    path = with_key(clip(tmp_path, stamps_ms=np.arange(90) * step_ms), b"moov", INTENT, kind, value)
    assert read(path)[:2] == (pytest.approx(np.arange(90) * step_ms / 1000, abs=0.001), "")


@pytest.mark.parametrize("step_ms", [42, 33, 17])
def test_an_iphone_video_at_an_ordinary_rate_is_never_refused_for_its_intent(tmp_path, step_ms):
    times, said, _ = read(with_key(clip(tmp_path, stamps_ms=np.arange(90) * step_ms), b"moov", INTENT, 21, bytes(8)))
    assert times == pytest.approx(np.arange(90) * step_ms / 1000, abs=0.001) and "--fps" in said
