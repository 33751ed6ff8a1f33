"""Overlaps read straight from the database, for pages about a few members at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet

from exchange.matching.editions import Spare, Supply
from exchange.matching.overlap import BLOCK, Overlap, Veto
from exchange.models import Entry, Item, ListKind, Member, Refusal
from exchange.models.lists import FREE, HAS_FREE
from exchange.models.members import available_q
from exchange.services.bulk import listed

_PRICED_ITEMS = Item.objects.filter(value__isnull=False)
PRICED = Q(item__value__isnull=False) | Q(
    Exists(_PRICED_ITEMS.filter(title_key=OuterRef("item__title_key"))), any_edition=True
)
"""Selects the entries for an item with a value, or for any edition of a title that has one."""


def matchable(member: Member, kind: ListKind) -> QuerySet[Entry]:
    """The entries on one list that are priced and not wholly reserved."""
    priced = PRICED if kind == ListKind.WISH else Q(item__value__isnull=False)
    return Entry.objects.filter(HAS_FREE, priced, member=member, kind=kind)


def answering(member: Member, kind: ListKind) -> QuerySet[Entry]:
    """Other members' spares of what the member wishes for or, given SPARE, their wishes for the member's spares."""
    return Entry.objects.filter(HAS_FREE, answers_to(member)[kind]).exclude(member=member)


def answers_to(member: Member) -> dict[str, Q]:
    """For each of the member's lists, the test of whether another's entry answers it, reserved or not."""
    return _read(member.entries.all())[member.pk].answers()


def within_reach(member: Member, prefix: str = "") -> Q:
    """Selects the members that `member.can_swap_with`."""
    reach = Q(**{f"{prefix}country": member.country})
    if not member.domestic_only:
        reach |= Q(**{f"{prefix}domestic_only": False})
    return available_q(prefix) & reach


def between(member_id: int, partner_ids: Iterable[int]) -> QuerySet[Refusal]:
    """The refusals, in either direction, between a member and these partners."""
    ids = list(partner_ids)
    return Refusal.objects.filter(Q(member=member_id, partner__in=ids) | Q(member__in=ids, partner=member_id))


class Pairing(NamedTuple):
    """What two members could swap, before any copies are picked for wishes for any edition."""

    gets: Supply
    gives: Supply
    vetoes: list[Veto]
    smallest: int

    def overlap(self) -> Overlap:
        return Overlap.of(self.gets, self.gives, self.vetoes, self.smallest)

    def allows(self, item: int) -> bool:
        return BLOCK not in self.vetoes and (item, "") not in self.vetoes


def overlaps(member: Member, partners: Iterable[Member]) -> dict[Member, Overlap]:
    return {partner: pairing.overlap() for partner, pairing in pairings(member, partners).items()}


def pairings(member: Member, partners: Iterable[Member]) -> dict[Member, Pairing]:
    partners = list(partners)
    ids = [partner.pk for partner in partners if member.can_swap_with(partner)]
    lists = _read(member.entries.all())
    answers = lists[member.pk].answers()
    lists |= _read(Entry.objects.filter(answers[ListKind.WISH] | answers[ListKind.SPARE], member__in=ids))
    vetoes: dict[int, list[Veto]] = defaultdict(list)
    for refusal in between(member.pk, ids):
        vetoes[refusal.partner_id if refusal.member_id == member.pk else refusal.member_id] += refusal.vetoes
    return {
        partner: Pairing(
            lists[partner.pk].supply_to(lists[member.pk]),
            lists[member.pk].supply_to(lists[partner.pk]),
            vetoes[partner.pk],
            member.smallest_swap_with(partner),
        )
        for partner in partners
    }


def overlap_with(member: Member, partner: Member) -> Overlap:
    return overlaps(member, [partner])[partner]


@dataclass
class _Lists:
    """One member's free copies."""

    spares: list[Spare] = field(default_factory=list)
    wishes: dict[int, int] = field(default_factory=dict)  # by item
    wanted: Counter[int] = field(default_factory=Counter)  # by title

    def supply_to(self, receiver: "_Lists") -> Supply:
        wished = (spare for spare in self.spares if spare.item in receiver.wishes)
        exact = [(spare.item, spare.value, min(spare.quantity, receiver.wishes[spare.item])) for spare in wished]
        editions = [spare for spare in self.spares if spare.title in receiver.wanted]
        return Supply(sorted(exact), editions, receiver.wanted)

    def answers(self) -> dict[str, Q]:
        """The items are named outright, because PostgreSQL plans badly for them as subqueries."""
        spares, titles = {spare.item for spare in self.spares}, {spare.title for spare in self.spares}
        editions = Item.objects.filter(title_key__in=listed(titles | self.wanted.keys()))
        rows = list(editions.values_list("pk", "title_key", "value"))
        wished = self.wishes.keys() | {item for item, title, value in rows if value and title in self.wanted}
        for_my_spares = Q(item__in=listed(spares))
        if others := {item for item, title, _value in rows if title in titles} - spares:
            for_my_spares = Q(item__in=listed(spares | others)) & (for_my_spares | Q(any_edition=True))
        return {
            ListKind.WISH: Q(kind=ListKind.SPARE, item__in=listed(wished)),
            ListKind.SPARE: Q(for_my_spares, kind=ListKind.WISH),
        }


def _read(entries: QuerySet[Entry]) -> dict[int, _Lists]:
    lists: dict[int, _Lists] = defaultdict(_Lists)
    columns = "member", "kind", "any_edition", "item", FREE, "item__value", "item__title_key"
    for owner, kind, any_edition, item, free, value, title in entries.filter(HAS_FREE).values_list(*columns):
        if any_edition:
            lists[owner].wanted[title] += free
        elif value and kind == ListKind.WISH:
            lists[owner].wishes[item] = free
        elif value:
            lists[owner].spares.append(Spare(item, value, free, title))
    return lists
