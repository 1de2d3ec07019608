"""A horizontal bar."""

from tui.widgets.canvas import Span
from tui.widgets.theme import Palette, blend


def meter(share: float, cells: int, ink: int, palette: Palette) -> list[Span]:
    """Filled to `share`, 0 to 1. The empty part has a shape of its own, so the bar reads without colour too."""
    filled = round(min(max(share, 0), 1) * cells)
    return [("■" * filled, ink), ("·" * (cells - filled), blend(palette.line, palette.dim, 0.3))]
