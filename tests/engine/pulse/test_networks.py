import numpy as np

from engine.pulse.auto import networks
from engine.pulse.auto.inputs import first_steps, inputs_of, second_steps
from engine.pulse.auto.signals import PULSE_ROWS, PulseSignals


def test_the_weights_are_small_and_name_nobody():
    assert networks.WEIGHTS_PATH.stat().st_size < 500_000
    with np.load(networks.WEIGHTS_PATH) as stored:
        assert all(array.dtype.kind == "f" for array in stored.values())


def scores(cases):
    rows, constants = np.array([case.rows for case in cases]), np.array([case.constants for case in cases])
    hidden, upstrokes = networks.first_stage(first_steps(rows), constants, rows.shape[-1], networks.weights())
    return networks.second_stage(hidden, *second_steps(rows, upstrokes)[:2], rows.shape[-1], networks.weights())


def test_a_batch_as_in_training_gives_what_each_case_gives_alone():
    noise = np.random.default_rng(0).normal(0, 1e-3, (3, PULSE_ROWS + 7, 200))
    cases = [inputs_of(PulseSignals(*np.split(rows, [PULSE_ROWS, PULSE_ROWS + 3]), coloured=True)) for rows in noise]
    for together, *alone in zip(scores(cases), *(scores([case]) for case in cases), strict=True):
        np.testing.assert_allclose(together, np.concatenate(alone), atol=2e-3)
