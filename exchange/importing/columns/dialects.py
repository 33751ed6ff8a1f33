"""Turns what one site writes in its own way into what the others write."""

import re

from exchange.importing.details import known_finish

_CARDMARKET_LANGUAGES = {
    str(number): code
    for number, code in enumerate(("en", "fr", "de", "es", "it", "zhs", "ja", "pt", "ru", "ko", "zht"), 1)
}
_NUMBER_IN_NAME = re.compile(r" #([\w/-]+)(?= \[|\Z)")
_GAME_BEFORE_SET = re.compile(r"\A(?:Pokemon|YuGiOh|Magic|One Piece|Lorcana|Digimon) (?=.{3})")


def forename_first(author: str) -> str:
    surname, _, forenames = author.partition(", ")
    return author if "," in forenames else f"{forenames} {surname}".strip()


def cardmarket_language(number: str) -> str:
    return _CARDMARKET_LANGUAGES.get(number, number)


def finish_among_extras(extras: str) -> str:
    return next(filter(known_finish, re.split("[/,]", extras)), "")


def from_pennies(text: str) -> str:
    """Return "12.50" for "1250" or "1,250". Other text is made unreadable, so that it cannot pass for dollars."""
    digits = re.sub(r"[.,\s](?=\d{3}\b)", "", text.removesuffix(".0"))
    if digits.isdecimal():
        return f"{digits[:-2] or 0}.{digits[-2:]:0>2}"
    return text and f"{text} (in pennies)"


def pricecharting(fields: dict[str, str]) -> None:
    """Take the number out of "Ember Newt [Reverse Holo] #12", and the game out of the set "Pokemon Ashen Coast"."""
    if found := _NUMBER_IN_NAME.search(name := fields.get("name", "")):
        fields["name"] = name[: found.start()] + name[found.end() :]
        fields.setdefault("number", found[1])
    if "edition" in fields:
        fields["edition"] = _GAME_BEFORE_SET.sub("", fields["edition"])


def fabrary(fields: dict[str, str]) -> None:
    """Put the pitch in the card's name and the print run in its finish, as TCGplayer does."""
    if (pitch := fields.get("pitch")) and not fields.get("variant"):
        fields["other_name"] = f"{fields.get('name', '')} ({pitch})"
    foiling = fields.get("finish", "").lower().removesuffix(" foil")
    finish = "normal" if not foiling or known_finish(foiling) == "normal" else f"{foiling} foil"
    fields["finish"] = f"1st edition {finish}" if fields.get("print_run", "").lower() in ("first", "alpha") else finish
