"""Members' stored offers, read and written in bulk. Write only under the matching lock."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

from exchange.matching.deals import Bundle, Deal
from exchange.matching.top import RankedOffer, Ranking
from exchange.models import Offer
from exchange.services.database.bulk import chunks, insert_rows, listed
from exchange.services.matching.cached_sql import rows_by_ids

_COLUMNS = ["member_id", "rank", "partner_id", "gets", "gives", "gets_value", "gives_value", "shortfall"]

_Place = tuple[int, int]
"""(member, rank)"""


class _StoredOffer(NamedTuple):
    pk: int
    offer: RankedOffer


class StoredRankings:
    """Some members' offers as they were in the database when this was made, in `by_member`."""

    def __init__(self, member_ids: Collection[int]) -> None:
        self.by_member: dict[int, Ranking] = {member: [] for member in member_ids}
        self._rows: dict[_Place, _StoredOffer] = {}
        for pk, member, rank, partner, gets, gives, *figures in _offers_of(member_ids):
            offer = RankedOffer(partner, Deal(_bundle(gets), _bundle(gives), *figures))
            self.by_member[member].append(offer)
            self._rows[member, rank] = _StoredOffer(pk, offer)

    def reread(self) -> "StoredRankings":
        """Return the same members' offers as they are now: this very object if none has changed.

        No offer's row is ever updated, so the ids show any change.
        """
        ids = Offer.objects.filter(member__in=self.by_member).values_list("pk", flat=True)
        unchanged = set(ids) == {row.pk for row in self._rows.values()}
        return self if unchanged else StoredRankings(self.by_member)

    def replace(self, rankings: Mapping[int, Ranking]) -> int:
        """Store these rankings for all the members, writing only what differs. Returns how many members' changed."""
        new = {(member, rank): offer for member in self.by_member for rank, offer in enumerate(rankings[member], 1)}
        same = {place for place, row in self._rows.items() if new.get(place) == row.offer}
        if gone := [row.pk for place, row in self._rows.items() if place not in same]:
            Offer.objects.filter(pk__in=listed(gone)).delete()
        if added := [(*place, partner, *_fields(deal)) for place, (partner, deal) in new.items() if place not in same]:
            insert_rows(Offer, _COLUMNS, added)
        return len({member for member, _ in (new.keys() | self._rows.keys()) - same})


def last_gains(offers_due: Mapping[int, int]) -> dict[int, int]:
    """The gain of each member's last offer, for those who have as many as `offers_due` says."""
    gains: dict[int, int] = {}
    for ids in chunks(offers_due, 50_000):
        offers = Offer.objects.filter(member__in=listed(ids), rank__gte=min(offers_due.values()))
        rows = offers.values_list("member", "rank", "gets_value")
        gains |= {member: gain for member, rank, gain in rows if rank == offers_due[member]}
    return gains


@rows_by_ids
def _offers_of(members: RawSQL) -> QuerySet[Any, Any]:
    return Offer.objects.filter(member__in=members).order_by("member", "rank").values_list("pk", *_COLUMNS)


def _fields(deal: Deal) -> tuple[str, str, int, int, int]:
    return json.dumps(deal.gets), json.dumps(deal.gives), deal.gets_value, deal.gives_value, deal.shortfall


def _bundle(text: str) -> Bundle:
    return tuple(map(tuple, json.loads(text)))
