"""The list of saved sessions."""

from collections.abc import Callable, Sequence

from engine.session.store.entry import Entry
from engine.summary.statistics import BREATHING, HEART
from engine.text import clock
from tui.review.listing import Listing
from tui.review.widgets.rows import RowsPane
from tui.widgets.canvas import BOLD, Canvas, Span, width_of

# Each column's heading and width. A narrow list leaves out the shares, and gives the selected row's in its frame.
_NARROW = {"started": 16, "kind": 9, "length": 8, "heart": 7, "breath": 8}
_WIDE = {"started": 19, "kind": 10, "length": 8, "heart": 8, "hr share": 9, "breath": 9, "rr share": 9}
_WIDE_FROM = 110


class SessionList(RowsPane):
    def __init__(self, folder: str) -> None:
        super().__init__()
        self._folder, self._listing, self._of_all = folder, Listing(), 0
        self._entries: Sequence[Entry] = ()
        self._name_of: Callable[[Entry], str] | None = None
        self._source_width = 0

    def show(
        self, entries: Sequence[Entry], selected: int, name_of: Callable[[Entry], str], listing: Listing, of_all: int
    ) -> None:
        """`name_of` names a session's source. `of_all` counts the sessions before the filter."""
        is_new = entries is not self._entries
        self._entries, self._count, self._selected = entries, len(entries), selected
        self._name_of, self._listing, self._of_all = name_of, listing, of_all
        if is_new:
            self._source_width = max((width_of(self._source(entry)) for entry in entries), default=0)
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        palette, listing = self.palette, self._listing
        caption = [(f"{listing.words[:30]} ", palette.fair), ("· esc shows all · ", palette.dim)] * bool(listing.words)
        caption.append((f"{self._selected + 1} of {self._count}" if self._count else "none", palette.dim))
        inside = self.frame(canvas, "Sessions", palette.accent, *(caption if self._of_all else ()))
        if not self._entries:
            self._draw_empty(inside)
            return
        self.foot(canvas).write(0, 0, (f" {self._details(inside.width)} ", palette.dim))
        names = [*self._columns(inside.width), "source", "label"]
        arrow = "▾" if listing.descends else "▴"
        headings = {
            name: (name + arrow, palette.accent) if name == listing.order else (name, palette.dim) for name in names
        }
        self._write(inside, headings, [headings["source"]], [headings["label"]])
        self.draw_rows(inside)

    def draw_row(self, line: Canvas, row: int) -> None:
        palette, entry = self.palette, self._entries[row]
        (heart, hr_share), (breath, rr_share) = entry.cells(HEART), entry.cells(BREATHING)
        cells = {
            "started": (f"{entry.started:%Y-%m-%d %H:%M:%S}"[: self._columns(line.width)["started"]], palette.text),
            "kind": (entry.kind[:8], palette.accent if entry.purpose else palette.dim),
            "length": (clock(entry.duration_s), palette.text),
            "heart": (heart, palette.heart),
            "hr share": (hr_share, palette.dim),
            "breath": (breath, palette.breath),
            "rr share": (rr_share, palette.dim),
        }
        state: list[Span] = {
            "finished": [],
            "recording": [("● recording ", palette.good | BOLD)],
            "interrupted": [] if entry.remark else [("(interrupted) ", palette.dim)],
        }[entry.state]
        remark = [(f"{entry.remark} ", palette.text)] if entry.remark else []
        practice = [(one.words, palette.dim) for one in entry.practices[-1:] if line.width >= _WIDE_FROM]
        self._write(line, cells, self._source(entry), [*state, *remark, *practice])

    @staticmethod
    def _columns(width: int) -> dict[str, int]:
        return _WIDE if width >= _WIDE_FROM else _NARROW

    def _source(self, entry: Entry) -> list[Span]:
        person = [(f"{entry.person} ", self.palette.text)] if entry.person else []
        return [*person, (self._name_of(entry) if self._name_of else "", self.palette.dim)]

    def _write(self, line: Canvas, cells: dict[str, Span], source: list[Span], label: list[Span]) -> None:
        """A source without a label may run on into the label's column."""
        x = 0
        for name, width in self._columns(line.width).items():
            text, ink = cells[name]
            text = text.ljust(width) if name == "started" else f"{text:8}" if name == "kind" else text
            x = line.write(x, 0, (text.rjust(width), ink))
        width = max(min(self._source_width, (line.width - x - 2) // 2), len("source "))
        line.part(x + 2, width=width if label else None).write(0, 0, *source)
        line.write(x + width + 3, 0, *label)

    def _details(self, width: int) -> str:
        """What the selected row has no room for."""
        entry = self._entries[self._selected]
        if width >= _WIDE_FROM:
            return " · ".join(filter(None, (entry.source_path, str(entry.path.absolute()))))
        if entry.practices:
            return entry.practices[-1].words
        rates = (("heart", entry.cells(HEART)[1]), ("breath", entry.cells(BREATHING)[1]))
        shares = ", ".join(f"{name} {share}" for name, share in rates if share)
        source = "".join(text for text, _ in self._source(entry))
        return " · ".join(filter(None, (entry.remark, source, shares and f"{shares} of the time")))

    def _draw_empty(self, inside: Canvas) -> None:
        middle, palette = inside.height // 2 - 1, self.palette
        if self._name_of is None:
            inside.write_centred(middle, ("Opening…", palette.dim))
        elif self._of_all:
            inside.write_centred(middle, (f"None of the {self._of_all} sessions has these words", palette.dim))
        else:
            inside.write_centred(middle - 1, ("No sessions yet", palette.text | BOLD))
            inside.write_centred(middle + 1, ("pulsetty check, live and demo save them in", palette.dim))
            inside.write_centred(middle + 2, (self._folder, palette.dim))
