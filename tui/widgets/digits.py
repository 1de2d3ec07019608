"""Big digits, four rows high."""

DIGIT_ROWS = 4
DIGIT_STEP = 7  # Cells from one digit to the next.

_FONT = (
    " ▄▄▄▄    ▄▄    ▄▄▄▄   ▄▄▄▄  ▄▄  ▄▄ ▄▄▄▄▄▄  ▄▄▄▄  ▄▄▄▄▄▄  ▄▄▄▄   ▄▄▄▄  ",
    "██  ██ ▀▀██   ▀▀  ██ ▀▀  ██ ██  ██ ██▄▄▄  ██▄▄▄     ▄█▀ ██  ██ ██  ██ ",
    "██  ██   ██    ▄█▀▀    ▀▀█▄ ▀▀▀▀██     ██ ██  ██   ██   ▄█▀▀█▄  ▀▀▀██ ",
    "▀█▄▄█▀ ▄▄██▄▄ ██▄▄▄▄ ▀█▄▄█▀     ██ ▀█▄▄█▀ ▀█▄▄█▀   ██   ▀█▄▄█▀  ▄▄▄█▀ ",
)
_IN_ASCII = str.maketrans("█▀▄", '#",')


def big_text(text: str, ascii_only: bool = False) -> list[str]:
    """The rows of a whole number."""
    starts = [DIGIT_STEP * int(digit) for digit in text]
    rows = ["".join(row[start : start + DIGIT_STEP] for start in starts)[:-1] for row in _FONT]
    return [row.translate(_IN_ASCII) for row in rows] if ascii_only else rows
