"""Puts a finish, a condition or a language in plain words, however a site or a member spelt it."""

import re
from collections.abc import Mapping
from functools import lru_cache

from exchange.importing.cells import yes_or_no
from exchange.importing.rows import PLAIN
from exchange.importing.text import fold
from exchange.limits import MAX_FINISH_LENGTH

_FINISHES = {
    PLAIN: "normal, regular, plain, standard, non foil, not foil, no foil, nf, non holo, unlimited, none, null, "
    "unlimited edition normal, normale, normaal, nicht foil, kein foil, sin foil, обычная",
    "foil": "foil, foiled, f, premium, traditional foil, is foil, folie, folia, brillante, brilhante, фойл",
    "etched": "etched, e, etched foil, foil etched, f etch",
    "holo": "holo, holofoil, normal holo, holographic, unlimited holofoil, holographique, holografica, olografica",
    "reverse holo": "reverse holo, reverse, reverse holofoil, reverse foil, rev holo, rh, holo reverse",
    "rainbow foil": "unlimited edition rainbow foil",
    "cold foil": "coldfoil",
    "1st edition": "1st edition, 1st, first edition, 1st edition normal",
    "1st edition holo": "1st edition holo, 1st edition holofoil",
}
# Scales differ from one hobby to the next, so each grade keeps its own name and none is turned into another.
# This table and the next decide which stored spares are alike, so a new spelling here takes a migration that joins
# them. A word that only has to be understood belongs in `copies/`.
_CONDITIONS = {
    "Mint": "m, mt, mint (m)",
    "Near mint": "nm, nm-m, nm/m, m/nm, m-, near mint (nm), near mint (nm or m-), mint/near mint, near mint/mint",
    "Excellent": "ex, exc, exzellent, excelente, eccellente, uitstekend",
    "Very good plus": "vg+, very good+, very good plus (vg+)",
    "Very good": "vg, very good (vg), sehr gut, tres bon, tres bon etat, tbe, muy bueno, muito bom, molto buono, "
    "zeer goed, bardzo dobry",
    "Good plus": "g+, good+, good plus (g+)",
    "Good": "g, gd, good (g), gut, bon, bon etat, bueno, buen estado, bom, buono, goed, dobry, хорошее",
    "Slightly played": "sp",
    "Lightly played": "lp, light played, light play, good (lightly played), leicht gespielt, leicht bespielt",
    "Moderately played": "mp, moderate play",
    "Played": "pl, gespielt, bespielt, joue, jouee, jugada, jugado, giocata",
    "Heavily played": "hp, heavy played, heavy play, stark gespielt, stark bespielt",
    "Fair": "fair (f)",
    "Poor": "po, poor (p), schlecht, mauvais, mauvais etat, malo, slecht",
    "Damaged": "d, dmg, beschadigt, abime, endommage, danado, danificado, danneggiato, beschadigd, uszkodzony",
    "New": "neu, neuf, neuve, nuevo, nueva, novo, nuovo, nieuw, nowy, новое",
    "Like new": "as new, wie neu, neuwertig, comme neuf, como nuevo, como novo, come nuovo, als nieuw, jak nowy",
    "Used": "gebraucht, occasion, usado, usada, usato, gebruikt, uzywany",
}
_LANGUAGES = {
    "English": "en, eng, en-us, en-gb, englisch, anglais, ingles, inglese, engels, angielski, английский",
    "German": "de, ger, deu, deutsch, allemand, aleman, alemao, tedesco, duits, niemiecki, немецкий",
    "French": "fr, fre, fra, francais, franzosisch, frances, francese, frans, francuski, французский",
    "Spanish": "es, sp, spa, espanol, castellano, spanisch, espagnol, espanhol, spagnolo, spaans",
    "Italian": "it, ita, italiano, italienisch, italien, italiaans",
    "Portuguese": "pt, br, por, pt-br, pt-pt, portugues, portugiesisch, portugais, portoghese",
    "Dutch": "nl, dut, nld, nederlands, niederlandisch, neerlandais",
    "Polish": "pl, pol, polski, polnisch",
    "Czech": "cs, cz, cze, ces, cestina",
    "Swedish": "sv, swe, svenska",
    "Danish": "da, dan, dansk",
    "Norwegian": "no, nb, nor, norsk",
    "Finnish": "fi, fin, suomi",
    "Hungarian": "hu, hun, magyar",
    "Greek": "el, gre, ell",
    "Turkish": "tr, tur, turkce",
    "Ukrainian": "ukr, українська",
    "Russian": "ru, rus, русский, russisch, russe, ruso, russo",
    "Japanese": "ja, jp, jpn, jap, 日本語, japanisch, japonais, japones, giapponese",
    "Korean": "ko, kr, kor, 한국어, koreanisch, coreen, coreano",
    "Chinese": "zh, cn, chi, zho, chinesisch, chinois, chino, cinese",
    "Simplified Chinese": "zhs, zh-cn, zh-hans, chinese simplified, chinese (simplified), s-chinese",
    "Traditional Chinese": "zht, ct, tw, zh-tw, zh-hant, chinese traditional, chinese (traditional), t-chinese",
    "Phyrexian": "ph",
}
_SPACING = re.compile(r"[\s_]|-(?=\w)")


@lru_cache(maxsize=1024)
def parse_finish(text: str) -> str:
    """Return "normal", "foil", "etched", "holo", "reverse holo" or the finish's own words; "" for a blank.

    A yes or a no is taken as the answer to "Foil?".
    """
    if not text.strip():
        return ""
    if known := known_finish(text):
        return known
    if (foil := yes_or_no(text)) is not None:
        return "foil" if foil else PLAIN
    return " ".join(re.findall(r"[^\W_]+", fold(text)))[:MAX_FINISH_LENGTH].strip()


def known_finish(text: str) -> str | None:
    return _FINISH_OF.get(spelling_key(text))


@lru_cache(maxsize=1024)
def plain_condition(text: str) -> str:
    """Return a grade such as "NM", or a list such as "near_mint, good", in plain words. Other text is unchanged."""
    grades = [known_condition(part) for part in text.split(",")]
    return ", ".join(dict.fromkeys(filter(None, grades))) if all(grades) else text


def known_condition(text: str) -> str | None:
    return _CONDITION_OF.get(spelling_key(text))


@lru_cache(maxsize=1024)
def plain_language(text: str) -> str:
    """Return the English name of a language given as "de" or "Deutsch". Other text is unchanged."""
    return known_language(text) or text


def known_language(text: str) -> str | None:
    return _LANGUAGE_OF.get(spelling_key(text))


def spelling_key(text: str) -> str:
    """Return what is the same in "Near mint", "near_mint" and "NearMint"."""
    return _SPACING.sub("", fold(text))


def by_spelling(table: Mapping[str, str]) -> dict[str, str]:
    """Return a table's names by the key of each of their spellings."""
    return {spelling_key(each): plain for plain, spellings in table.items() for each in (plain, *spellings.split(","))}


_FINISH_OF = by_spelling(_FINISHES)
_CONDITION_OF = by_spelling(_CONDITIONS)
_LANGUAGE_OF = by_spelling(_LANGUAGES)
