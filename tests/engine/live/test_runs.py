import pytest

from engine.live.runs import Runs
from engine.live.views import Wanted
from tests.playback import Clock


def waits(fps, cost_s, wanted=Wanted(), every=1):  # noqa: B008
    """By frame, in the second second, where every so many frames are measured at this cost."""
    processor = Clock()
    runs, found = Runs(processor), []
    for index in range(2 * fps):
        found.append(runs.wait_s(index / fps, wanted))
        if index % every == every - 1:
            processor.now_s += cost_s
            runs.sampled(index / fps)
    return found[fps:]


def test_frames_wait_until_just_before_the_next_third_of_a_second():
    assert waits(30, 0.002)[:11] == pytest.approx([0, *(left / 30 - 0.02 for left in range(9, 0, -1)), 0])


def test_the_frame_after_a_skipped_one_brings_the_reading_without_waiting():
    assert waits(60, 0.001, every=2)[:3] == pytest.approx([0, 0, 1 / 3 - 2 / 60 - 0.01])


def test_nothing_waits_where_measuring_takes_all_the_time():
    assert max(waits(30, 0.032)) == 0


def test_a_drawing_ends_a_run():
    assert [index for index, wait_s in enumerate(waits(30, 0.0001, Wanted(traces_per_s=2))) if not wait_s] == [
        0,
        10,
        15,
        20,
    ]
