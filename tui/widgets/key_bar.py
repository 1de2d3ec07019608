"""The footer of keys."""

from textual import events
from textual.binding import Binding

from tui.widgets.canvas import BOLD, Canvas
from tui.widgets.pane import Pane

_KEPT_AT_THE_END = 2  # Help and the way out.


class KeyBar(Pane):
    """The screen's shown bindings in their order. Where they do not fit, those before the last two are left out."""

    def __init__(self) -> None:
        super().__init__(id="keys")
        self._ends: list[tuple[int, str]] = []

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.redraw())

    def on_click(self, event: events.Click) -> None:
        if key := next((key for end, key in self._ends if event.x < end), None):
            self.app.simulate_key(key)

    def draw(self, canvas: Canvas) -> None:
        by_action: dict[str, Binding] = {}
        for _, binding, enabled, _ in self.screen.active_bindings.values():
            if binding.show and enabled:
                by_action.setdefault(binding.action, binding)
        shown = [(binding, self.app.get_key_display(binding)) for binding in by_action.values()]
        while len(shown) > _KEPT_AT_THE_END and (
            sum(len(key) + len(binding.description) + 3 for binding, key in shown) > canvas.width
        ):
            del shown[-_KEPT_AT_THE_END - 1]
        self._ends, x = [], 1
        for binding, key in shown:
            x = canvas.write(x, 0, (key, self.palette.accent | BOLD), (f" {binding.description}", self.palette.dim)) + 2
            self._ends.append((x - 1, binding.key))
