"""A camera as the system lists it."""

import re
from dataclasses import dataclass
from typing import Literal

_GREY_FORMATS = frozenset(("GREY", "Y10", "Y12", "Y16", "Y8I", "Y12I", "Z16"))


@dataclass(frozen=True)
class Device:
    """`trouble` gives the cause and advice when the camera is not free. `model` and `formats` may be empty.

    A `raw` node is a bare sensor's, and gives nothing until libcamera has set up the processors behind it.
    Outside Linux, `path` stays with a camera while its `index` in the list of OpenCV's `backend` may change.
    On Linux, `mains_hz` is what it expects of lamps (0 for nothing, None if unknown), and one that `slows` lowers its
    frame rate in dim light.
    """

    number: int
    model: str
    state: Literal["free", "busy", "denied"]
    trouble: str = ""
    formats: tuple[str, ...] = ()
    raw: bool = False
    path: str = ""
    index: int | None = None
    backend: int | None = None
    mains_hz: int | None = None
    slows: bool | None = None

    @property
    def name(self) -> str:
        return f"camera {self.number}"

    @property
    def full_name(self) -> str:
        return f"{self.name} ({self.model})" if self.model else self.name

    @property
    def is_infrared(self) -> bool:
        named = re.search(r"\bIR\b|(?i:infrared)", self.model) is not None
        return named or (bool(self.formats) and _GREY_FORMATS.issuperset(self.formats))

    @property
    def is_built_into_a_mac(self) -> bool:
        return re.search(r"FaceTime|(MacBook \w+|iMac) Camera", self.model) is not None
