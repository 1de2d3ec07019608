"""Tells the copies of a log, as people and sync programs leave them: under another name, elsewhere, or cut short."""

from collections.abc import Sequence

from engine.session.store.entry import Entry

# Two faces in one picture may begin in the same millisecond, but their first samples differ.
_COMPARED_BYTES = 8192


def _head(entry: Entry) -> bytes:
    try:
        with entry.path.open("rb") as file:
            head = file.read(_COMPARED_BYTES)
    except OSError:
        return entry.name.encode(errors="replace")
    return head.removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"").rstrip(b"\0")


def _are_copies(one: Entry, other: Entry) -> bool:
    # A whole folder may have been copied, so what is plainly the same is not opened.
    if one.duration_s and one[2:-1] == other[2:-1] and (one.name == other.name or one.hr_bpm or one.rr_bpm):
        return True
    shorter, longer = sorted((_head(one), _head(other)), key=len)
    return longer.startswith(shorter)


def _completeness(entry: Entry) -> tuple[int, bool, int]:
    """Of equals, the original has the shortest name."""
    return entry.duration_s, entry.state != "interrupted", -len(entry.name)


def without_copies(entries: Sequence[Entry]) -> list[Entry]:
    """From entries in the order of their starts. The one that stays takes a label from any copy."""
    kept: list[Entry] = []
    started_s, first = None, 0
    for entry in entries:
        if entry.started_s != started_s:
            started_s, first = entry.started_s, len(kept)
            kept.append(entry)
        elif (place := next((at for at in range(first, len(kept)) if _are_copies(kept[at], entry)), None)) is None:
            kept.append(entry)
        else:
            best = max(kept[place], entry, key=_completeness)
            kept[place] = best._replace(label=best.label or kept[place].label or entry.label)
    return kept
