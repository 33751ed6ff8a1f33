"""Rules for single pieces of text: the key that names are matched by, and cells that are safe in a spreadsheet."""

import re
import unicodedata
from decimal import Decimal

# Letters that Unicode does not decompose, and punctuation that word processors substitute.
_PLAIN = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ħ": "h", "ı": "i", "ё": "е"}
    | dict.fromkeys("‘’‚‛′ʼ`´", "'")
    | dict.fromkeys("“”„‟″«»", '"')
    | dict.fromkeys("‐‑‒–—―−", "-")
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufe0e\ufe0f\ufeff™®", "")
)
# Only after Latin and Greek letters: elsewhere a mark makes another letter (й, が) or is the vowel itself (कि).
_ACCENTS = re.compile("(?<=[a-z\u00df-\u02af\u0370-\u03ff])[\u0300-\u036f]+")
_PADDING = re.compile(r"(?<![\d.])0+(?=\d)")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
EXPONENT = re.compile(r"\d(?:[.,]\d{1,20})?[eE][+-]\d\d?")


def fold(text: str) -> str:
    """Return the key by which names are searched and matched.

    Case, spacing, character width, the style of quotes and dashes, and accents on Latin and Greek letters make no
    difference to it. The marks of other scripts are kept.
    """
    if text.isascii():
        return " ".join(text.lower().replace("`", "'").split())
    # Translated first as well, because decomposing would turn an acute accent typed as an apostrophe into a space.
    text = unicodedata.normalize("NFKD", text.translate(_PLAIN)).casefold()
    text = unicodedata.normalize("NFC", _ACCENTS.sub("", text))
    return " ".join(text.translate(_PLAIN).split())


def unpadded(text: str) -> str:
    """Return a number or a code without the leading zeros that a spreadsheet may drop, as "sv8" for "sv08"."""
    return _PADDING.sub("", text)


def guard_cell(text: str) -> str:
    """Return `text` as a CSV cell that a spreadsheet will not run as a formula. The readers undo this exactly."""
    # Text that already looks guarded is guarded again, so that taking one apostrophe off is always right.
    return f"'{text}" if _FORMULA.match(text) else text


def clean_cell(cell: str) -> str:
    """Return a cell's text without its padding, the protection of `guard_cell`, or a wrapper like ="0123"."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    cell = cell.strip()
    if len(cell) > 2 and cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell


def without_exponent(text: str) -> str:
    """Return a number like "1.25E+01" in plain digits, and any other text as it is."""
    return f"{Decimal(text.replace(',', '.')).normalize():f}" if EXPONENT.fullmatch(text) else text
