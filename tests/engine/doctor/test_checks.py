import pytest

from engine.doctor import system
from engine.doctor.picture import picture_checks
from engine.errors import InstallError
from engine.simulator.scene import Person, Scene
from engine.simulator.source import SimulatedSource


def checks_of(**scene):
    return {check.subject: check for check in picture_checks(SimulatedSource(Scene(duration_s=1, **scene)), print)}


def test_a_good_picture_is_measured_and_passes():
    checks = checks_of(fps=20)
    assert {check.verdict for check in checks.values()} == {"ok"}
    assert checks["Frame rate"].finding == "20.0 frames a second, longest gap 50 ms"
    assert float(checks["Face"].finding.split()[0]) == pytest.approx(Person.size * Scene.height, rel=0.15)


@pytest.mark.parametrize(
    ("scene", "subject"),
    [
        ({"fps": 8}, "Frame rate"),
        ({"light": 0.15}, "Light"),
        ({"light": 1.8}, "Light"),
        ({"person": Person(size=0.13)}, "Face"),
        ({"person": None}, "Face"),
        ({"handheld_px": 8}, "Motion"),
        ({"person": Person(size=0.5, y=0.55)}, "Shoulders"),
    ],
)
def test_each_fault_of_the_picture_gets_a_warning_with_advice(scene, subject):
    check = checks_of(**scene)[subject]
    assert (check.verdict, bool(check.advice)) == ("warn", True)


def test_missing_libgl_fails_with_the_install_line(monkeypatch):
    real = system.import_module

    def without_libgl(name):
        if name == "engine.vision.opencv":
            raise InstallError("apt-get install libgl1")
        return real(name)

    monkeypatch.setattr(system, "import_module", without_libgl)
    failed = [(check.subject, check.advice) for check in system.library_checks() if check.verdict == "fail"]
    assert failed == [("OpenCV", "apt-get install libgl1")]


def test_the_log_folder_is_judged_without_being_made(tmp_path):
    (tmp_path / "file").touch()
    assert "GB free" in system.folder_check(tmp_path / "new" / "logs").finding
    assert "cannot be written" in system.folder_check(tmp_path / "file" / "logs").finding
    assert not (tmp_path / "new").exists()
