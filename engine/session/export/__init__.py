"""Writes a session in the formats that other tools read."""

from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

from engine.session.export.data import ExportData
from engine.session.export.destination import draft_of


@dataclass(frozen=True)
class Format:
    """`writer` names a function of an ExportData and a path, imported only when used: matplotlib is slow to load.

    The first of the `suffixes` is the usual one. A format without any is a folder, written by `export_subject`.
    """

    writer: str
    suffixes: tuple[str, ...] = ()

    @property
    def is_folder(self) -> bool:
        return not self.suffixes


FORMATS = {
    "csv": Format("tables:write_readings", (".csv",)),
    "edf": Format("edf:write_edf", (".edf",)),
    "bids": Format("bids:export_subject"),
    "beats": Format("tables:write_intervals", (".txt",)),
    "png": Format("figure:write_png", (".png",)),
    "svg": Format("figure:write_svg", (".svg",)),
    "html": Format("report:write_html", (".html", ".htm")),
}
WAVES_CSV = Format("tables:write_waves", (".csv",))
TIMED_BEATS = Format("tables:write_timed_intervals", (".txt",))


def export(data: ExportData, form: Format, output: Path, force: bool) -> None:
    """Raises SessionError, and then leaves nothing behind."""
    write = resolve_name(f"{__name__}.{form.writer}")
    if form.is_folder:
        write([lambda: data], "01", output, force)
        return
    with draft_of(output, is_folder=False, force=force) as draft:
        write(data, draft(""))
