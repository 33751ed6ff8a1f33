"""Turns the bytes of a text file into text, in the encoding that a person chose or that chardet finds."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from exchange.importing.report import Report, excerpt
from exchange.importing.rows import ReadError

# What a preview offers, by Python's names. A command takes any text encoding.
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16-le": "Unicode (UTF-16)",
    "utf-16-be": "Unicode (UTF-16, big-endian)",
    "cp1252": "Western European (Windows-1252)",
    "mac-roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European (Windows-1250)",
    "iso8859-2": "Central European (ISO 8859-2)",
    "cp1257": "Baltic (Windows-1257)",
    "cp1251": "Cyrillic (Windows-1251)",
    "koi8-r": "Cyrillic (KOI8-R)",
    "cp866": "Cyrillic (DOS)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1255": "Hebrew (Windows-1255)",
    "cp1256": "Arabic (Windows-1256)",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean (Windows-949)",
    "gb18030": "Simplified Chinese (GB 18030)",
    "big5hkscs": "Traditional Chinese (Big5)",
}
# chardet misreads fewer short files when it has fewer encodings to choose from. It takes some Windows-1252 for DOS.
_DETECTED = {*ENCODINGS, "ascii", "iso8859-1", "utf-8-sig", "utf-16", "utf-32", "utf-32-le", "utf-32-be"} - {"cp850"}
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
# Python counts these as text encodings, but no file of text is saved in one.
_ESCAPES = {"unicode-escape", "raw-unicode-escape", "idna", "punycode", "utf-7"}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF-": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"{\\rtf": "a rich text document",
}
_SAVE_AGAIN = 'save it again as "CSV UTF-8" or as an .xlsx workbook.'
_DEBRIS = re.compile(r'\x1b\[[0-9;]{0,20}m|(?<!\x00)\x00++(?=[",;\t\r\n]|\Z)|\x1a\Z|\ufeff')
_BINARY = re.compile(r"[\x00-\x08\x0e-\x1b]")
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_BETWEEN_CELLS = re.compile(r'[\r\n\t,;|"]')


def decode(data: bytes, report: Report, *, encoding: str | None = None) -> str:
    """Return the text of a file, with its accents composed. A byte-order mark overrides `encoding`.

    The report is told which encoding was used, and gets a warning if that was a guess at a code page.
    """
    for signature, description in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ReadError(f"This file is {description}, which cannot be read. Instead, {_SAVE_AGAIN}")
    if encoding:
        _check_encoding(encoding)
    is_marked = data.startswith(_BYTE_ORDER_MARKS)
    used = encoding if encoding and not is_marked else _detect(data)
    remedy = _SAVE_AGAIN.replace("save", "Save" if is_marked else "Choose its encoding, or save")
    if not used:
        raise ReadError(f"This file is damaged, or is not text. {remedy}")
    try:
        text = data.decode(used)
    except UnicodeError:
        fault = "is damaged or cut short" if is_marked else f"cannot be read as {ENCODINGS.get(used, used)}"
        raise ReadError(f"This file {fault}. {remedy}") from None
    if any(character in text for character in "\x00\x1a\x1b\ufeff"):
        text = _DEBRIS.sub("", text)
    if found := _BINARY.search(text):
        raise ReadError(f"This file is damaged, or is not text. {remedy}", count_lines(text[: found.start()]))
    report.encoding = None if is_marked else used
    if not (encoding or used.startswith("utf") or text.isascii()):
        report.warn(
            f'This file is not Unicode, and was read as {ENCODINGS.get(used, used)}. If "{_example(text)}" is spelt '
            "wrongly, choose another encoding."
        )
    return unicodedata.normalize("NFC", text)


def split_lines(text: str) -> Iterator[str]:
    """Yield the lines with their ends, without holding a second copy of the text."""
    return map(re.Match.group, _LINE.finditer(text))


def count_lines(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n") + 1


def _detect(data: bytes) -> str | None:
    import chardet  # Every process imports this package, and few of them read a file.

    # By default it looks only at the first 200 kB, and a large export may have its first accent after that.
    found = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=_DETECTED, prefer_superset=True, compat_names=False
    )
    return found["encoding"]


def _check_encoding(encoding: str) -> None:
    with suppress(LookupError, ValueError):
        # Only a text encoding can encode a string.
        if "a".encode(encoding) and codecs.lookup(encoding).name not in _ESCAPES:
            return
    raise ReadError(f'"{excerpt(encoding)}" is not a known text encoding. Use a name such as utf-8 or windows-1250.')


def _example(text: str) -> str:
    """Return the words round the first character that is not ASCII, as far as they are in one cell."""
    first = found.start() if (found := _NOT_ASCII.search(text)) else 0
    before = _BETWEEN_CELLS.split(text[max(first - 20, 0) : first])[-1]
    return excerpt(before + _BETWEEN_CELLS.split(text[first : first + 40])[0])
