"""Wording shared by the list, the review screens and the exports."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import PurePath

FILE_KINDS = ("video", "images", "trace")
PIPED = "standard input"
# The steps between the ticks of an axis of time.
TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)
# Controls, lone surrogates and line separators; and the marks that reverse the direction of what follows.
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")
_REORDERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def plain(text: str) -> str:
    """A user's text on one line, with nothing in it that a terminal or a file format would obey."""
    if text.isprintable():
        return text
    return "".join(" " if char.isspace() else "\ufffd" if _is_obeyed(char) else char for char in text)


def _is_obeyed(char: str) -> bool:
    return unicodedata.category(char) in _UNPRINTABLE or unicodedata.bidirectional(char) in _REORDERING


def is_local_file(name: str, kind: str) -> bool:
    """Whether a source's name is a path. A video may lie on a server, or come through a pipe."""
    return kind in FILE_KINDS and "://" not in name and name != PIPED


def source_in_short(name: str, kind: str, folders: int = 0) -> str:
    """A file with only so many of its folders; any other source as it is."""
    return plain(str(PurePath(*PurePath(name).parts[-1 - folders :])) if is_local_file(name, kind) else name)


def distinct_names(sources: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """For each source's name and kind, a short name: a file's keeps as many folders as tell it from the others."""
    names = {source: source_in_short(*source) for source in sources}
    for folders in range(1, max((len(PurePath(name).parts) for name, _ in names), default=0)):
        shared = Counter(short for short, _ in {(short, name) for (name, _), short in names.items()})
        names |= {source: source_in_short(*source, folders) for source, short in names.items() if shared[short] > 1}
    return names


def clock(seconds: float) -> str:
    """As 4:07 or 1:04:07."""
    minutes, second = divmod(max(int(seconds), 0), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


def rate(rate_bpm: float | None) -> str:
    """To a tenth, or a dash for none."""
    return "-" if rate_bpm is None else f"{rate_bpm:.1f}"


def counted(number: int, thing: str) -> str:
    """As 1 check or 2 checks."""
    return f"{number} {thing}{'s' * (number != 1)}"


def in_words(status: str) -> str:
    """A status as it is shown."""
    return plain(status).replace("_", " ")


def of_people(people: int) -> str:
    """Whose figures a summary holds, as a sentence; nothing for one person."""
    return f"{people} people were seen in turn. These figures are of the one who was longest in view." * (people > 1)


def about(range_bpm: tuple[float, float]) -> str:
    return f"about {range_bpm[0]:.0f} to {range_bpm[1]:.0f}"
