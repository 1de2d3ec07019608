import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="PyTorch is absent: install requirements-training.txt")

from engine.datatypes.sample import Series  # noqa: E402
from engine.pulse.auto import networks  # noqa: E402
from engine.pulse.auto.semi_markov import LENGTHS  # noqa: E402
from tests.samples import skin_samples  # noqa: E402
from tests.scenes import monitored  # noqa: E402
from training import figures  # noqa: E402
from training.clip import Clip  # noqa: E402
from training.fit import Effort, fit  # noqa: E402
from training.path_loss import PRESENCE_WEIGHT, path_loss  # noqa: E402
from training.weights import left_out_path, use_weights  # noqa: E402


@pytest.fixture
def shipped_weights_again():
    shipped = networks.WEIGHTS_PATH
    yield
    use_weights(shipped)


def test_the_backward_pass_gives_the_gradient_of_the_loss():
    torch.manual_seed(0)
    paths = [np.array([-5, 15, 40, 58, 80, 104]), np.empty(0, int), np.array([-30, 10, 52, 110])]
    shapes = [(3, 100), (3, 34, len(LENGTHS)), (2, len(LENGTHS)), (2, len(LENGTHS), len(LENGTHS))]
    values = [(torch.randn(shape) - 2 * place // 3 * 2).requires_grad_() for place, shape in enumerate(shapes)]
    path_loss(*values, paths)[0].backward()

    def loss(moved, step):
        _, by_path, by_presence = path_loss(*(value + step if value is moved else value for value in values), paths)
        return by_path.sum() + PRESENCE_WEIGHT * by_presence.sum()

    for value in values:
        step = 0.02 * torch.randn_like(value)
        assert (value.grad * step).sum().item() == pytest.approx((loss(value, step) - loss(value, -step)) / 2, abs=1e-3)


def test_a_tiny_fit_gives_weights_that_the_engine_and_the_table_can_use(tmp_path, shipped_weights_again):
    (tmp_path / "clips").mkdir()
    series = Series.of(skin_samples(80, seconds=34, noise=0.2))
    face = {"series": series, "beats_s": np.arange(46) * 0.75 - 0.15, "reference": np.array([[10.0, 80], [11, 80]])}
    for person in "ab":
        Clip("ubfc", person, **face).save(tmp_path / "clips" / f"{person}.npz")
    effort = Effort(first_steps=2, real_steps=2, last_steps=2, judged_cases=12, confidence_steps=2)
    path = fit(tmp_path, effort, processes=1)
    with np.load(path) as fitted:
        assert {name: value.shape for name, value in fitted.items()} == {
            name: value.shape for name, value in networks.weights().items()
        }
    use_weights(path)
    assert 30 <= monitored(skin_samples(80, seconds=6))[-1].hr_guess_bpm <= 220
    scored = figures.seconds_of(Clip("ubfc", "a", **face), left_out_path(tmp_path, 0))
    assert [(second.true, 0 <= confidence <= 1) for second, confidence, _ in scored] == [(80, True)] * 2
