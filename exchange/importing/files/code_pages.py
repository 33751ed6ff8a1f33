"""Judges which legacy code page some bytes are in, by whether they read as the words of a language."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from exchange.importing.report import excerpt
from exchange.importing.rows import EncodingOption

_LINES_JUDGED = 200
_LINES_SHOWN = 3
_MAX_LINE_LENGTH = 1000
_MAX_OPTIONS = 6
_GOOD_FIT = 0.9
_LOOKALIKES = ("cp1250", "cp1254")  # whose letters mostly pass for Western ones


class _CodePage(NamedTuple):
    name: str
    label: str
    alphabets: Sequence[str] = ()  # for each language, its usual letters beyond ASCII
    scripts: tuple[str, ...] = ()  # instead, for thousands of letters: how their Unicode names begin


_WESTERN = ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "àáâãçéêíóôõúªº", "àèéìòù", "åäöæøé", "àçéèíïòóú", "äöšž")
_WESTERN_LETTERS = frozenset("".join(_WESTERN))
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_CYRILLIC = ("оеаинтсрвлкмдпуяыьгзбчйхжі",)
_CODE_PAGES = (
    _CodePage("cp1252", "Western European (Windows-1252)", (*_WESTERN, "áéíóúþðæö")),
    _CodePage("cp1250", "Central European (Windows-1250)", _CENTRAL),
    _CodePage("cp1251", "Cyrillic (Windows-1251)", _CYRILLIC),
    _CodePage("cp1253", "Greek (Windows-1253)", ("αοετινσςρπκμυληάέίόήύωγδ",)),
    _CodePage("cp1254", "Turkish (Windows-1254)", ("çğıöşüâİ",)),
    _CodePage("cp1257", "Baltic (Windows-1257)", ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž")),
    _CodePage("iso8859-2", "Central European (ISO 8859-2)", _CENTRAL),
    _CodePage("mac-roman", "Western European (Mac)", _WESTERN),
    _CodePage("cp850", "Western European (DOS)", _WESTERN),
    _CodePage("koi8-r", "Cyrillic (KOI8-R)", _CYRILLIC),
    _CodePage("cp866", "Cyrillic (DOS)", _CYRILLIC),
    _CodePage("cp932", "Japanese (Shift JIS)", scripts=("HIRAGANA", "KATAKANA", "CJK")),
    _CodePage("cp949", "Korean (Windows-949)", scripts=("HANGUL SYLLABLE",)),
    _CodePage("gbk", "Simplified Chinese (GBK)", scripts=("CJK",)),
    _CodePage("cp950", "Traditional Chinese (Big5)", scripts=("CJK",)),
)
# Almost any bytes decode as almost any of them, so a wrong one is known by what words do not contain.
_PUNCTUATION = "\u00a0\u00ad‘’“”„«»–—…•·€°×®©™´½¼²"
_CONTROL = re.compile("[\x80-\x9f]")
_WORD = re.compile(rf"(?:[A-Za-z]|[^\x00-\x7f{_PUNCTUATION}])+")
_ODD_IN_THE_WEST = re.compile(r"œ(?![uid])|õ(?!e)|[ìù][a-z]|è[aou]|æ[aou]|[ºª][a-z]{2}|[a-z]{3}º")
_ACCENTS_ONLY = re.compile(r"[\u00c0-\u024f]{4}|^[\u00c0-\u024f]{3}$")
_SPANISH_OPENING = re.compile(r"¿(?=[^¿?]*\?)|¡(?=[^¡!]*!)|(?<![^\W\d])[¿¡](?=[A-Z])")


def is_clearly_western(lines: Sequence[bytes]) -> bool:
    """Say whether lines that are not UTF-8 can be read as Windows-1252 without asking."""
    sample = _sample(lines)
    readings = _readings(sample)
    if not (western := readings.get(_CODE_PAGES[0])):
        return False
    words = _words(western)
    strange = sum(not _is_western(word) for word in words)
    if strange * 20 > len(words):
        return False
    # A collection may mix French and Danish titles, but not if all its accents together spell Czech.
    bar = max(_fit(words, _CodePage("", "", _WESTERN)), _GOOD_FIT)
    rivals = (page for page in readings if page.name in _LOOKALIKES and readings[page] != western)
    return not any(_fit(_words(readings[page]), page) > bar for page in rivals)


def encoding_options(lines: Sequence[bytes]) -> list[EncodingOption]:
    """Return the different ways to read lines that are not UTF-8, the likeliest first."""
    readings = _readings(_sample(lines))
    options: dict[str, EncodingOption] = {}
    for page in sorted(readings, key=lambda page: -_fit(_words(readings[page]), page)):
        shown = "\n".join(map(_round_first_accent, readings[page].split("\n")[:_LINES_SHOWN]))
        options.setdefault(readings[page], EncodingOption(page.name, page.label, shown))
    best = list(options.values())
    return [option for rank, option in enumerate(best) if rank < _MAX_OPTIONS or option.name == "cp1252"]


def _sample(lines: Sequence[bytes]) -> bytes:
    """Return lines from all over the file, each cut short at a space so that no letter is split."""
    spread = lines[:: len(lines) // _LINES_JUDGED + 1]
    return b"\n".join(
        line.strip() if len(line) <= _MAX_LINE_LENGTH else line[:_MAX_LINE_LENGTH].rsplit(b" ", 1)[0] for line in spread
    )


def _readings(sample: bytes) -> dict[_CodePage, str]:
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            if not _CONTROL.search(text := sample.decode(page.name)):
                readings[page] = text
    return readings


def _words(text: str) -> list[str]:
    """Return the words that have more than ASCII in them. A lone symbol, as in "£5", is no word."""
    words = _WORD.findall(_SPANISH_OPENING.sub(" ", text))
    return [word for word in words if not word.isascii() and (len(word) > 1 or word.isalpha())]


def _letters(word: str) -> list[str]:
    return [letter if letter == "İ" else letter.lower() for letter in word if not letter.isascii()]


def _is_western(word: str) -> bool:
    lower = word.lower()
    return _WESTERN_LETTERS.issuperset(_letters(word)) and _is_well_formed(word) and not _ODD_IN_THE_WEST.search(lower)


def _is_well_formed(word: str) -> bool:
    """Say whether a word keeps to one script, and has no accented capital after a small letter."""
    if re.search("[A-Za-z]", word) and re.search("[\u0370-\u052f\u3400-\ud7af]", word):
        return False
    stray_capital = any(
        word[at - 1].islower() and word[at].isupper() and not word[at].isascii() for at in range(1, len(word))
    )
    return not stray_capital and not _ACCENTS_ONLY.search(word)


def _fit(words: list[str], page: _CodePage) -> float:
    """Return the share of the words' letters beyond ASCII that belong to the page's best language."""
    total = sum(len(_letters(word)) for word in words)
    if not total:
        return 1 if page.alphabets else 0
    if page.name == "cp1252":
        words = [word for word in words if not _ODD_IN_THE_WEST.search(word.lower())]
    letters = [letter for word in words if _is_well_formed(word) for letter in _letters(word)]
    if page.scripts:
        # Any two bytes may be an ideograph, so these say less than an alphabet does.
        return 0.8 * sum(unicodedata.name(letter[0], "").startswith(page.scripts) for letter in letters) / total
    return max(sum(letter in alphabet for letter in letters) for alphabet in page.alphabets) / total


def _round_first_accent(line: str) -> str:
    first = next((at for at, letter in enumerate(line) if not letter.isascii()), 0)
    return excerpt(line if first < 40 else f"…{line[first - 20 :]}", 80)
