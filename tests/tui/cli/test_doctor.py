import pytest
from click.testing import CliRunner

from engine.doctor import picture
from engine.doctor.system import camera_checks
from engine.sources.camera import linux
from tests.webcam import plug_in
from tui.cli import cli


@pytest.fixture
def doctor(monkeypatch, tmp_path):
    """doctor(nodes, *arguments) -> exit status, and the output on one line."""
    monkeypatch.setattr(picture, "WATCH_S", 1.0)  # Pose answers half a second after the first frame.

    def run(nodes, *arguments):
        plug_in(monkeypatch, tmp_path, *nodes)
        result = CliRunner().invoke(cli, ["doctor", *arguments], catch_exceptions=False)
        return result.exit_code, " ".join(result.stdout.split())

    return run


@pytest.mark.parametrize(
    ("nodes", "line"),
    [
        ([], "fail Camera none found Plug one in"),
        (["busy"], "fail Camera 0 Test Cam: busy Close the program"),
        (["denied"], "fail Camera 0 Test Cam: no permission "),
    ],
)
def test_none_busy_and_forbidden_are_told_apart(doctor, nodes, line):
    status, output = doctor(nodes)
    assert (status, line in output, "Frame rate" in output) == (1, True, False)


def test_the_first_free_camera_is_watched(doctor):
    status, output = doctor(["busy", "free"])
    assert status == 0
    for line in ("warn Camera 0", "ok Camera 1", "Picture camera 1, 16x16", "warn Face none seen", "ok MediaPipe"):
        assert line in output


def test_a_named_source_needs_no_camera(doctor):
    status, output = doctor([], "demo")
    assert (status, "warn Camera none found" in output, "ok Shoulders seen" in output) == (0, True, True)


def test_an_unusable_source_fails_with_its_cause(doctor):
    status, output = doctor([], "absent.mp4")
    assert (status, output.endswith("fail Picture absent.mp4: no such file")) == (1, True)


def test_a_wrong_size_is_a_wrong_call(doctor):
    assert doctor([], "--size", "large")[0] == 2


def test_a_mac_without_a_desktop_is_not_told_to_install_again(doctor, monkeypatch):
    def try_models():
        raise RuntimeError('Service "kGpuService" cannot be created: ; Could not create an NSOpenGLPixelFormat')

    monkeypatch.setattr("engine.vision.detect.models.try_models", try_models)
    _, output = doctor([])
    assert "warn MediaPipe" in output and "without a desktop" in output and "Install pulsetty again" not in output


def test_the_controls_for_dim_light_and_the_mains_come_with_their_commands(monkeypatch, tmp_path):
    plug_in(monkeypatch, tmp_path, "free").controls = {linux.DYNAMIC_FRAMERATE: 1, linux.POWER_LINE_FREQUENCY: 2}
    _, light, lamps = camera_checks(linux.cameras(), needed=True)
    assert light.verdict == "warn" and "v4l2-ctl -d /dev/video0 -c exposure_dynamic_framerate=0" in light.advice
    assert "60 Hz" in lamps.finding and "power_line_frequency=1" in lamps.advice
