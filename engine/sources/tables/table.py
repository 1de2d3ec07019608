"""Reads columns of numbers from CSV files as people, Windows and spreadsheets save them."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from engine.datatypes.frame import Notify
from engine.encodings import text_encoding
from engine.errors import SourceError
from engine.sources.files import first_bytes

MAX_LINE_CHARS = 65_536
MAX_TITLE_LINES = 100
TIME_NAMES = ("t", "time", "timestamp", "seconds", "sec", "elapsed", "elapsed time", "time elapsed", "frame time")

# Words beside a column's name, as in `roi_r` and `bg_r`, that settle which of several sets is meant.
_OF_SKIN = {"skin", "face", "roi"}
_NOT_OF_SKIN = {"bg", "background", "wall", "ref", "reference", "std", "sd", "var", "max", "filtered"}
_SEPARATORS = ",;\t| "
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"}
_PER_SECOND = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e3, "us": 1e6, "μs": 1e6, "ns": 1e9}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """What is not UTF-8 is most often that."""
    assert isinstance(error, UnicodeDecodeError)
    is_utf_8 = error.encoding == "utf-8"
    return error.object[error.start : error.end].decode("cp1252", "replace") if is_utf_8 else "\ufffd", error.end


codecs.register_error(_AS_WINDOWS_1252 := "pulsetty.windows-1252", _as_windows_1252)


def _words(cell: str) -> list[str]:
    """`Time (ms)`, `time_ms` and `timeMs` are all time, ms."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", cell))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))


def _qualified(cells: list[str], names: Mapping[str, Collection[str]]) -> dict[str, list[int]]:
    """The places of columns that all carry the same further words, such as `forehead r`, `forehead g`."""
    sets: dict[frozenset[str], dict[str, int]] = {}
    for place, words in enumerate(map(str.split, cells)):
        for column, known in names.items():
            if len(rest := [word for word in words if word not in known]) == len(words) - 1 and len(rest) <= 3:
                sets.setdefault(frozenset(rest), {})[column] = place
    whole = [words for words, places in sets.items() if len(places) == len(names) and not words & _NOT_OF_SKIN]
    meant = [words for words in whole if words <= _OF_SKIN] or whole
    return {column: [sets[words][column] for words in meant] for column in names if meant}


def _listed(cells: list[str]) -> str:
    return ", ".join(cell.strip()[:30] for cell in cells[:16]) + (", ..." if len(cells) > 16 else "")


def number_in(cell: str) -> float:
    """NaN for an empty cell; a date and time becomes Unix seconds. Raises ValueError for anything else."""
    try:
        return float(cell)
    except ValueError:
        text = unicodedata.normalize("NFKC", cell).replace("−", "-").strip(" \t\"'=\ufeff\u200b\ufffd")
    if text.casefold() in _MISSING:
        return math.nan
    if clock := re.fullmatch(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)", text):
        return 3600 * float(clock[1] or 0) + 60 * float(clock[2]) + float(clock[3].replace(",", "."))
    if ":" in text:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if grouped := re.fullmatch(r"([-+]?\d{1,3}([ '.,])\d{3}(?:\2\d{3})*)(?!\2)[.,](\d+)", text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3]}")
    return float(text.replace(",", "."))


def lines_of(path: Path) -> Iterator[tuple[int, str]]:
    """Of a text file in any encoding, with their numbers. Raises SourceError."""
    try:
        with path.open(encoding=text_encoding(first_bytes(path)), errors=_AS_WINDOWS_1252) as file:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARS + 1), ""), 1):
                if len(line.rstrip("\n")) > MAX_LINE_CHARS:
                    raise SourceError(f"{path}: line {number} is longer than {MAX_LINE_CHARS:,} characters")
                yield number, line.strip("\n\0\x1a\ufeff")
    except OSError as error:
        raise SourceError(f"{path}: cannot be read: {error.strerror}") from error


class MissingColumnsError(SourceError):
    """No line of a table names the columns that are needed."""


class Table:
    """The columns of a CSV file that `names` asks for: {column: the names it may go by}. The first is the time.

    Case, order, separator, decimal mark, units in the header, title lines and empty rows do not matter. Raises
    SourceError unless some line names every column in `required`; `kind` is what the message calls such a file.
    The columns that are `texts` are NaN in `rows`.
    """

    def __init__(
        self,
        path: Path,
        kind: str,
        names: Mapping[str, Collection[str]],
        required: Collection[str],
        texts: Collection[str] = (),
    ) -> None:
        self.path, self._texts = path, texts
        if text_encoding(first_bytes(path)) is None:
            raise SourceError(f"{path}: not a text file, so not {kind}")
        self._names = names
        self._needs_time = next(iter(names)) in required
        widest: list[str] = []
        # A title may pass for qualified names, so those are looked for only if no line has plain ones.
        for qualified in (False, True):
            for number, line in islice(lines_of(self.path), MAX_TITLE_LINES):
                for separator in _SEPARATORS:
                    header = _cells(line, separator)
                    found = self._columns_in(header, qualified)
                    if found.keys() >= set(required) and not self._is_prose(separator, number, len(header)):
                        self._header_line, self._header, self._separator = number, header, separator
                        self._places = {column: self._only(column, found.get(column)) for column in names}
                        return
                    if separator != " " and len(header) > max(len(widest), 1) and re.search(r"[^\W\d_eE]", line):
                        widest = header
        has = f"; it has {_listed(widest)}" if widest else ""
        raise MissingColumnsError(f"{path}: not {kind}: no line names the columns {', '.join(required)}{has}")

    @property
    def per_second(self) -> float | None:
        """Units of the time column in a second, if its header names them."""
        return self.per_second_of(next(iter(self._names)))

    def per_second_of(self, column: str) -> float | None:
        place = self._places[column]
        words = [] if place is None else _words(self._header[place])
        return _PER_SECOND.get(words[-1]) if words else None

    def rows(self, notify: Notify) -> Iterator[tuple[int, list[float]]]:
        """Line number and values, NaN for a missing one. Rows that are not numbers are passed over with a warning."""
        faults, first_fault, read = 0, "", 0
        width = len(self._header)
        for number, cells in self._body():
            try:
                values = self._values(cells, width)
            except ValueError as error:
                faults += 1
                first_fault = first_fault or f"line {number} {error}"
                continue
            read += 1
            yield number, values
        if faults > read:
            raise SourceError(f"{self.path}: {first_fault}")
        if not read:
            raise SourceError(f"{self.path}: has no rows under its header")
        if faults:
            notify(f"{self.path}: passed over {faults} of {faults + read} rows; {first_fault}")

    def texts(self, column: str) -> dict[int, str]:
        """By line number."""
        return {
            number: unicodedata.normalize("NFC", self._cell(cells, column)).strip() for number, cells in self._body()
        }

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        for number, line in lines_of(self.path):
            if number > self._header_line and not line.lstrip(' "').startswith("#"):
                cells = _cells(line, self._separator)
                if cells != self._header and any(cell.strip() for cell in cells):
                    yield number, cells

    def _cell(self, cells: list[str], column: str) -> str:
        place = self._places[column]
        return cells[place] if place is not None and place < len(cells) else ""

    def _values(self, cells: list[str], width: int) -> list[float]:
        if any(cell.strip() for cell in cells[width:]):
            raise ValueError(f"has {len(cells)} cells under {width} names (decimal commas need quotes or semicolons)")
        values = []
        for column in self._names:
            cell = "" if column in self._texts else self._cell(cells, column)
            try:
                value = number_in(cell)
            except ValueError:
                wanted = "a time such as 2026-03-14 09:30:00, with the year first" if ":" in cell else "a number"
                raise ValueError(f"has {cell.strip()[:30]!r} in place of {wanted}") from None
            values.append(value if math.isfinite(value) else math.nan)
        if self._needs_time and math.isnan(values[0]):
            raise ValueError("has no time")
        return values

    def _columns_in(self, header: list[str], qualified: bool) -> dict[str, list[int]]:
        """A cell names a column by its words less any unit or `mean`. The earlier of a column's names wins."""
        filler = {*_PER_SECOND, "mean", "avg", "bpm", "min", "1", "0", "255", "channel", "value"}
        plain = [" ".join([word for word in words if word not in filler] or words) for words in map(_words, header)]
        found = {}
        for column, names in self._names.items():
            if name := next((name for name in names if name in plain), None):
                found[column] = [place for place, cell in enumerate(plain) if cell == name]
        time, *others = self._names
        if qualified and time not in found:
            found |= _qualified(plain, {time: self._names[time]})
        if qualified and len(others) > 1 and not found.keys() >= set(others):
            found |= _qualified(plain, {column: self._names[column] for column in others})
        return found

    def _only(self, column: str, places: list[int] | None) -> int | None:
        if places and len(places) > 1:
            raise SourceError(
                f"{self.path}: line {self._header_line} names the column {column} more than once: "
                f"{_listed([self._header[place] for place in places])}. Rename the one to read to {column}"
            )
        return places[0] if places else None

    def _is_prose(self, separator: str, number: int, width: int) -> bool:
        """Whether a line that has the names between spaces is a title, such as `Mean R G B over time`."""
        if separator != " ":
            return False
        below = next((line for at, line in lines_of(self.path) if at > number and line.strip()), None)
        return below is not None and len(_cells(below, separator)) != width
