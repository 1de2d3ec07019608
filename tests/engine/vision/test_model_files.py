"""In processes of their own, since MediaPipe's folder is set once for each."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from engine.doctor import system
from engine.vision.detect import model_files, models

MEASURE = """
import sys
from engine.doctor.system import library_checks
from engine.simulator.scene import Scene
from engine.vision.detect import models
from tests.scenes import samples_in, SimulatedSource
models.readable_root = lambda _: sys.argv[1]
print(list(library_checks())[-1].verdict)
print(samples_in(SimulatedSource(Scene(duration_s=1)), allow=sys.argv[2])[-1]["skin_g"] > 0)
"""


def measured_with(root, allowed):
    command = [sys.executable, "-c", MEASURE, root, allowed]
    return subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[3]).stdout.split()


def test_models_that_cannot_be_read_leave_the_face_to_the_haar_cascade(tmp_path):
    assert measured_with(tmp_path, "Haar cascade instead") == ["warn", "True"]


def test_on_windows_a_path_beyond_ascii_gets_a_stand_in_that_works(tmp_path, monkeypatch):
    (root := tmp_path / "Erdős").symlink_to(Path(find_spec("mediapipe").origin).parents[1])
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "win32")
        patch.setattr("tempfile.tempdir", str(root))
        patch.setenv("PUBLIC", str(tmp_path))
        stand_in = model_files.readable_root(root)
    assert stand_in.parent == tmp_path
    assert measured_with(stand_in, "no notice") == ["ok", "True"]


def test_a_missing_visual_cpp_runtime_has_its_own_advice(monkeypatch):
    def broken():
        raise ImportError("DLL load failed while importing _framework_bindings")

    monkeypatch.setattr(models, "_library", broken)
    assert "Visual C++" in list(system.library_checks())[-1].advice
