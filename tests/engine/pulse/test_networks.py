import numpy as np

from engine.pulse.auto import networks
from engine.pulse.auto.spectrogram import FEATURES, RATES_BPM


def test_the_weights_are_small_and_name_nobody():
    assert networks.WEIGHTS_PATH.stat().st_size < 200_000
    assert all(array.dtype.kind == "f" for array in networks.weights().values())


def test_a_batch_as_in_training_gives_what_each_case_gives_alone():
    features = np.random.default_rng(0).normal(size=(FEATURES, 3, 9, len(RATES_BPM))).astype(np.float32)
    together = networks.log_likelihood(features, networks.weights(), *networks.pools(9))
    alone = [networks.log_likelihood(features[:, case], networks.weights(), *networks.pools(9)) for case in range(3)]
    np.testing.assert_allclose(together, alone, atol=1e-4)


def test_the_transition_is_symmetric_as_the_backward_pass_assumes():
    np.testing.assert_array_equal(networks.weights()["transition"], networks.weights()["transition"].T)
