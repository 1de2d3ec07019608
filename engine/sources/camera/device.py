"""A camera as the system lists it."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Device:
    """`trouble` gives the cause and its cure when the camera is not free. `model` may be empty."""

    number: int
    model: str
    state: Literal["free", "busy", "denied"]
    trouble: str = ""

    @property
    def name(self) -> str:
        return f"camera {self.number}"
