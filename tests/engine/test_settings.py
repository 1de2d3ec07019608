import json
import subprocess
import sys

import pytest

from engine.datatypes.overlay import Box
from engine.errors import SettingsError
from engine.settings import PRESETS, Adjustments, Settings


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_survives_json_with_its_boxes_and_its_name(name):
    settings = Settings(chest_box=Box(0.1, 0.5, 0.8, 0.4, follows=True)).with_preset(name)
    restored = Settings.from_dict(json.loads(json.dumps(settings.as_dict())))
    assert (restored, restored.preset) == (settings, name)


def test_single_options_amend_a_preset():
    settings = Adjustments("stft", {"method": "hsv-v"}).applied_to(Settings())
    assert (settings.method, settings.tracker, settings.preset) == ("hsv-v", "haar", "custom")


@pytest.mark.parametrize(
    ("wrong", "named"), [({"method": "blue"}, "'blue'"), ({"window_s": 7}, "7"), ({"band_bpm": (90, 60)}, "90 to 60")]
)
def test_a_wrong_value_is_refused_by_name(wrong, named):
    with pytest.raises(SettingsError, match=named):
        Settings(**wrong)


@pytest.mark.parametrize("numbers", [(0.5, 0.5, 0.6, 0.1), (0, 0, 0, 1), (float("nan"), 0, 0.1, 0.1)])
def test_a_box_must_lie_in_the_picture(numbers):
    with pytest.raises(SettingsError, match="fractions"):
        Box(*numbers)


def test_the_public_names_load_only_when_used():
    code = "import sys, engine; assert 'numpy' not in sys.modules; from engine import *; print(Settings().preset)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "auto\n"
