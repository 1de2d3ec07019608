"""Big digits, four rows high; five in ASCII, which has no half blocks."""

DIGIT_STEP = 7  # Cells from one digit to the next.

_FONT = (
    " ▄▄▄▄    ▄▄    ▄▄▄▄   ▄▄▄▄  ▄▄  ▄▄ ▄▄▄▄▄▄  ▄▄▄▄  ▄▄▄▄▄▄  ▄▄▄▄   ▄▄▄▄  ",
    "██  ██ ▀▀██   ▀▀  ██ ▀▀  ██ ██  ██ ██▄▄▄  ██▄▄▄     ▄█▀ ██  ██ ██  ██ ",
    "██  ██   ██    ▄█▀▀    ▀▀█▄ ▀▀▀▀██     ██ ██  ██   ██   ▄█▀▀█▄  ▀▀▀██ ",
    "▀█▄▄█▀ ▄▄██▄▄ ██▄▄▄▄ ▀█▄▄█▀     ██ ▀█▄▄█▀ ▀█▄▄█▀   ██   ▀█▄▄█▀  ▄▄▄█▀ ",
)
_ASCII_FONT = (
    "######   ##   ###### ###### ##  ## ###### ###### ###### ###### ###### ",
    "##  ## ####       ##     ## ##  ## ##     ##         ## ##  ## ##  ## ",
    "##  ##   ##   ###### ###### ###### ###### ######     ## ###### ###### ",
    "##  ##   ##   ##         ##     ##     ## ##  ##     ## ##  ##     ## ",
    "###### ###### ###### ######     ## ###### ######     ## ###### ###### ",
)


def big_text(text: str, ascii_only: bool = False) -> list[str]:
    """The rows of a whole number."""
    starts = [DIGIT_STEP * int(digit) for digit in text]
    font = _ASCII_FONT if ascii_only else _FONT
    return ["".join(row[start : start + DIGIT_STEP] for start in starts)[:-1] for row in font]
