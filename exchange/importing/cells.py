"""Reads single values other than money. Each function raises a ReadError without a line for the caller to place."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median_low

from exchange.importing.report import excerpt
from exchange.importing.rows import ANY_EDITION, ReadError
from exchange.importing.text import EXPONENT, fold, without_exponent
from exchange.limits import MAX_CODE_LENGTH, MAX_QUANTITY

WISH, SPARE = KINDS = ("wish", "spare")
OWNED = "owned"
LACKING = "lacking"  # on a checklist, and not ticked
GONE = "gone"  # sold or traded away, or only on order

_KIND_WORDS = {
    WISH: "wish, wishes, wishlist, wish list, want, wants, wanted, wantlist, want list, need, needs, needed, missing, "
    "iso, in search of, wtb, seeking, "
    "looking for, lf, to read, faltan, faltantes, faltam, falta, busco, procuro, suche, fehlen, fehlende, gesucht, "
    "cherche, recherche, manquantes, manquants, cerco, mancanti, mancano, gezocht, "
    "want to read, want to buy, wunsch, wunsche, wunschliste, suchliste, fehlt, souhait, souhaits, envies, deseo, "
    "deseos, lista de deseos, quiero, desejo, desejos, quero, desideri, mancanze, wens, wensen, verlanglijst, zoek, "
    "szukam, brakuje, braki, brakujace, hledam, chybi, sokes, saknas, mangler, ищу, нужны, хочу, шукаю",
    SPARE: "spare, spares, spare list, have, haves, got, swap, swaps, trade, trades, for trade, ft, tradelist, "
    "wts, wtt, uft, for sale, fs, offering, available, "
    "trade list, doubles, duplicates, dupes, repeated, extras, unneeded, repetidas, repetidos, repes, tengo, tenho, "
    "biete, doppelte, doppelt, doppie, doppioni, offro, dubbel, "
    "to trade, to swap, for swap, tausch, tausche, tauschliste, abzugeben, double, echange, a echanger, propose, "
    "cambio, ofrezco, troco, troca, scambio, dubbele, aangeboden, ruilen, wymiana, podwojne, oddam, nabizim, "
    "dubbletter, bytes, обмен, меняю, повторки",
}
_KIND_OF = {word: kind for kind, words in _KIND_WORDS.items() for word in words.split(", ")}
_FILLERS = {"i", "m", "am", "my", "me", "mi", "mis", "ich", "je", "these", "estas", "estos", "cards", "stickers"}
_ANSWER_WORDS = {
    True: "true, yes, y, x, 1, ✓, ✔, ✅, wahr, ja, j, vrai, oui, verdadero, si, sim, verdadeiro, vero, waar, tak, "
    "prawda, ano, igen, da, evet, sant, kylla, да, так, истина, ναι",
    False: "false, no, n, -, 0, ✗, ❌, falsch, nein, faux, non, falso, nao, nee, onwaar, nie, falsz, ne, nem, nu, "
    "hayir, nej, nei, falskt, ei, нет, ні, ложь, οχι",
}
_ANSWER_OF = {word: answer for answer, words in _ANSWER_WORDS.items() for word in words.split(", ")}
_OWNED_SHELVES = {"your library", "owned"}
_WISHED = re.compile(r"\b(?:wish|want|watch)(?:e[sd]|s| ?list(?:ed)?)?\b")
_GONE = re.compile(r"sold|traded|on order|(?:pre-? ?)?order(?:ed)?|not (?:in collection|owned)|previously owned")
_OWNED = re.compile(r"own|owned|in collection|in my collection|keep|keeping")
_QUANTITY = re.compile(r"[x×]? ?(\d{1,15})(?:[.,]00?)? ?(?:[x×]|pcs?|copy|copies|stk|stuck|ex|uds?|pz|szt|шт)?\.?")
_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#ERROR!"}


@lru_cache(maxsize=256)
def kind_named(text: str) -> str | None:
    """Return the list that a word or a heading such as "Wants" or "My swaps" names, if it names one."""
    words = [word for word in re.findall(r"[^\W_]+", fold(text)) if word not in _FILLERS]
    each = set(map(_KIND_OF.get, words))  # as in "Tengo estas repetidas"
    return _KIND_OF.get(" ".join(words)) or (each.pop() if len(each) == 1 else None)


def parse_kind(text: str) -> str:
    if kind := kind_named(text):
        return kind
    raise ReadError(f'The list is "{excerpt(text)}". Write wish or spare.')


@lru_cache(maxsize=256)
def shelf_named(text: str) -> str | None:
    """Return the list that a book's shelves, such as "Favourites, Wishlist", put it on."""
    shelves = [fold(shelf) for shelf in text.split(",")]
    kinds = set(map(kind_named, shelves))
    if SPARE in kinds:
        return SPARE
    # A book that is yet to be read is no wish if it is in the member's library already.
    return WISH if WISH in kinds and _OWNED_SHELVES.isdisjoint(shelves) else None


@lru_cache(maxsize=256)
def status_named(text: str) -> str | None:
    """Return WISH, SPARE, OWNED or GONE for a status such as "On Wish List", or for a folder that is named like one."""
    words = fold(text)
    if _GONE.fullmatch(words):
        return GONE
    if _OWNED.fullmatch(words):
        return OWNED
    return WISH if _WISHED.search(words) else kind_named(text)


def parse_any_edition(text: str) -> bool:
    """Say whether a cell of the `editions` column asks for any edition."""
    if text and text.lower() != ANY_EDITION:
        raise ReadError(f'The editions cell is "{excerpt(text)}". Write {ANY_EDITION}, or leave it blank.')
    return bool(text)


def yes_or_no(text: str) -> bool | None:
    return _ANSWER_OF.get(fold(text).removesuffix(".0"))


@lru_cache(maxsize=256)
def parse_quantity(text: str) -> int:
    """Return a whole number of copies, which may be 0."""
    found = _QUANTITY.fullmatch(without_exponent(fold(text)))
    if not found:
        raise ReadError(f'The quantity is "{excerpt(text)}". Write a whole number in plain digits, such as 2 or 1200.')
    if (quantity := int(found[1])) > MAX_QUANTITY:
        raise ReadError(f"The quantity {quantity:,} is too large. The most is {MAX_QUANTITY:,}.")
    return quantity


def are_like_counts(texts: Sequence[str]) -> bool:
    """Say whether figures with no heading can pass for copies. Prices are larger or have cents, and ranks only rise."""
    counts = [int(found[1]) for text in texts if (found := _QUANTITY.fullmatch(fold(text)))]
    are_ranks = len(counts) > 4 and all(first < second for first, second in pairwise(counts))
    return len(counts) == len(texts) > 0 and median_low(counts) < 10 and not are_ranks


@lru_cache(maxsize=256)
def parse_mark(text: str, *, yes: int = 1) -> int:
    """Return the copies that a cell marks: the number in it, or `yes` for a tick."""
    word = fold(text)
    if not word:
        return 0
    if word[0].isdigit():
        return parse_quantity(text)
    if (answer := word == "proxy" or yes_or_no(word)) is not None:
        return yes if answer else 0
    raise ReadError(f'"{excerpt(text)}" is not clear. Write yes, no or a number of copies.')


def checked(text: str, what: str, max_length: int) -> str:
    """Return `text`, or raise ReadError if it is too long or is a spreadsheet's error value."""
    if len(text) > max_length:
        raise ReadError(f"The {what} is {len(text):,} characters long. Shorten it to {max_length}.")
    if text in _SPREADSHEET_ERRORS:
        raise ReadError(f"The {what} is the spreadsheet error {text}. Mend the formula.")
    return text


def checked_code(text: str) -> str:
    if "E+" in text and EXPONENT.fullmatch(text):
        raise ReadError(f"A spreadsheet has rounded the code to {text}. Format the column as text and enter it again.")
    return checked(text, "code", MAX_CODE_LENGTH)
