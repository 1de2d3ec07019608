"""Where things are in the picture, in fractions of its width and height."""

from dataclasses import dataclass, field

from engine.datatypes.arrays import FloatArray
from engine.errors import SettingsError


@dataclass(frozen=True)
class Box:
    """A rectangle placed by the user: its top left corner and its size.

    One that `follows` keeps the place on the face (or beside it) that it had when it was set. One that does not
    stays where it is and needs no face.
    """

    x: float
    y: float
    w: float
    h: float
    follows: bool = False

    def __post_init__(self) -> None:
        slack = 1e-6
        inside = self.x >= 0 and self.y >= 0 and self.x + self.w <= 1 + slack and self.y + self.h <= 1 + slack
        if not (inside and self.w > 0 and self.h > 0):
            raise SettingsError(
                f"box {self.x:g},{self.y:g},{self.w:g},{self.h:g} does not lie inside the picture: "
                "give x,y,w,h as fractions from 0 to 1"
            )


@dataclass(frozen=True, eq=False)
class Overlay:
    """Outlines to draw over a frame, each of shape (corners, 2).

    `regions` is keyed as `engine.datatypes.sample.REGIONS`, and holds those that were measured.
    """

    regions: dict[str, FloatArray] = field(default_factory=dict)
    chest: FloatArray | None = None
    shoulders_seen: bool = False  # Found by pose, as opposed to guessed from the face.
