"""Turns the bytes of a text file into text, or says why that cannot be done safely."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from exchange.importing.files.code_pages import encoding_options, is_clearly_western
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import DoubtfulEncoding, ReadError

_SAVE_AGAIN = 'Save it again as "CSV UTF-8" or as an .xlsx workbook.'
_READ_AS_WESTERN = "This is not UTF-8, so it was read as Western European text (Windows-1252). Check the accents."
_SNIFFED = 4096  # bytes
# Python counts these as text encodings, but no file of text is saved in one.
_ESCAPES = {"unicode-escape", "raw-unicode-escape", "idna", "punycode", "utf-7"}
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF-": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"{\\rtf": "a rich text document",
}
# Almost any bytes decode as Windows-1252, so other code pages are known by what Western text does not contain.
_NOT_WESTERN = re.compile(
    rb"""
      [\x81\x83\x8d\x8f\x90\x9d]                    # unassigned, or the lead byte of Shift JIS katakana
    | [\xc0-\xff]{4} | (?<![A-Za-z\xc0-\xff])[\xc0-\xff]{3}(?![A-Za-z])  # whole words of accents: Cyrillic, Greek
    | [\x80-\x9f\xa1-\xff]{2}[\x86-\x90\x98-\x9f\xa1-\xaa\xac-\xba\xbc-\xff][\x80-\x9f\xa1-\xff]  # double bytes
    | [A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-z]   # a symbol inside a word: Central European
    """,
    re.VERBOSE,
)
_DECLARATION = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w.-]{1,40})""")
_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\x9f\xa1-\xbf]|\xe2\x80|\xf0\x9f")
_STRAY_LETTER = re.compile(rb"(?<![\x80-\xff])[\xc0-\xff](?![\x80-\xff])")
_DEBRIS = re.compile(r'\x1b\[[0-9;]{0,20}m|(?<!\x00)\x00++(?=[",;\t\r\n]|\Z)|\x1a\Z|\ufeff')
_BINARY = re.compile(r"[\x00-\x08\x0e-\x1b]")
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")


def decode(data: bytes, report: Report, *, encoding: str | None = None) -> str:
    """Return the text of a file, with its accents composed. A byte-order mark overrides `encoding`.

    Unicode and Western European text need no `encoding`. Anything else raises DoubtfulEncoding.
    """
    for signature, description in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ReadError(f"This file is {description}, which cannot be read. {_SAVE_AGAIN}")
    if encoding:
        _check_encoding(encoding)
    encoding = encoding or _declared_encoding(data)
    if encoding and not data.startswith((codecs.BOM_UTF8, *_MARKS)):
        text = _decode_as(data, encoding)
    else:
        text = _decode_unaided(data, report)
    if any(character in text for character in "\x00\x1a\x1b\ufeff"):
        text = _DEBRIS.sub("", text)
    if found := _BINARY.search(text):
        raise ReadError(f"This file is damaged, or is not text. {_SAVE_AGAIN}", count_lines(text[: found.start()]))
    return unicodedata.normalize("NFC", text)


def split_lines(text: str) -> Iterator[str]:
    """Yield the lines with their ends, without holding a second copy of the text."""
    return map(re.Match.group, _LINE.finditer(text))


def count_lines(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n") + 1


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even = data[:400:2].count(0)
    odd = data[1:400:2].count(0)
    pairs = len(data[:400]) // 2
    if abs(even - odd) > pairs / 2 > 0:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _check_encoding(encoding: str) -> None:
    with suppress(LookupError, ValueError):
        # Only a text encoding can encode a string.
        if "a".encode(encoding) and codecs.lookup(encoding).name not in _ESCAPES:
            return
    raise ReadError(f'"{excerpt(encoding)}" is not a known text encoding. Use a name such as utf-8 or windows-1250.')


def _declared_encoding(data: bytes) -> str | None:
    """Return the code page that an XML declaration names. One that claims Unicode is often wrong, and needless."""
    found = _DECLARATION.match(data)
    if not found or found[1].lower().startswith(b"utf"):
        return None
    _check_encoding(encoding := found[1].decode())
    return encoding


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        raise ReadError(f"This file is not in the encoding {encoding}. Choose another. {_SAVE_AGAIN}") from None


def _decode_unaided(data: bytes, report: Report) -> str:
    wide = _wide_encoding(data)
    with suppress(UnicodeDecodeError):
        return data.decode(wide or "utf-8")
    if wide:
        raise ReadError(f"This file is damaged or cut short. {_SAVE_AGAIN}")
    if _BINARY.search(_DEBRIS.sub("", data[:_SNIFFED].decode("latin-1"))):
        raise ReadError(f"This file is damaged, or is not text. {_SAVE_AGAIN}")
    lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    texts = [_as_utf8(raw) for raw in lines]
    legacy = {line: lines[line - 1] for line, text in enumerate(texts, 1) if text is None}
    _check_western(legacy)
    for line, (raw, text) in enumerate(zip(lines, texts, strict=True), 1):
        if text is None or text.encode() != raw:
            report.warn(_READ_AS_WESTERN, line)
    return "".join(text or raw.decode("cp1252") for raw, text in zip(lines, texts, strict=True))


def _as_utf8(raw: bytes) -> str | None:
    with suppress(UnicodeDecodeError):
        return raw.decode()
    # A file edited on two systems is UTF-8 but for a letter here and there.
    if _UTF8.search(raw):
        with suppress(UnicodeDecodeError):
            return _STRAY_LETTER.sub(lambda letter: letter[0].decode("cp1252").encode(), raw).decode()
    return None


def _check_western(legacy: dict[int, bytes]) -> None:
    """Raise DoubtfulEncoding unless the lines, given by their numbers, are clearly Windows-1252."""
    foreign = next((line for line, raw in legacy.items() if _NOT_WESTERN.search(raw) or _UTF8.search(raw)), None)
    lines = list(legacy.values())
    if foreign or (lines and not is_clearly_western(lines)):
        worst_first = sorted(legacy, key=lambda line: line != foreign)
        raise DoubtfulEncoding(
            f"The file is not Unicode, so its letters are ambiguous. Say which encoding it has. {_SAVE_AGAIN}",
            worst_first[0],
            encoding_options([legacy[line] for line in worst_first]),
        )
