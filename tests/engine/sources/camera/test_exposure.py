import pytest

from engine.sources.camera.exposure import ExposureLock
from engine.vision.opencv import cv2
from tests.webcam import Webcam


def watch(webcam, seconds=8, light=lambda t: 1):
    said = []
    lock = ExposureLock(webcam, "camera 0", said.append)
    for index in range(30 * seconds):
        lock.see(index / 30, webcam.picture() * float(light(index / 30)))
    return lock, said


def modes(webcam):
    return webcam.get(cv2.CAP_PROP_AUTO_EXPOSURE), webcam.get(cv2.CAP_PROP_AUTO_WB)


def test_both_are_locked_and_restored():
    webcam = Webcam()
    lock, said = watch(webcam)
    assert (modes(webcam), said) == ((1, 0), ["camera 0: exposure and white balance locked"])
    lock.restore()
    assert webcam.state == Webcam().state


@pytest.mark.parametrize(
    ("light", "seconds"), [(lambda t: 0.3 + t / 10, 8), (lambda t: 0.02, 20)], ids=["rising", "dark"]
)
def test_nothing_is_locked_while_the_picture_changes_or_is_dark(light, seconds):
    webcam = Webcam()
    assert (watch(webcam, seconds, light)[1], modes(webcam)) == ([], (3, 1))


def test_a_stale_exposure_level_is_corrected_by_the_picture():
    webcam = Webcam()
    webcam.state[cv2.CAP_PROP_EXPOSURE] = 78
    lock, said = watch(webcam)
    assert said == ["camera 0: exposure and white balance locked"]
    assert webcam.get(cv2.CAP_PROP_EXPOSURE) == pytest.approx(300, rel=0.1)
    lock.restore()
    assert webcam.get(cv2.CAP_PROP_EXPOSURE) == 78


@pytest.mark.parametrize("deaf_to", [cv2.CAP_PROP_AUTO_EXPOSURE, cv2.CAP_PROP_EXPOSURE])
def test_a_lock_that_does_not_take_or_spoils_the_picture_is_undone_and_reported(deaf_to):
    webcam = Webcam()
    webcam.state[cv2.CAP_PROP_EXPOSURE], webcam.ignores = 78, {deaf_to}
    assert "white balance locked, exposure not locked" in watch(webcam)[1][0]
    assert modes(webcam) == (3, 0)


def test_avfoundation_says_that_it_cannot_lock():
    webcam = Webcam("AVFOUNDATION")
    assert "exposure and white balance not locked" in watch(webcam)[1][0]
    assert webcam.state == Webcam().state


def test_msmf_locks_by_setting_the_level_and_leaves_white_balance_alone():
    webcam, calls = Webcam("MSMF"), []
    webcam.set = lambda *call: calls.append(call) or True
    lock, said = watch(webcam)
    assert calls == [(cv2.CAP_PROP_EXPOSURE, 300)]
    assert "exposure locked, white balance not locked" in said[0]
    lock.restore()
    assert calls[-1] == (cv2.CAP_PROP_AUTO_EXPOSURE, 1)


def test_msmf_finds_the_exposure_by_the_picture_although_it_tells_only_its_default():
    webcam, levels = Webcam("MSMF"), [-5]
    webcam.state[cv2.CAP_PROP_EXPOSURE], usual = -7, webcam.picture()
    webcam.set = lambda _, level: levels.append(level) or True
    webcam.picture = lambda: usual * 2 ** (0.6 * (levels[-1] + 5))
    assert "exposure locked" in watch(webcam)[1][0]
    assert levels == [-5, -7, -5]


@pytest.mark.parametrize(("always", "locks"), [(False, 1), (True, 3)])
def test_a_fingertip_gets_a_lock_of_its_own_which_ends_with_it(always, locks):
    webcam, said, seen = Webcam(), [], []
    lock = ExposureLock(webcam, "camera 0", said.append, always)
    for index in range(30 * 15):
        lock.see(index / 30, webcam.picture(), is_covered=150 <= index < 300)
        seen.append(modes(webcam))
    assert (seen[150], seen[299], seen[300]) == ((3, 1), (1, 0), (3, 1))
    assert (seen[149], seen[-1], len(said)) == (*[(1, 0) if always else (3, 1)] * 2, locks)


@pytest.mark.parametrize(("mains_hz", "stale", "locked"), [(50, 270, 300), (50, 78, 300), (60, 300, 333)])
def test_the_locked_exposure_spans_whole_swings_of_a_lamp(mains_hz, stale, locked):
    webcam, said = Webcam(), []
    webcam.state[cv2.CAP_PROP_EXPOSURE] = stale
    lock = ExposureLock(webcam, "camera 0", said.append, mains_hz=mains_hz)
    for index in range(240):
        lock.see(index / 30, webcam.picture())
    assert (webcam.get(cv2.CAP_PROP_EXPOSURE), said) == (locked, ["camera 0: exposure and white balance locked"])
