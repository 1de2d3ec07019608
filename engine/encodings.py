"""Tells the encoding of text that an editor or a spreadsheet has saved."""

import codecs
import re

# The UTF-32 mark starts like the UTF-16 one, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with these bytes; None if it is not text.

    Legacy code pages pass as UTF-8: they agree with it on every character that a column name or number needs.
    """
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = head.decode(encoding or "utf-8-sig", "replace").rstrip("\0\x1a")
    binary = (not text.strip("\ufeff") and len(head) > 4) or re.search(r"[\x00-\x08\x0e-\x19]", text)
    return None if binary else encoding or "utf-8-sig"
