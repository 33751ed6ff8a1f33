"""Seeded halls for swap days."""

from collections import Counter
from collections.abc import Collection, Sequence
from math import log

import numpy as np

from exchange.matching.draw import Hall, Move, Offered, Wished
from exchange.matching.standards import ANYTHING, Copies

# The shape of benchmarks/club.py, which cannot be imported without Django.
_TITLES = 10_000
_SPARES = 3_000
_WISHES = 300


def board_gamers(members: int, seed: int) -> Hall:
    """Like a real math trade: about 6 spares and 23 wishes each, most games with one owner, and a few in demand."""
    random = np.random.default_rng(seed)
    games = 12 * members
    values = (random.lognormal(log(35), 0.5, games) / 5).round().clip(min=1).astype(int) * 500
    keenness = random.normal(size=(members, 1))  # those who offer more also wish for more
    lengths = np.exp(np.log([4, 17]) + [1.0, 0.85] * (0.7 * keenness + 0.7 * random.normal(size=(members, 2))))
    lengths = lengths.round().clip(1, [40, 180]).astype(int)
    spares = [
        Offered(member, game, game, int(values[game]), Copies(0, 0, 1))
        for member in range(members)
        for game in random.choice(games, lengths[member, 0], replace=False).tolist()
    ]
    offered = np.unique([spare.item for spare in spares])
    appeal = random.lognormal(0, 0.95, len(offered))
    owned = {(spare.member, spare.item) for spare in spares}
    wishes = []
    for member in range(members):
        wished = random.choice(offered, min(lengths[member, 1], len(offered)), replace=False, p=appeal / appeal.sum())
        wishes += [Wished(member, game, game, 1, ANYTHING) for game in wished.tolist() if (member, game) not in owned]
    return Hall(spares, wishes)


def card_collectors(members: int, seed: int) -> Hall:
    """Zipf's law over titles, with three editions to a title on average. Half of the wishes are for any edition."""
    random = np.random.default_rng(seed)
    titles = np.repeat(np.arange(_TITLES), random.geometric(1 / 3, _TITLES))
    values = random.lognormal(log(40), 1.5, len(titles)).round().clip(min=2).astype(int).tolist()
    popularity = (titles + 1.0) ** -0.8 / np.bincount(titles)[titles]
    title_of = titles.tolist()
    spares = []
    wishes = []
    for member in range(members):
        drawn = np.argsort(random.exponential(size=len(titles)) / popularity)
        firsts = drawn[np.sort(np.unique(titles[drawn], return_index=True)[1])]
        wished = random.choice(firsts[:_SPARES], _WISHES, replace=False)
        for place, item in enumerate(wished.tolist()):
            quantity = int(random.integers(1, 5))
            wishes.append(Wished(member, item if place % 2 else None, title_of[item], quantity, ANYTHING))
        spared = drawn[~np.isin(titles[drawn], titles[wished])][:_SPARES].tolist()
        for item, quantity in zip(spared, random.integers(1, 5, len(spared)).tolist(), strict=True):
            spares.append(Offered(member, item, title_of[item], values[item], Copies(0, 0, quantity)))
    return Hall(spares, wishes)


def at_the_door(hall: Hall, moves: Sequence[Move], absent: Collection[int]) -> tuple[Hall, list[Move]]:
    """The hall of those present with the copies that they packed, and the lines of the draw that are left in it."""
    packed: Counter[int] = Counter()
    for move in moves:
        if hall.spares[move.spare].member not in absent:
            packed[move.spare] += move.quantity
    present = [place for place, wish in enumerate(hall.wishes) if wish.member not in absent]
    spare_at = {old: new for new, old in enumerate(packed)}
    wish_at = {old: new for new, old in enumerate(present)}
    spares = [
        hall.spares[place]._replace(copies=hall.spares[place].copies._replace(quantity=quantity))
        for place, quantity in packed.items()
    ]
    left = [
        Move(spare_at[move.spare], wish_at[move.wish], move.quantity)
        for move in moves
        if move.spare in spare_at and move.wish in wish_at
    ]
    return hall._replace(spares=spares, wishes=[hall.wishes[place] for place in present]), left
