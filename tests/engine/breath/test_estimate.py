"""The estimator on made-up samples, where the wave is known exactly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.breath.estimate import Breathing, breath_wave, estimate_breathing
from engine.breath.parts import BREATH_ESTIMATORS, BREATH_SIGNALS
from engine.breath.status import View, breath_status, warm_up
from engine.datatypes.reading import Wave
from engine.datatypes.sample import COLUMNS, INDEX, Flag, Sample, Series
from engine.settings import Settings
from tests.scenes import monitored

T = np.arange(0, 60, 0.1)
# A trusted pulse with too few beats to be a signal itself.
ALIVE = Wave(t=np.arange(3.0))


def breathing(rate_bpm, t=T):
    return 0.25 * np.sin(2 * np.pi * rate_bpm / 60 * t)


def series_of(t=T, flags=None, **columns):
    values = np.full((len(t), len(COLUMNS)), np.nan)
    noise = np.random.default_rng(0)
    for name, column in columns.items():
        values[:, INDEX[name]] = column + noise.normal(0, 0.005, len(t))
    return Series(t, np.zeros(len(t), int) if flags is None else flags, values)


def shoulders(rise, t=T, **others):
    return series_of(t, flow_left=rise, flow_right=rise, **others)


def estimate(series, signal="auto", estimator="track", pulse=ALIVE):
    return estimate_breathing(series, float(series.t[-1]) if len(series) else 0, pulse, signal, estimator)


def status(result):
    return breath_status(result, View(), None)


def shown(result):
    return result.guess_bpm if status(result) == "ok" else None


@pytest.mark.parametrize("rate_bpm", [5, 9, 17, 31, 45, 60, 70])
def test_steady_breathing_is_read_across_the_range(rate_bpm):
    assert shown(estimate(shoulders(breathing(rate_bpm)))) == pytest.approx(rate_bpm, abs=0.2)


@pytest.mark.parametrize("rate_bpm", [2.5, 78, 95, 130])
def test_rhythm_outside_the_range_shows_no_rate(rate_bpm):
    assert shown(estimate(shoulders(4 * breathing(rate_bpm)))) is None


@pytest.mark.parametrize("estimator", BREATH_ESTIMATORS)
def test_every_estimator_reads_a_clean_wave(estimator):
    assert shown(estimate(shoulders(breathing(13)), estimator=estimator)) == pytest.approx(13, abs=0.5)


def test_classic_estimator_is_withheld_where_it_differs_from_the_count():
    # The last three breaths come at 24 a minute, while the last 30 s average about 19.
    phase = np.where(T < 49, 16 * T, 16 * 49 + 24 * (T - 49)) / 60
    result = estimate(shoulders(np.sin(2 * np.pi * phase)), estimator="peaks")
    assert result.guess_bpm == pytest.approx(24, abs=1.5)
    assert shown(result) is None


def test_uneven_breaths_give_their_mean_rate():
    crests_s = np.cumsum(np.resize([3.0, 4.4, 3.4, 5.0, 3.8], 20)) - 5
    result = estimate(shoulders(np.cos(2 * np.pi * np.interp(T, crests_s, np.arange(20)))))
    recent_s = crests_s[(crests_s > 30) & (crests_s < 59)]
    assert result.guess_bpm == pytest.approx(60 / np.diff(recent_s).mean(), abs=0.3)


def uneven_breaths(seed):
    """Lengths and depths that each vary by a quarter, with the chest back at rest after every breath."""
    random = np.random.default_rng(seed)
    starts_s = np.cumsum(3.5 * np.exp(random.normal(0, 0.25, 30))) - 8
    turns = np.interp(T, starts_s, np.arange(30))
    depths = np.exp(random.normal(0, 0.25, 30))[turns.astype(int)]
    return 0.6 * depths * np.sin(np.pi * turns) ** 4, (starts_s[1:] + starts_s[:-1]) / 2


def test_breaths_of_uneven_length_and_depth_are_shown():
    errors = []
    for rise, crests_s in map(uneven_breaths, range(20)):
        true_bpm = 60 / np.diff(crests_s[(crests_s > 30) & (crests_s < 60)]).mean()
        errors.append(abs((shown(estimate(shoulders(rise))) or np.nan) - true_bpm))
    assert np.mean(np.array(errors) <= 2) >= 0.9
    assert np.nanmax(errors) <= 2


def test_smooth_fidgeting_is_not_taken_for_uneven_breaths():
    for seed in range(20):
        rise = np.convolve(np.random.default_rng(seed).normal(0, 0.05, len(T) + 39), np.hanning(40), "valid")
        assert shown(estimate(shoulders(rise))) is None


@pytest.mark.parametrize(("heart_bpm", "rate_bpm"), [(62, None), (150, 62)])
def test_a_rhythm_at_the_rate_of_the_heart_is_no_breath(heart_bpm, rate_bpm):
    pulse = Wave(t=np.arange(3.0), marks_s=np.arange(4) * 60 / heart_bpm)
    assert shown(estimate(shoulders(breathing(62)), pulse=pulse)) == pytest.approx(rate_bpm, abs=0.3)


@pytest.mark.parametrize(("rest", "again"), [("drift", 1.0), ("drift", 0.15), ("heartbeat", 1.0)])
def test_a_pause_is_said_until_breathing_comes_back(rest, again):
    t = np.arange(0, 150, 0.1)
    left = {"drift": np.random.default_rng(0).normal(0, 0.008, len(t)).cumsum(), "heartbeat": 0.3 * breathing(62, t)}
    series = shoulders(4 * breathing(15, t) * np.select([t < 32, t > 112], [1, again]) + left[rest], t)
    readings = monitored(map(Sample, series.t, series.flags, series.values), Settings(chest_search=True))
    assert {reading.rr_status for reading in readings[43:112]} == {"no_breathing"}
    assert readings[-1].rr_bpm == pytest.approx(15, abs=0.5)


def test_colour_alone_is_breathing_only_if_it_changes_gradually():
    key_frames, digits = (
        0.2 * (np.arange(len(T)) % 20 == 0),
        0.05 * np.array([3, 0, 1, 4, 2, 3, 0, 1, 4, 2])[T.astype(int) % 10],
    )
    for colour in (key_frames, digits):
        assert shown(estimate(series_of(chest=colour), pulse=Wave())) is None
    assert shown(estimate(series_of(chest=breathing(30)), pulse=Wave())) == pytest.approx(30, abs=0.3)


def test_second_harmonic_does_not_double_the_rate():
    rise = breathing(10) + 0.4 * breathing(20, T + 0.75)
    assert shown(estimate(shoulders(rise))) == pytest.approx(10, abs=0.3)


def test_uneven_frame_times_and_a_gap_leave_the_rate():
    t = np.cumsum(np.random.default_rng(1).uniform(0.05, 0.35, 280))
    t = t[(t < 40) | (t > 43)]
    assert shown(estimate(shoulders(breathing(18, t), t))) == pytest.approx(18, abs=0.3)


def test_redrawn_regions_leave_no_step_in_the_wave():
    flags = np.where(np.arange(len(T)) == 450, Flag.REDRAWN, 0)
    series = series_of(flags=flags, head_y=200 - breathing(15) + 0.4 * (T >= 45))
    wave = breath_wave(series, ALIVE, estimate(series))
    assert np.abs(wave.raw - breathing(15, wave.t - 0.05)).max() < 0.1


def test_one_covered_shoulder_leaves_the_other():
    left = np.where((T > 35) & (T < 55), np.nan, breathing(12))
    assert shown(estimate(series_of(flow_left=left, flow_right=breathing(12)))) == pytest.approx(12, abs=0.2)


def test_body_that_rocks_with_the_head_is_not_taken_for_breathing():
    rocking = 3 * breathing(9)
    series = shoulders(breathing(19) + rocking, head_y=-0.4 * breathing(19) - rocking)
    assert shown(estimate(series)) == pytest.approx(19, abs=0.3)


def test_picture_that_moves_as_a_whole_gives_a_guess_and_no_rate():
    series = shoulders(breathing(14), flow_wall=breathing(14), head_y=-breathing(14))
    assert estimate(series).guess_bpm == pytest.approx(14, abs=0.2)
    assert shown(estimate(series)) is None


def test_sideways_sway_is_not_taken_for_breathing():
    sway = 12 * breathing(8)
    assert shown(estimate(shoulders(breathing(21) + 0.3 * sway, flow_side=sway))) == pytest.approx(21, abs=0.3)


def test_constant_fidgeting_is_called_motion():
    up, head_x, head_y = np.cumsum(np.random.default_rng(2).normal(0, 2, (3, len(T))) * (T > 45), axis=1)
    series = shoulders(breathing(9) + up, head_x=head_x, head_y=head_y, head_size=100)
    assert status(estimate(series)) == "motion"


def test_rate_goes_when_the_shoulders_have_been_hidden_for_long():
    rise = np.where((T > 44) & (T < 59), np.nan, breathing(20))
    assert shown(estimate(shoulders(rise))) is None


def lamp(per_min, lags):
    """The colours of a forehead and a wall under it, each a share of a turn later than the one before."""
    names = ("forehead_r", "wall_r", "wall_g", "wall_b")
    return {
        name: 150 + 20 * np.sin(2 * np.pi * (per_min / 60 * T + lag)) for name, lag in zip(names, lags, strict=True)
    }


@pytest.mark.parametrize(("per_min", "lags"), [(6, (0, 0, 0.33, 0.67)), (66, (0, 0.2, 0.2, 0.2))])
@pytest.mark.parametrize("rate_bpm", [0, 17])
def test_a_change_of_light_is_never_breathing(per_min, lags, rate_bpm):
    turns = 2 * np.pi * per_min / 60 * T
    rise = breathing(rate_bpm) + 0.15 * np.sin(turns + 1) + 0.02 * np.sin(2 * turns)
    result = estimate(shoulders(rise, **lamp(per_min, lags)))
    assert shown(result) == (pytest.approx(rate_bpm, abs=1) if rate_bpm else None)
    assert rate_bpm or status(result) == "changing_light"


@pytest.mark.parametrize("nod_px", [0, 12])
def test_a_camera_that_reframes_is_not_blamed_on_the_person(nod_px):
    zoom = 1.2 + 0.15 * np.tanh(4 * np.sin(2 * np.pi * T / 11))
    head_y = 200 + 30 * zoom + nod_px * np.exp(-(((T % 4 - 2) / 0.3) ** 2))
    series = shoulders(-170 * zoom, head_x=320 + 0 * T, head_y=head_y, head_size=120 * zoom)
    assert status(estimate(series)) == "rigid_motion"


def test_a_person_who_shifts_about_is_not_blamed_on_the_camera():
    rise, head_y = (sum(20 * np.tanh(3 * (T - at_s)) for at_s in times_s) for times_s in ((31, 54), (44, 56)))
    assert status(estimate(shoulders(rise, head_x=320 + 0 * T, head_y=200 + head_y, head_size=120 + 0 * T))) == "motion"


def test_warm_up_rises_until_the_first_rate():
    results = [estimate(shoulders(breathing(15, T[:count]), T[:count])) for count in (0, 30, 60, 140)]
    assert list(map(status, results)) == ["warming_up"] * 3 + ["ok"]
    assert results[0].guess_bpm is None
    shares = [warm_up(result, status(result)) for result in results]
    assert 0 == shares[0] < shares[1] < shares[2] < shares[3] == 1


def test_warm_up_is_not_full_while_slow_breathing_is_still_warming_up():
    result = estimate(shoulders(breathing(5, T[:170]), T[:170]))
    assert status(result) == "warming_up"
    assert warm_up(result, "warming_up") < 0.9


def test_wave_is_empty_without_an_estimate():
    assert len(breath_wave(shoulders(breathing(15)), ALIVE, Breathing()).t) == 0


@pytest.mark.parametrize("estimator", BREATH_ESTIMATORS)
@pytest.mark.parametrize("kind", ["nan", "constant", "noise", "holes", "drift"])
@given(
    seed=st.integers(0, 2**32),
    duration_s=st.floats(0, 70),
    step_s=st.sampled_from([0.03, 0.1, 0.5, 3.0]),
    size=st.sampled_from([1e-3, 1.0, 1e8]),
    signal=st.sampled_from(list(BREATH_SIGNALS)),
)
def test_input_without_breathing_shows_no_rate(estimator, kind, seed, duration_s, step_s, size, signal):
    random = np.random.default_rng(seed)
    t = np.cumsum(random.uniform(0.5, 1.5, round(duration_s / step_s)) * step_s)
    noise = random.normal(0, size, (len(t), len(COLUMNS)))
    values = {
        "nan": noise * np.nan,
        "constant": np.full_like(noise, size),
        "noise": noise,
        "holes": np.where(random.random(noise.shape) < 0.5, np.nan, noise),
        "drift": noise.cumsum(axis=0),
    }[kind]
    series = Series(t, np.zeros(len(t), int), values)
    result = estimate(series, signal, estimator, Wave())
    assert shown(result) is None
    assert 0 <= result.confidence <= 1
    assert result.guess_bpm is None or np.isfinite(result.guess_bpm)
    assert np.isfinite(breath_wave(series, Wave(), result).filtered).all()
