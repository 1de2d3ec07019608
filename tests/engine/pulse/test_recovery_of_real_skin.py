"""A real face and a real fingertip, with each beat stretched to a heart whose fall is known."""

import numpy as np
import pytest

from engine.analysis import samples_in
from engine.datatypes.sample import Sample, Series
from engine.evaluation.contact import beat_times
from engine.settings import Settings
from engine.summary.recovery import is_falling, recovery_of
from engine.summary.seconds import Second
from tests.scenes import monitored
from training.retiming import resampled

T = np.arange(0, 80, 1 / 30)


def rate_bpm(t):
    return 85 + 55 * np.exp(-t / 70)


def gives_the_true_drop(path, beats_of):
    """False if it gives none. A wrong one fails."""
    with samples_in(path, Settings(), print) as (_, samples):
        series = Series.of(samples)
    own_s, turns = beats_of(series)[2:-2], np.cumsum(rate_bpm(T)) / 60 / 30
    # Its beats are used again where they run out, and the levels go on from where they were.
    rounds, place = np.divmod(turns, len(own_s) - 1)
    played = resampled(series, T, np.interp(place, np.arange(len(own_s)), own_s))
    first, last = resampled(series, T[:2], own_s[[0, -1]]).values
    values = played.values + rounds[:, None] * (last - first)
    readings = monitored(map(Sample.rounded, T, played.flags, values))
    seconds = [Second.of(one, 0, 10) for one in readings]
    if (found := recovery_of(seconds)) is None:
        return False
    assert found.start_bpm == pytest.approx(rate_bpm(found.began_s), abs=3)
    assert found.drop_1_min_bpm == pytest.approx(rate_bpm(found.began_s) - rate_bpm(found.began_s + 60), abs=3)
    assert is_falling(seconds[:45])
    return True


def test_a_face_gives_the_true_drop_after_a_minute(shared_data):
    path = shared_data / "ubfc/subject11/vid.mp4"
    wave = np.loadtxt(path.with_name("ground_truth.txt"))[0]
    assert gives_the_true_drop(path, lambda series: beat_times(series.t[: len(wave)], wave[: len(series)]))


def test_most_fingertips_give_the_true_drop_and_none_a_wrong_one(shared_data):
    def gives(number):
        path = shared_data / f"finger/welltory{number}.csv"
        return gives_the_true_drop(path, lambda _: np.loadtxt(path.with_suffix(".beats.csv"), skiprows=1))

    assert sum(map(gives, ("03", "09", "12", "17", "18"))) >= 3
