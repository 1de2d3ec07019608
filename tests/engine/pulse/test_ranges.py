import numpy as np

from engine.pulse.auto.ranges import range_around
from tests.samples import skin_samples
from tests.scenes import monitored


def test_every_rate_comes_with_a_range_that_holds_it_and_is_narrow_for_a_clean_pulse():
    shown = [one for one in monitored(skin_samples(77)) if one.hr_bpm]
    assert len(shown) >= 15
    assert all(one.hr_low_bpm <= one.hr_bpm <= one.hr_high_bpm for one in shown)
    assert shown[-1].hr_high_bpm - shown[-1].hr_low_bpm <= 6


def test_a_range_holds_both_counts_and_is_at_most_20_wide():
    assert range_around(73, np.repeat([70.0, 76.0], 32), is_shown=False) == (68, 78)
    assert range_around(80, np.repeat([70.0, 90.0], 32), is_shown=False) is None
    assert range_around(71, np.repeat([70.0, 140.0], [61, 3]), is_shown=True) == (61, 81)
