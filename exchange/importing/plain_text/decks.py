"""Knows the lines of a deck list that name a part of it, such as "Sideboard" or "Trainer: 12"."""

import re

from exchange.importing.text import fold

_PARTS = "deck, main, main deck, maindeck, mainboard, side, sideboard, side deck, maybeboard, commander, companion"
_PLURALS = (
    "creatures, lands, instants, sorceries, artifacts, enchantments, planeswalkers, battles, spells, other spells, "
    "instants and sorc., tokens, trainers, energies, monsters, traps, characters, cards, kreaturen, lander, terrains, "
    "criaturas, tierras"
)
_OTHERS = (
    "creature, land, instant, sorcery, artifact, enchantment, planeswalker, battle, spell, monster, trap, extra, "
    "extra deck, other, considering, metadata, pokemon, trainer, trainer cards, energy, total, total cards, "
    "energie, dresseur, entrenador, energia, treinador, allenatore, reserve, reserva, banquillo, mazo, "
    "karten insgesamt, total de cartes, total de cartas, cartas totales, carte totali"
)
DECK_PARTS = frozenset(_PARTS.split(", "))
_COUNTED_SECTIONS = frozenset(_PLURALS.split(", "))
_SECTIONS = DECK_PARTS | _COUNTED_SECTIONS | frozenset(_OTHERS.split(", "))
_TALLY_LAST = re.compile(r"(?P<section>[^\d:(\[]+?) ?(?:: ?\d+|- \d+|[(\[]\d+(?: cards)?[)\]]:?)(?: cards)?")
_TALLY_FIRST = re.compile(r"\d+ (?P<section>\D+)")
_BRACKETED = re.compile(r"\[(?P<section>\D+)\]")


def is_section(text: str) -> bool:
    """Say whether a line is surely a heading: a section's name with its tally, or in square brackets."""
    if len(text) > 40:
        return False
    key = fold(text).strip("* ")
    if found := _TALLY_LAST.fullmatch(key) or _BRACKETED.fullmatch(key):
        return found["section"] in _SECTIONS
    found = _TALLY_FIRST.fullmatch(key)
    return bool(found and found["section"] in _COUNTED_SECTIONS)
