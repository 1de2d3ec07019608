"""Where one is in a session, and how much of it is in view."""

from dataclasses import dataclass, field

_NARROWEST_S = 20.0
_STEPS_A_VIEW = 60
_SPEEDS = (1, 4, 16)


@dataclass
class Cursor:
    """`t` stays within the session, and the view follows it."""

    duration_s: float
    t: float = 0.0
    playing: bool = False
    speed: int = 1
    _start_s: float = field(init=False, default=0.0)
    _width_s: float = field(init=False)

    def __post_init__(self) -> None:
        self._width_s = self.duration_s

    @property
    def view(self) -> tuple[float, float]:
        return self._start_s, self._start_s + self._width_s

    def go_to(self, t: float) -> None:
        self.t = min(max(t, 0.0), self.duration_s)
        if not self.view[0] <= self.t <= self.view[1]:
            self._centre()

    def step(self, steps: int) -> None:
        """By sixtieths of the view, but at least by seconds, to a whole second."""
        self.go_to(int(self.t) + steps * max(1, round(self._width_s / _STEPS_A_VIEW)))

    def zoom(self, factor: float) -> None:
        """Multiplies the width of the view, around the cursor."""
        self._width_s = min(max(self._width_s * factor, _NARROWEST_S), self.duration_s)
        self._centre()

    def play_or_pause(self) -> None:
        """At the end, playing starts over."""
        self.playing = not self.playing
        if self.playing and self.t >= int(self.duration_s):
            self.go_to(0)

    def next_speed(self) -> None:
        self.speed = _SPEEDS[(_SPEEDS.index(self.speed) + 1) % len(_SPEEDS)]

    def play_for(self, seconds: float) -> None:
        """Advances by that much of the viewer's time, and stops at the end."""
        self.go_to(self.t + seconds * self.speed)
        self.playing = self.t < self.duration_s

    def _centre(self) -> None:
        self._start_s = min(max(self.t - self._width_s / 2, 0.0), self.duration_s - self._width_s)
