"""The colours of the dark and the light theme, for the panes and for Textual's own widgets."""

from dataclasses import dataclass
from typing import Literal

from textual.theme import Theme

# Names a colour of the palette, so that what is drawn with it follows a change of theme.
Role = Literal["text", "dim", "accent", "heart", "breath", "good", "fair", "poor"]


def blend(start: int, end: int, share: float) -> int:
    """The 0xRRGGBB colour that lies `share` (0 to 1) of the way from one to another."""
    return sum(round((start >> at & 255) * (1 - share) + (end >> at & 255) * share) << at for at in (16, 8, 0))


@dataclass(frozen=True)
class Palette:
    """Colours as 0xRRGGBB. The greys are nearly neutral, so that a terminal of 256 colours keeps them grey."""

    dark: bool
    background: int
    surface: int
    line: int
    dim: int
    text: int
    accent: int
    heart: int
    breath: int
    good: int
    fair: int
    poor: int
    heat: tuple[int, ...]  # From no power to the most.

    def __getitem__(self, role: Role) -> int:
        colour: int = getattr(self, role)
        return colour

    def shades(self, colour: int, rows: int) -> list[int]:
        """A colour for each row from the top down, from a little brighter than `colour` to a little fainter."""
        top, bottom = blend(colour, self.text, 0.3), blend(colour, self.background, 0.25)
        shares = [2 * row / (rows - 1) if rows > 1 else 1.0 for row in range(rows)]
        return [blend(top, colour, share) if share <= 1 else blend(colour, bottom, share - 1) for share in shares]

    def theme(self, name: str) -> Theme:
        """The same colours for the stylesheet, where the vitals are `$primary` and `$secondary`."""

        def css(colour: int) -> str:
            return f"#{colour:06x}"

        return Theme(
            name=name,
            dark=self.dark,
            primary=css(self.heart),
            secondary=css(self.breath),
            accent=css(self.accent),
            success=css(self.good),
            warning=css(self.fair),
            error=css(self.poor),
            foreground=css(self.text),
            background=css(self.background),
            surface=css(self.background),
            panel=css(self.surface),
            variables={
                "border": css(self.accent),
                "border-blurred": css(self.line),
                "text-muted": css(self.dim),
                "block-cursor-background": css(self.accent),
                "block-cursor-foreground": css(self.background),
                "block-cursor-blurred-background": css(self.line),
                "footer-background": css(self.background),
                "footer-key-foreground": css(self.accent),
                "footer-description-foreground": css(self.dim),
                "scrollbar": css(self.line),
                "scrollbar-hover": css(self.dim),
                "scrollbar-active": css(self.accent),
                "scrollbar-background": css(self.background),
                # Textual's rules for a terminal's own colours, which apply under NO_COLOR, ask for these.
                "ansi-background": css(self.background),
                "ansi-foreground": css(self.text),
            },
        )


PALETTES = {
    "dark": Palette(
        dark=True,
        background=0x111216,
        surface=0x212328,
        line=0x41444E,
        dim=0x8D919C,
        text=0xE6E7EA,
        accent=0xB69CFF,
        heart=0xFF5C82,
        breath=0x3CC8F0,
        good=0x5FDC96,
        fair=0xF5C451,
        poor=0xFF8A54,
        heat=(0x111216, 0x2C1A52, 0x6E2482, 0xBC3A80, 0xFF5C72, 0xFFA66E, 0xFFF0B8),
    ),
    "light": Palette(
        dark=False,
        background=0xFCFCFC,
        surface=0xEAEBEC,
        line=0xBEC0C6,
        dim=0x666A74,
        text=0x1F2126,
        accent=0x6A3FD0,
        heart=0xD81B54,
        breath=0x0877B0,
        good=0x14803F,
        fair=0x9A6A00,
        poor=0xC4440C,
        heat=(0xFCFCFC, 0xFDE6CF, 0xFBB490, 0xF2706E, 0xD0246A, 0x84187C, 0x35105E),
    ),
}
