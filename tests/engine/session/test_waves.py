import numpy as np

from engine.datatypes.reading import Wave, Waves
from engine.session.replay.waves import WAVE_HZ, join_signals


def views(absent):
    """A sine of 75 a minute as the monitor would show it."""
    for t in range(1, 61):
        times = np.arange(max(t - 30, 0), t + 0.01, 0.02)
        values = np.where(np.isin(times.astype(int), absent), np.nan, np.sin(2 * np.pi * 1.25 * times))
        yield Waves(Wave(times, values, values), Wave())


def test_joined_wave_has_no_seams_and_keeps_its_gaps():
    signals = join_signals(views(absent=range(20, 25)), 60)
    t = np.arange(60 * WAVE_HZ) / WAVE_HZ
    whole = (t < 19.9) | (t > 25.1)
    np.testing.assert_allclose(signals.pulse[whole], np.sin(2 * np.pi * 1.25 * t[whole]), atol=0.01)
    assert np.isnan(signals.pulse[(t > 20.1) & (t < 24.9)]).all()
    assert np.isnan(signals.breath).all()
