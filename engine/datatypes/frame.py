"""What every source of pictures delivers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

from engine.datatypes.arrays import FloatArray, Image


@dataclass(frozen=True, eq=False)
class Planes:
    """A picture as a decoder holds it. `to_rgb` (3, 4) takes Y, U, V and 1 to red, green and blue from 0 to 255.

    `colour_step` is how many pixels share their U and V, across and down. `black` is a level of Y in 8 bits, and
    `bits` the planes' own depth. So many `quarter_turns` counterclockwise make the picture upright.
    """

    y: Image
    u: Image
    v: Image
    colour_step: tuple[int, int]
    to_rgb: FloatArray
    black: float
    bits: int
    quarter_turns: int


@dataclass(frozen=True)
class Frame:
    """One picture, `t` seconds after the source's first. Times strictly increase.

    Pixels are made on first use, so a frame that vision skips costs nothing, and one that has `planes` little.
    `captured_s` is `time.perf_counter()` at capture, where the source knows it.
    """

    t: float
    render: Callable[[], Image]
    captured_s: float | None = None
    find_planes: Callable[[], Planes | None] = lambda: None

    @cached_property
    def planes(self) -> Planes | None:
        return self.find_planes()

    @cached_property
    def rgb(self) -> Image:
        """Upright, C-contiguous, (height, width, 3), 8 bits."""
        return self.render()


@dataclass(frozen=True)
class Outage:
    """Stands in for frames, a few times a second, while a camera or stream is lost and being reopened."""

    t: float
    reason: str


@dataclass(frozen=True)
class SourceInfo:
    """`name` is safe to show and to log: it holds no password."""

    name: str
    kind: Literal["camera", "video", "stream", "images", "demo", "trace"]
    duration_s: float | None = None

    @property
    def sets_own_pace(self) -> bool:
        """Whether frames arrive in real time by themselves; the others are paced by whoever plays them."""
        return self.kind in ("camera", "stream")


# Receives a line for the user about something that does not stop the measurement.
Notify = Callable[[str], None]


class Source(Protocol):
    """Opened by its constructor, which raises SourceError; iterated once; closed by the thread that iterates."""

    @property
    def info(self) -> SourceInfo: ...

    def __iter__(self) -> Iterator[Frame | Outage]: ...

    def close(self) -> None: ...
