import numpy as np
import pytest

from engine.dsp import quantile


@pytest.mark.parametrize("count", [1, 2, 7, 100])
@pytest.mark.parametrize("share", [0, 0.05, 0.5, 0.98, 1])
def test_a_quantile_is_that_of_numpy(count, share):
    levels = np.random.default_rng(count).integers(0, 256, count, np.uint8)
    assert quantile(levels, share) == pytest.approx(np.quantile(levels, share))
