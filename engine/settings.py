"""Every choice that shapes a measurement, and the presets, which are rows of such choices."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal, TypeAlias

from engine.breath.parts import BREATH_ESTIMATORS, BREATH_SIGNALS
from engine.datatypes.overlay import Box
from engine.errors import SettingsError
from engine.pulse.classic.estimators import ESTIMATORS
from engine.pulse.classic.filters import FILTERS
from engine.pulse.classic.methods import METHODS
from engine.pulse.classic.own_method import OwnMethod, is_own, method_name
from engine.pulse.classic.regions import ROIS, WEIGHTINGS
from engine.pulse.classic.smoothers import SMOOTHERS
from engine.pulse.stages import FORMER_BAND_BPM, Stages

TRACKERS = ("mesh", "detector", "haar")
WINDOWS_S = (5, 10, 15, 20)
BAND_LIMITS_BPM = (30.0, 240.0)
# Which to measure: the largest, the one that has this number from the left, or each.
Faces: TypeAlias = int | Literal["all"] | None

# What each setting may be. The command line, the keys and `evaluate` read their choices from here.
CHOICES: dict[str, Collection[Any]] = {
    "method": METHODS,
    "roi": ROIS,
    "breath": BREATH_SIGNALS,
    "estimator": ESTIMATORS,
    "window_s": WINDOWS_S,
    "tracker": TRACKERS,
    "filter": FILTERS,
    "smoother": SMOOTHERS,
    "weighting": WEIGHTINGS,
    "breath_estimator": BREATH_ESTIMATORS,
}


@dataclass(frozen=True)
class Settings:
    """The defaults are the `auto` pipeline. Raises SettingsError for a value that is no choice.

    `method` is a name, or a function from mean colours (n, 3) and their samples a second to a pulse signal (n,).
    The `box` region reads `skin_box`. `window_s` is the span of pulse that one heart rate describes.
    `chest_search` looks for breathing in the whole picture, unless there is a `chest_box`.
    """

    method: str | OwnMethod = Stages.method
    roi: str = Stages.roi
    breath: str = "auto"
    estimator: str = Stages.estimator
    window_s: int = Stages.window_s
    tracker: str = "mesh"
    band_bpm: tuple[float, float] = Stages.band_bpm
    filter: str = Stages.filter
    smoother: str = Stages.smoother
    weighting: str = Stages.weighting
    breath_estimator: str = "track"
    skin_box: Box | None = None
    chest_box: Box | None = None
    chest_search: bool = False

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if not (name == "method" and callable(self.method)) and getattr(self, name) not in tuple(choices):
                raise SettingsError(f"{name} {getattr(self, name)!r} is not one of {', '.join(map(str, choices))}")
        if not isinstance(self.chest_search, bool):
            raise SettingsError(f"chest_search {self.chest_search!r} is neither True nor False")
        for name in ("skin_box", "chest_box"):
            if not isinstance(getattr(self, name), Box | None):
                raise SettingsError(f"{name} must be a Box or None, not {getattr(self, name)!r}")
        try:
            low, high = (rate_bpm + 0.0 for rate_bpm in self.band_bpm)
        except (TypeError, ValueError):
            raise SettingsError(f"band_bpm must be two numbers, not {self.band_bpm!r}") from None
        if not BAND_LIMITS_BPM[0] <= low <= high - 20 <= BAND_LIMITS_BPM[1] - 20:
            raise SettingsError(
                f"band {low:g} to {high:g} bpm must be at least 20 wide and lie within "
                f"{BAND_LIMITS_BPM[0]:g} to {BAND_LIMITS_BPM[1]:g}"
            )

    @property
    def method_name(self) -> str:
        return method_name(self.method)

    @property
    def preset(self) -> str:
        """The name of the preset that these settings equal, boxes aside, or `custom`."""
        plain = replace(self, skin_box=None, chest_box=None, chest_search=False)
        if plain == Settings(band_bpm=FORMER_BAND_BPM):
            return "auto"
        return next((name for name, row in PRESETS.items() if row == plain), "custom")

    @property
    def stages(self) -> Stages:
        """The choices that concern the heart."""
        return Stages(**{entry.name: getattr(self, entry.name) for entry in fields(Stages)})

    @property
    def places(self) -> dict[str, Any]:
        """The choices of where to look, which only pictures can follow."""
        return {"skin_box": self.skin_box, "chest_box": self.chest_box, "chest_search": self.chest_search}

    @property
    def needs_nobody(self) -> bool:
        """Whether breathing is read from a part of the picture, whoever is or is not recognised in it."""
        return self.chest_search if self.chest_box is None else not self.chest_box.follows

    def with_preset(self, name: str) -> "Settings":
        """A preset's choices, keeping the boxes that were placed, and the skin box in use if it is."""
        if name not in PRESETS:
            raise SettingsError(f"preset {name!r} is not one of {', '.join(PRESETS)}")
        roi = "box" if self.roi == "box" else PRESETS[name].roi
        return replace(PRESETS[name], roi=roi, **self.places)

    def require_place_of_box(self) -> None:
        """For pictures. A log's samples hold their box already, so there `roi="box"` alone will do."""
        if self.roi == "box" and self.skin_box is None:
            raise SettingsError("the region box needs its place in the picture: give --roi X,Y,W,H")

    def require_room_for(self, faces: Faces) -> None:
        if faces not in (None, "all") and not (type(faces) is int and faces >= 1):
            raise SettingsError(f"face {faces!r} is neither a number from 1 on nor all")
        if faces == "all" and any(self.places.values()):
            raise SettingsError("a box or a search is one place in the picture, so it does not go with --face all")

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        return asdict(replace(self, method=Stages.method)) | {"method": self.method_name}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Settings":
        """The inverse of `as_dict`. A missing key takes its default and an unknown one is passed over.

        So is somebody's own method: stored data never leads to code being run.
        """
        try:
            known = {entry.name: stored[entry.name] for entry in fields(cls) if entry.name in stored}
            if is_own(known.get("method")):
                del known["method"]
            for name in ("skin_box", "chest_box"):
                if known.get(name) is not None:
                    known[name] = Box(**known[name])
            if "band_bpm" in known:
                known["band_bpm"] = tuple(map(float, known["band_bpm"]))
            return cls(**known)
        except (TypeError, ValueError) as error:
            raise SettingsError(f"stored settings cannot be read: {error}") from error


PRESETS: dict[str, Settings] = {
    "auto": Settings(),
    "green-red": Settings(
        method="green-red",
        roi="forehead",
        filter="percentile",
        band_bpm=(48.0, 180.0),
        estimator="fft-peaks",
        smoother="median",
        breath="chest",
        breath_estimator="fft-peaks",
    ),
    "pos-peaks": Settings(
        method="pos",
        roi="forehead",
        window_s=15,
        filter="detrend",
        band_bpm=(45.0, 180.0),
        estimator="peaks",
        smoother="mean",
        breath="flow",
        breath_estimator="peaks",
    ),
    "stft": Settings(
        tracker="haar",
        method="green",
        roi="forehead",
        filter="band",
        band_bpm=(30.0, 198.0),
        estimator="stft",
        smoother="none",
    ),
    "roi-fft": Settings(
        method="green", roi="cheeks", filter="moving-mean", band_bpm=(40.0, 240.0), estimator="fft", smoother="mean"
    ),
    "pos-fusion": Settings(
        method="pos",
        roi="forehead-cheeks",
        weighting="exposure",
        filter="polynomial",
        band_bpm=(45.0, 150.0),
        estimator="consensus",
        smoother="history",
    ),
}


@dataclass(frozen=True)
class Adjustments:
    """What a user asked for, to lay over the defaults or over a log's own settings: a preset, then single fields.

    `usual` is what this user measures with when they ask for nothing. It is never applied to a log.
    """

    preset: str | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    usual: Settings = PRESETS["auto"]

    @classmethod
    def to(cls, settings: Settings | None) -> "Adjustments":
        """What turns any settings into these."""
        return cls(changes={entry.name: getattr(settings, entry.name) for entry in fields(Settings) if settings})

    def __bool__(self) -> bool:
        return self.preset is not None or bool(self.changes)

    def fresh(self, with_usual_places: bool = True) -> Settings:
        """For a new measurement. The usual boxes are places in the user's own picture, which not every source has."""
        usual = self.usual
        if not with_usual_places:
            usual = replace(usual, **Settings().places, roi=Stages.roi if usual.roi == "box" else usual.roi)
        return self.applied_to(replace(usual, chest_box=None) if "chest_search" in self.changes else usual)

    def applied_to(self, settings: Settings) -> Settings:
        """Raises SettingsError for an unknown preset or a value that is no choice."""
        return replace(settings if self.preset is None else settings.with_preset(self.preset), **self.changes)
