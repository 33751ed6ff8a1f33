"""The demo's items. All are invented, but for the names of the birds."""

import random
from collections.abc import Iterator
from dataclasses import dataclass

from exchange.importing import PLAIN

GAME, CARD, BOOK, RECORD, STICKER = CATEGORIES = ("Board game", "Card", "Book", "Record", "Sticker")

_GAMES = """Amber Harbours, Clockwork Orchard, The Salt Road, Lanterns of the Deep, Midnight Railways, Paper Kingdoms,
    Tidepool, The Glassblowers' Guild, Winter Caravans, Skyward Isles, Fox and Furrow, Observatory, Night Market Rivals,
    The Last Lighthouse, Copper Canyon Express, Hedgerow, Monsoon Traders, A Tower of Crows"""
_CARDS = """Ember Drake, Moonlit Ferryman, Thornback Sentinel, Whispering Reeds, Gale Harrier, Sunken Archive,
    Ironroot Elder, Cinder Fox, Oracle of Tides, Frostbound Giant, Lantern Sprite, Crown of Ashes"""
_BOOKS = """An Atlas of Forgotten Coasts, Letters from the Ice, The Beekeeper's Almanac, Salt and Starlight,
    A Short History of Maps, The Orchard in Winter, Nine Bridges, The Cartographer's Apprentice"""
_RECORDS = """Harbour Nocturnes, Live at the Boathouse, Slow Trains, Blue Hour Sessions, Songs for Empty Rooms,
    Northern Static, The Paper Moon Ballads, Low Tide"""
_BIRDS = """Puffin, Kingfisher, Barn Owl, Hoopoe, Goldfinch, Grey Heron, Lapwing, Osprey, Wren, Avocet, Nightjar, Swift,
    Curlew, Waxwing, Red Kite, Bullfinch, Gannet, Skylark"""
_SETS = {"EMB": "Emberwild", "TDF": "Tidefall"}


@dataclass(frozen=True)
class Ware:
    name: str
    category: str
    value: int
    edition: str = ""
    edition_code: str = ""
    number: str = ""
    finish: str = ""


def wares(rng: random.Random) -> Iterator[Ware]:
    for place, name in enumerate(_names(_GAMES)):
        value = rng.randint(36, 110) * 50
        if place % 3:
            yield Ware(name, GAME, value)
        else:
            yield Ware(name, GAME, value, "First edition")
            yield Ware(name, GAME, value + 1500, "Deluxe edition")
    for name in _names(_CARDS):
        for code, edition in _SETS.items():
            value = rng.randint(8, 160) * 10
            number = str(rng.randint(1, 240))
            yield Ware(name, CARD, value, edition, code, number, PLAIN)
            if rng.random() < 0.4:
                yield Ware(name, CARD, value * 3, edition, code, number, "foil")
    for name in _names(_BOOKS):
        yield Ware(name, BOOK, rng.randint(10, 24) * 50, "Paperback")
        yield Ware(name, BOOK, rng.randint(30, 70) * 50, "Hardback")
    for name in _names(_RECORDS):
        yield Ware(name, RECORD, rng.randint(50, 120) * 50, "Original pressing")
        yield Ware(name, RECORD, rng.randint(30, 48) * 50, "Reissue")
    for place, name in enumerate(_names(_BIRDS), start=1):
        yield Ware(name, STICKER, rng.choice([50, 50, 50, 150]), "Birds of Europe", number=str(place))


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]
