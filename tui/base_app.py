"""What the live app and the review app share: the stylesheet, the themes, ASCII mode and the way out."""

import asyncio
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.screen import Screen

from tui.screen_stream import screen_stream
from tui.shutdown import ending_on_signals
from tui.widgets.ascii import AsciiFilter
from tui.widgets.pane import Pane
from tui.widgets.theme import PALETTES


class BaseApp(App[None]):
    """Start one with `run_to_end`. Every binding of a screen that has a tooltip is in the command palette too."""

    TITLE = "pulsetty"
    CSS_PATH = Path(__file__).with_name("widgets") / "pulsetty.tcss"
    ALLOW_SELECT = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "quit", "quit", show=False, priority=True),
        Binding("t", "switch_theme", "theme", show=False, id="theme", tooltip="Switch between dark and light"),
    ]

    def __init__(self, *, theme: str = "dark", ascii_only: bool = False) -> None:
        # Otherwise Textual answers NO_COLOR with shades of grey, which are still colours to the terminal.
        super().__init__(ansi_color=True if "NO_COLOR" in os.environ else None)
        encoding = getattr(screen_stream(), "encoding", None) or "utf-8"
        self.ascii_only = ascii_only or not encoding.lower().startswith("utf")
        self._ascii_filters = [AsciiFilter()] if self.ascii_only else []
        self.animation_level = "none"  # Each step of an animation is a redraw to send over the link.
        for name, palette in PALETTES.items():
            self.register_theme(palette.theme(name))
        self.theme = theme
        self._running_loop: asyncio.AbstractEventLoop | None = None

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii_filters]

    def get_key_display(self, binding: Binding) -> str:
        """Many fonts lack Textual's sign for Enter."""
        return super().get_key_display(binding).replace("⏎", "enter")

    def get_system_commands(self, screen: Screen[object]) -> Iterable[SystemCommand]:
        offered = {"command_palette"}
        for node, binding, enabled, tooltip in screen.active_bindings.values():
            if enabled and tooltip and binding.action not in offered:
                offered.add(binding.action)
                title = f"{binding.description.capitalize()} ({self.get_key_display(binding)})"
                yield SystemCommand(title, tooltip, partial(self.run_action, binding.action, node))

    def on_load(self) -> None:
        self._running_loop = asyncio.get_running_loop()

    def action_switch_theme(self) -> None:
        self.theme = "light" if self.theme == "dark" else "dark"
        for screen in self.screen_stack:
            for pane in screen.query(Pane):
                pane.redraw()

    def run_to_end(self, inline: bool = False) -> None:
        """Runs until a key or a signal ends it."""
        with ending_on_signals(self.interrupt, self.wait_until_safe):
            self.run(inline=inline, mouse=not inline)

    def interrupt(self) -> None:
        """Asks the app to end, from any thread."""
        if self._running_loop is not None:
            with suppress(RuntimeError):  # The loop has closed: the app has ended already.
                self._running_loop.call_soon_threadsafe(self.exit)

    def wait_until_safe(self) -> None:
        """Blocks, after `interrupt`, until ending the process would lose nothing."""
