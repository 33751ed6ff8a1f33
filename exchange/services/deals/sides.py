"""The spares that two members could put into a swap, as far as one of them may see them."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import nlargest
from typing import NamedTuple

from exchange.matching.deals import Bundle, Lot
from exchange.matching.overlap import BLOCK, Overlap
from exchange.matching.rules import Rules
from exchange.models import Entry, ListKind, Member
from exchange.models.lines import ParcelLine
from exchange.models.lists import HAS_FREE
from exchange.services.matching.overlaps import pairings, refusals_between
from exchange.services.trades.picking import OpenWishes
from exchange.services.trades.spare_lines import SpareLines
from exchange.services.trades.terms import Terms, terms_of

MAX_POSSIBILITIES = 200  # on each side, of all that two members could swap


@dataclass
class Side:
    """What one member could give to the other.

    Each spare is a line with all of its free copies. Its `pk` is its key: its entry's id, or below 0 if it has none.
    """

    giver: Member
    receiver: Member
    spares: dict[int, ParcelLine]  # by key
    may_tell_of: Container[int] | None = None  # if the receiver's lists are private, the items whose wishes may show

    @cached_property
    def wishes(self) -> OpenWishes:
        items = {line.item_id for line in self.spares.values()}
        told = self.may_tell_of
        return OpenWishes(self.receiver, items if told is None else [item for item in items if item in told])

    @cached_property
    def wished(self) -> set[int]:
        """The keys of the spares that the receiver wishes for."""
        return {key for key, line in self.spares.items() if self.wishes.would_take(line)}


class Sides(NamedTuple):
    """Both sides of a swap, from one member's point of view. They are empty if the two may not swap."""

    gets: Side
    gives: Side
    may_swap: bool

    @property
    def member(self) -> Member:
        return self.gets.receiver

    @property
    def partner(self) -> Member:
        return self.gets.giver


def read_sides(
    member: Member,
    partner: Member,
    rules: Rules,
    *,
    shown: Mapping[int, int] = {},
    unlisted: Sequence[tuple[int, ParcelLine]] = (),
) -> Sides:
    """Read both members' free spares, less any that are ruled out between them.

    Of private lists, only what could be in a fair swap is given, and the copies by key that are `shown` already.
    `unlisted` has further lines, each with its giver's id.
    """
    vetoes = set(refusals_between(member.pk, [partner.pk]).values_list("item", "deal"))
    if BLOCK in vetoes or not member.can_swap_with(partner):
        return Sides(Side(partner, member, {}), Side(member, partner, {}), may_swap=False)
    free = Entry.objects.filter(HAS_FREE, kind=ListKind.SPARE, member__in=[member, partner])
    held = set(free.values_list("member", "item"))
    read = SpareLines(held)
    spares: dict[int, dict[int, ParcelLine]] = {member.pk: {}, partner.pk: {}}
    listed = [(giver, line) for giver, item in held for line in read.lines(giver, item)]
    for giver, line in [*listed, *unlisted]:
        if line.pk and line.quantity and (line.item_id, "") not in vetoes:
            spares[giver][line.pk] = line
    gets, gives = Side(partner, member, spares[partner.pk]), Side(member, partner, spares[member.pk])
    if partner.private_lists:
        pairing = pairings(member, [partner])[partner]
        can_get, can_give = _in_some_swap(pairing.overlap(), rules, pairing.gets.choosable(), pairing.gives.choosable())
        in_a_swap = terms_of(member, partner, tuple(can_get), ()).gets.lines
        gets.spares = _at_most(gets.spares, [*((line.pk, line.quantity) for line in in_a_swap), *shown.items()])
        gives.may_tell_of = {item for item, _worth, _quantity in can_give}
    return Sides(gets, gives, may_swap=True)


def possibilities(member: Member, partner: Member, overlap: Overlap, rules: Rules) -> Terms:
    """All that is wished for and could go each way or, if that is too much to show, the dearest of it."""
    gets, gives = overlap.gets, overlap.gives
    if partner.private_lists:
        gets, gives = _in_some_swap(overlap, rules, gets, gives)
    return terms_of(member, partner, _dearest(gets), _dearest(gives))


def _in_some_swap(usual: Overlap, rules: Rules, gets: list[Lot], gives: list[Lot]) -> tuple[list[Lot], list[Lot]]:
    """Narrow the lots to those that may be shown of a partner's private lists: the ones cheap enough for some swap.

    No swap has a side that is worth more than the best swap's.
    """
    best = usual.best(rules)

    def within(lots: list[Lot], most: int) -> list[Lot]:
        items = {item for item, worth, _quantity in lots if worth <= most}
        return [lot for lot in lots if lot[0] in items]

    most_got, most_given = (rules.reach(best.gets_value), rules.reach(best.gives_value)) if best else (0, 0)
    return within(gets, most_got), within(gives, most_given)


def _at_most(spares: Mapping[int, ParcelLine], allowed: Iterable[tuple[int | None, int]]) -> dict[int, ParcelLine]:
    """The spares whose keys are allowed, each with the most copies that are allowed of it."""
    most = dict(sorted((key, copies) for key, copies in allowed if key and copies))
    return {key: line._replace(quantity=min(line.quantity, most[key])) for key, line in spares.items() if key in most}


def _dearest(lots: list[Lot]) -> Bundle:
    return tuple(sorted(nlargest(MAX_POSSIBILITIES, lots, key=lambda lot: lot[1])))
