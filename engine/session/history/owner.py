"""Whose a session is."""

import os
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter
from pathlib import Path

from engine.datatypes.address import is_url, public_name
from engine.session.store.entry import Entry
from engine.text import FILE_KINDS, is_local_file, plain, source_in_short

CAMERAS, DEMO = "", "demo"
_WHOSE = attrgetter("person", "source_name", "source_path", "source_kind")


@dataclass(frozen=True)
class Owner:
    """Cameras and streams count as one person's, unless a name keeps them apart. A file or the demo stands alone.

    `source` is CAMERAS, DEMO, or a file's real path or address. `person` is the `name` as names are compared.
    """

    person: str = ""
    source: str = CAMERAS
    name: str = field(default="", compare=False)

    @property
    def words(self) -> str:
        """As `Anna, camera`."""
        source = "camera" if self.source == CAMERAS else source_in_short(self.source, "video", folders=1)
        return plain(f"{self.name}, {source}" if self.name else source)


@lru_cache(maxsize=1024)
def _real_path(absolute: str) -> str:
    return os.path.realpath(absolute.replace("\0", ""))


def owner_for(person: str, source: str, source_kind: str) -> Owner:
    """A name is the same however it is capitalised. A relative path, as older logs have, starts in this folder."""
    compared = " ".join(unicodedata.normalize("NFKC", person).casefold().split())
    if source_kind in FILE_KINDS:
        place = _real_path(str(Path(source).absolute())) if is_local_file(source, source_kind) else source
        return Owner(compared, place, person)
    return Owner(compared, DEMO if source_kind == "demo" else CAMERAS, person)


def owner_of(entry: Entry) -> Owner:
    return owner_for(entry.person, entry.source, entry.source_kind)


def owner_named(person: str, source: str | None, entries: Iterable[Entry]) -> Owner:
    """By a SOURCE as it is typed. The camera need not be plugged in, nor the file still be there.

    Only the saved `entries` can tell whether an address is a stream's or a video's.
    """
    if source == DEMO:
        return owner_for(person, source, "demo")
    if source is not None and is_url(source):
        name = public_name(source)
        kind = next((entry.source_kind for entry in entries if entry.source_name == name), "stream")
        return owner_for(person, name, kind)
    if source is None or source.startswith("/dev/"):
        return owner_for(person, "", "camera")
    path = os.path.expanduser(source.removeprefix("file://"))  # noqa: PTH111
    is_file = os.path.exists(path) or os.sep in path or Path(path).suffix[1:2].isalpha()  # noqa: PTH110
    return owner_for(person, path, "video" if is_file else "camera")


def owned_by(owner: Owner, entries: Sequence[Entry]) -> list[Entry]:
    """Oldest first."""
    keys = list(map(_WHOSE, entries))
    own = {key for key, entry in dict(zip(keys, entries, strict=True)).items() if owner_of(entry) == owner}
    return sorted((entry for key, entry in zip(keys, entries, strict=True) if key in own), key=attrgetter("started_s"))
