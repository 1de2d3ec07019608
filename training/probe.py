"""What the networks read of one simulated person. The weights keep it, so that a test notices when it has changed."""

from contextlib import closing
from unittest.mock import patch

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.datatypes.sample import Series
from engine.pulse.auto.confidence import ConfidenceModel
from engine.pulse.auto.inputs import inputs_of
from engine.pulse.auto.signals import skin_of
from engine.pulse.classic.regions import ROIS
from engine.pulse.traces import present_stretch, traces_of
from engine.settings import Settings
from engine.simulator.scene import Person, Scene, Swing
from engine.simulator.source import SimulatedSource
from engine.vision.sampler import Sampler

_SCENE = Scene(Person(size=0.36, y=0.4, hr_bpm=77, nod=Swing(1, 50)), duration_s=8, width=400, height=300)


# Another processor rounds differently. That must not tip a sample's last decimal, or one of a few drawn paths.
@patch("engine.datatypes.sample._SCALE", 1e9)
@patch("engine.pulse.auto.posterior.PATHS", 4096)
def probe() -> FloatArray:
    """Some of the beat network's inputs, and all of the confidence's, through the real vision."""
    with closing(Sampler(Settings(), print)) as sampler:
        series = Series.of(sample for frame in SimulatedSource(_SCENE) if (sample := sampler.measure(frame)))
    skin = skin_of(traces_of(*present_stretch(series, ROIS["combined"], series.t[-1])))
    inputs = inputs_of(skin.inputs)
    return np.concatenate([inputs.rows[:, ::17].ravel(), inputs.constants, ConfidenceModel(skin).evidence.features])
