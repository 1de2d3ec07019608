"""The choices that make up a heart rate pipeline."""

from dataclasses import dataclass, replace

from engine.pulse.auto.signals import BAND_BPM
from engine.pulse.classic.own_method import OwnMethod
from engine.pulse.spectra import Band

# The default of earlier releases, which their logs hold.
FORMER_BAND_BPM: Band = (40.0, 220.0)


@dataclass(frozen=True)
class Stages:
    """Each name is a row of its stage's table in `classic`. The defaults are the `auto` pipeline."""

    method: str | OwnMethod = "auto"
    roi: str = "combined"
    estimator: str = "track"
    window_s: int = 10
    band_bpm: Band = BAND_BPM
    filter: str = "adaptive"
    smoother: str = "none"
    weighting: str = "signal"

    @property
    def is_auto(self) -> bool:
        """In any region, and over any window."""
        plain = replace(self, roi=Stages.roi, window_s=Stages.window_s)
        return plain in (Stages(), Stages(band_bpm=FORMER_BAND_BPM))
