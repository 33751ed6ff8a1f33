"""Finds the languages that a text names, with their regions and scripts."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from babel import Locale

from exchange.importing.details import by_spelling, known_language, spelling_key

NOT_GIVEN = (
    "unknown, n/a, na, none, null, undefined, unspecified, not specified, not stated, not given, not set, "
    "not applicable, unbekannt, keine angabe, inconnu, desconocido, desconhecido, sconosciuto, onbekend"
)
_SIMPLIFIED, _TRADITIONAL = "Simplified Chinese", "Traditional Chinese"
_OTHER_SPELLINGS = by_spelling(
    {
        "English": "englische, englischer, anglaise, engelska, engelsk, 英語, 英语",
        "German": "deutsche, deutscher, allemande, swiss german, tyska, tysk",
        "French": "francaise",
        "Portuguese": "ptbr, brazilian",
        "Danish": "dk",
        "Greek": "gr, ελληνικά",
        "Norwegian": "bokmal, nynorsk, nn",
        "Chinese": "mandarin, cantonese, 中文",
        _SIMPLIFIED: "sc, chs, 简体中文, 简中",
        _TRADITIONAL: "tc, cht, 繁體中文, 繁中",
        "Ancient Greek": "grc",
        "Catalan": "catala",
        "Filipino": "tagalog",
        "Hebrew": "עברית",
        "Quenya": "qya",
        "Thai": "ไทย",
    }
)
# Most other pairs of letters are some language's code too, but are likelier to be a slip or a country.
_OTHER_CODES = "ar bg ca et eu gl he hi hr id la lt lv ro sa sk sl sr th vi"
_NAMED_IN = ("ru", "pl", "nl", "pt", "it", "es", "fr", "de", "en")
_SCRIPTS = by_spelling(
    {
        _SIMPLIFIED: "s, simplified, simp, hans, cn, china, prc, mainland, sg, vereinfacht, simplifie, simplificado",
        _TRADITIONAL: "t, traditional, trad, hant, tw, taiwan, hk, hong kong, traditionell, traditionnel, tradicional",
    }
)
_REGIONS = "uk, usa, american, british, european, latin american, latam, canadian, mexican, swiss, austrian, brasil"
_FILLERS = "edition, version, language, text, only, in, ausgabe, sprache, edicion, edicao, edizione"
_NO_LANGUAGE = (
    f"{NOT_GIVEN}, language independent, independent, language neutral, neutral, no language, no text, textless, "
    "wordless, sprachneutral, sprachunabhangig"
)
_PASSED_OVER = {spelling_key(words) for words in f"{_FILLERS}, {_NO_LANGUAGE}".split(", ")}
_BETWEEN = re.compile(r"[,;:/\\|+&()\[\]\n]|\s[-–—]\s|\s(?:and|or|und|oder|et|ou|y|e)\s", re.IGNORECASE)
_WORD = re.compile(r"[^\s_.!\-–—\"']+")
# A region that looks like a language, as in "de-IT", "fr-ca" or "French (CA)".
_REGION_CODE = re.compile(
    r"(?<=\b[a-z]{2})[-_](?!CN|TW|HK|SG)(?:[A-Z]{2}|ca|ar)\b|(?<=[a-z]{3})(?<!Chinese) \([A-Z]{2}\)"
)
_MOST_WORDS = 3


class Named(NamedTuple):
    """The languages that a text names."""

    languages: tuple[str, ...]  # in English
    unclear: tuple[str, ...]  # the parts of the text that are not understood


@lru_cache(maxsize=1024)
def languages_named(text: str) -> Named:
    """Return the languages in a list of them. A part with an unknown word, such as "not English", names none."""
    if language := known_language(text.rstrip(".")):
        return Named((language,), ())
    if spelling_key(text.strip("?. ")) in ("", *_PASSED_OVER):
        return Named((), ())
    languages: list[str] = []
    unclear = []
    for part in _BETWEEN.split(_REGION_CODE.sub("", text)):
        if (extended := _extended(languages, part)) is None:
            unclear.append(part.strip())
        else:
            languages = extended
    return Named(tuple(dict.fromkeys(languages)), tuple(unclear))


def is_language(text: str) -> bool:
    """Say whether the text is a language or a list of them, all understood."""
    languages, unclear = languages_named(text)
    return bool(languages) and not unclear


def language_in_words(text: str) -> str:
    """Return "English, German" for "en;de". Other text is unchanged, as is "Portuguese (Brazil)", which says more."""
    is_in_words = all(language in text for language in languages_named(text).languages)
    return ", ".join(languages_named(text).languages) if is_language(text) and not is_in_words else text


def _extended(before: list[str], part: str) -> list[str] | None:
    """Return the languages `before` with those of one more part, or None if that is not understood."""
    languages = list(before)
    script, has_region = "", False
    for phrase in _phrases(_WORD.findall(part)):
        key = spelling_key(phrase)
        is_chinese = bool(languages) and languages[-1].endswith("Chinese")
        if key in _PASSED_OVER:
            continue
        if key in _SCRIPTS and is_chinese:
            languages[-1:] = [_SCRIPTS[key]] if languages[-1] == "Chinese" else [languages[-1], _SCRIPTS[key]]
        elif language := _language(phrase):
            languages.append(script if script and language == "Chinese" else language)
            script = "" if language == "Chinese" else script
        elif key in _regions():
            has_region = True
        elif key in _SCRIPTS:
            script = _SCRIPTS[key]
        else:
            return None
    return None if script or (has_region and not languages) else languages


def _phrases(words: list[str]) -> Iterator[str]:
    """Yield the words, with those that make up one name together."""
    while words:
        longer = (" ".join(words[:count]) for count in range(min(len(words), _MOST_WORDS), 1, -1))
        phrase = next(filter(_is_known, longer), words[0])
        yield phrase
        words = words[phrase.count(" ") + 1 :]


def _is_known(phrase: str) -> bool:
    key = spelling_key(phrase)
    return key in _PASSED_OVER or bool(_language(phrase)) or key in _regions()


def _language(phrase: str) -> str | None:
    key = spelling_key(phrase)
    return known_language(phrase) or _OTHER_SPELLINGS.get(key) or _names().get(key)


@cache
def _names() -> dict[str, str]:
    """Return the English name of each major language, by the keys of its names in several others."""
    english = Locale("en").languages
    names = {code: english[code] for code in _OTHER_CODES.split()}
    for locale in _NAMED_IN:
        for code, name in Locale(locale).languages.items():
            base = code.partition("_")[0]
            if len(base) == 2 and base in english and "_Han" not in code:
                names[spelling_key(name)] = english["no" if base in ("nb", "nn") else base]
    return names


@cache
def _regions() -> set[str]:
    """Return the keys of the countries and regions that may follow a language, and of their codes."""
    territories = Locale("en").territories
    return set(map(spelling_key, [*territories, *territories.values(), *_REGIONS.split(", ")]))
